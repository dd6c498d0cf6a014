"""Suggesting what a word that finds nothing was meant to be."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN
from cnsearch.assist.lexicon import Characters, commonest, terms_where, units
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.text.hangul import compose, keystrokes, other_layout
from cnsearch.text.normalize import normalize

_WORD = re.compile(r"(?<![^\W_])(?:[A-Za-z]{2,30}|[가-힣ㄱ-ㅣ]{2,20})(?![^\W_]|[:*])")
_MAX_WORDS = 8
_MAX_PARTICLE = 2
_LONG_WORD_KEYS = 9
"""From this many keystrokes on, a word may have two slips."""


def _nearest(segments: Sequence[LiveSegment], word: str) -> tuple[int, str] | None:
    """The commonest term among those fewest keystrokes away, and how many. Hangul is compared jamo by jamo."""
    from whoosh.support.levenshtein import damerau_levenshtein

    characters, keys = units(word), keystrokes(word)
    allowed = 2 if len(keys) >= _LONG_WORD_KEYS else 1

    def resembles(rows: Characters) -> NDArray[np.bool_] | None:
        if abs(rows.shape[1] - len(characters)) > 1 or rows.shape[1] < 2:
            return None
        shared = np.isin(rows, characters).sum(axis=1)
        near_an_end = (rows[:, 0] == characters[0]) | (rows[:, -1] == characters[-1])
        marked: NDArray[np.bool_] = near_an_end & (shared >= max(len(characters) - allowed, 1))
        return marked

    found: Counter[str] = Counter()
    for field in (GRAM,) if word.isascii() else (NOUN, COMPOUND):
        found |= terms_where(segments, field, resembles)
    others = {term: keystrokes(term) for term in found}
    close = {term: other for term, other in others.items() if len(set(keys) ^ set(other)) <= 2 * allowed}
    distances = {term: damerau_levenshtein(keys, other, allowed + 1) for term, other in close.items()}
    least = min(distances.values(), default=allowed + 1)
    if least > allowed:
        return None
    return least, commonest(Counter({term: found[term] for term in distances if distances[term] == least}), 1)[0]


def _correction(segments: Sequence[LiveSegment], word: str, occurs: Callable[[str], bool]) -> str | None:
    swapped = other_layout(word)
    if re.fullmatch("[A-Za-z]{2,}|[가-힣]+", swapped) and occurs(swapped):
        return swapped
    word = compose(keystrokes(word)).lower()  # 검새ㄱ has the right keys
    if len(keystrokes(word)) < 4:
        return None
    cuts = [len(word)] if word.isascii() else range(len(word), max(len(word) - _MAX_PARTICLE, 2) - 1, -1)
    for cut in cuts:
        if (nearest := _nearest(segments, word[:cut])) and occurs(fixed := nearest[1] + word[cut:]):
            return fixed
    return None


def suggest(segments: Sequence[LiveSegment], query: str, occurs: Callable[[str], bool]) -> str | None:
    """``query`` with each word that occurs nowhere replaced by one that does; ``None`` if nothing changes."""
    budget = _MAX_WORDS

    def mended(match: re.Match[str]) -> str:
        nonlocal budget
        if not budget or match[0] in ("AND", "OR", "NOT") or occurs(match[0]):
            return match[0]
        budget -= 1
        return _correction(segments, match[0], occurs) or match[0]

    plain = normalize(query)
    suggestion = _WORD.sub(mended, plain)
    return suggestion if suggestion != plain else None
