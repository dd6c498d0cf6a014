"""Completing what is being typed, and finding the compounds that a word is part of."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, takewhile

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN
from cnsearch.assist.lexicon import Characters, commonest, terms_where, units
from cnsearch.storage.segment import TITLE_COLUMN
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.tagging.stemmer import stem
from cnsearch.text.hangul import Range, continuations
from cnsearch.text.normalize import normalize
from cnsearch.text.surface import MAX_TERM_LENGTH

_LAST_WORD = re.compile(r"[^\W_]+$")
_MAX_TITLES = 500


def _begins(ranges: list[Range], rows: Characters) -> NDArray[np.bool_] | None:
    if rows.shape[1] < len(ranges):
        return None
    marked = np.ones(len(rows), bool)
    for at, (low, high) in enumerate(ranges):
        marked &= (rows[:, at] >= ord(low)) & (rows[:, at] <= ord(high))
    return marked


def _terms(segments: Sequence[LiveSegment], typed: str, fields: Sequence[str]) -> Counter[str]:
    found: Counter[str] = Counter()
    for ranges in continuations(typed):
        settled = "".join(low for low, _ in takewhile(lambda pair: pair[0] == pair[1], ranges))
        for field in fields:
            found |= terms_where(segments, field, partial(_begins, ranges), settled)
    return Counter({term: count for term, count in found.items() if len(term) > 1 and " " not in term})


def _titles(live: LiveSegment, pattern: re.Pattern[str]) -> list[str]:
    if TITLE_COLUMN not in live.cache:
        column = live.segment.column(TITLE_COLUMN)
        titles = [column.values[code] for code in np.unique(column.codes[live.mask()]) if code < len(column.values)]
        lines = ["\n" + "".join(normalize(title).lower().split()) for title in titles]
        live.cache[TITLE_COLUMN] = titles, "".join(lines), [0, *accumulate(map(len, lines))]
    titles, text, starts = live.cache[TITLE_COLUMN]
    found = [titles[bisect_right(starts, match.start()) - 1] for match in pattern.finditer(text)]
    return sorted(found, key=len)[:_MAX_TITLES]


def complete(segments: Sequence[LiveSegment], text: str, limit: int) -> list[str]:
    """Whole queries that ``text`` may be the start of: indexed compounds and nouns, commonest first, and titles."""
    plain = normalize(text).lower()
    joined = "".join(plain.split())
    if not joined or len(joined) > 4 * MAX_TERM_LENGTH:
        return []
    choices = ("".join(f"[{re.escape(low)}-{re.escape(high)}]" for low, high in way) for way in continuations(joined))
    pattern = re.compile(f"\n(?:{'|'.join(choices)})")
    titles = commonest(Counter({title: 1 for live in segments for title in _titles(live, pattern)}), limit)

    terms = [] if joined.isascii() else commonest(_terms(segments, joined, (COMPOUND, NOUN)), limit)
    if (
        (last := _LAST_WORD.search(text))
        and (word := normalize(last[0]).lower())
        and (word != joined or word.isascii())
    ):
        # English nouns are indexed as stems, and the surface field has the words as they are spelled.
        endings = _terms(segments, word, (GRAM,) if word.isascii() else (COMPOUND, NOUN))
        terms += [text[: last.start()] + term for term in commonest(endings, limit)]
    room = limit - min(len(titles), limit // 3)
    return list(dict.fromkeys([*terms[:room], *titles, *terms[room:]]))[:limit]


def related(segments: Sequence[LiveSegment], term: str, joiner: str, limit: int) -> list[str]:
    """The indexed compounds that add a noun before or after ``term``, commonest first."""
    before, after = units(term + joiner), units(joiner + term)

    def extends(rows: Characters) -> NDArray[np.bool_] | None:
        if rows.shape[1] < len(before) + 2:
            return None
        rough = np.flatnonzero((rows[:, 0] == before[0]) | (rows[:, -1] == after[-1]))
        marked = np.zeros(len(rows), bool)
        marked[rough] = (rows[rough, : len(before)] == before).all(axis=1) | (rows[rough, -len(after) :] == after).all(
            axis=1
        )
        return marked

    found = terms_where(segments, COMPOUND, extends) if term else Counter()
    found.pop(term + joiner + term, None)
    terms = commonest(found, limit)
    return (
        [joiner.join(_spelling(segments, each) for each in term.split(joiner)) for term in terms] if joiner else terms
    )


def _spelling(segments: Sequence[LiveSegment], stemmed: str) -> str:
    """The index's commonest word with this stem. Stemming may change a last letter: study is studi."""
    words = terms_where(segments, GRAM, lambda rows: np.ones(len(rows), bool), stemmed[:-1] or stemmed)
    return next((word for word in commonest(words, len(words)) if stem(word) == stemmed), stemmed)
