"""The short names that an index's live documents define."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from cnsearch.analysis.fields import GRAM, NOUN
from cnsearch.analysis.spellings.korean import PARTICLES
from cnsearch.names.documents import Documents, OtherName, forms_of
from cnsearch.query.analysis import Analysed
from cnsearch.query.nodes import AnyOf
from cnsearch.storage.encoding import parses
from cnsearch.storage.segment import DEFINITIONS_COLUMN, Segment
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.stemmer import stem
from cnsearch.text.normalize import Span

_NO_LETTERS = re.compile(r"[\W_]+")
_HEAD, _LONGEST = 5, 100
_MAJORITY = 2 / 3
_USES, _ORDINARY_USES = 100, 25
"""For each document that has both names, this many may have one of them. A word with more uses has other meanings."""


class _Table(NamedTuple):
    """Those of one segment."""

    pairs: dict[str, list[tuple[str, str, int]]]
    """Under the key of each name and each short name: the short name, the name and the document."""
    heads: set[str]
    """The first letters of those keys."""


def _key(name: str) -> str:
    """The same for all spacings and cases, and for an English plural."""
    joined = name.replace(" ", "")
    return (joined if joined.isalnum() else _NO_LETTERS.sub("", joined)).lower().removesuffix("s")


@parses
def _table(segment: Segment) -> _Table:
    if _Table not in segment.cache:
        pairs: dict[str, list[tuple[str, str, int]]] = {}
        for number, defined in segment.column(DEFINITIONS_COLUMN).items():
            for short, name in defined:
                for key in _key(short), _key(name):
                    pairs.setdefault(key, []).append((short, name, number))
        heads = {key[:_HEAD] for key in pairs}
        segment.cache[_Table] = _Table(pairs, {head[:size] for head in heads for size in range(_HEAD + 1)})
    table: _Table = segment.cache[_Table]
    return table


def _forms(name: str) -> AnyOf:
    forms = forms_of(name)
    if not name.isascii():
        return forms
    if closed_class(name):  # WHO is a noun, and who is none
        return AnyOf(((NOUN, stem(name)),))
    other = name[:-1] if name.endswith("s") else f"{name}s"
    return forms.also(AnyOf(((GRAM, other.lower()),)) if name.isalnum() else AnyOf((), (other,)))


def _ends(analysed: Analysed) -> list[int]:
    """Those of the words and nouns. The tagger may have missed a particle."""
    ends = {end for _, end, _ in analysed.nouns}
    for word, _, end, _ in analysed.typed.words:
        ends.update((end, end - 1) if len(word) > 3 and word[-1] in PARTICLES else (end,))
    return sorted(ends)


class Defined:
    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        self._tables = [(table, live.live) for live in documents.segments if (table := _table(live.segment)).pairs]
        self._heads = [table.heads for table, _ in self._tables]

    def _pairs(self, key: str) -> list[tuple[str, str]]:
        found = ((pair, live) for table, live in self._tables for pair in table.pairs.get(key, ()))
        return sorted([(short, name) for (short, name, number), live in found if live is None or live[number]])

    def _is_general(self, short: str, name: str, definitions: int) -> bool:
        documents = self._documents
        uses = max(documents.with_term(short), documents.with_term(_key(name) if not name.isascii() else name))
        if uses <= definitions * _ORDINARY_USES:
            return True
        is_ordinary = len(short) < 3 or short.islower() if short.isascii() else bool(documents.tag(short))
        return uses <= documents.with_both(short, name) * (_ORDINARY_USES if is_ordinary else _USES)

    def names_of(self, short: str) -> list[str]:
        """In each script, the name that most definitions agree on."""
        names = [name for each, name in self._pairs(_key(short)) if each.lower() == short.lower()]
        agreed = []
        for own in filter(None, ([name for name in names if name.isascii() == latin] for latin in (False, True))):
            best = max(Counter(own).items(), key=lambda item: (item[1], len(item[0])))[0]
            count = sum([key.endswith(_key(best)) or _key(best).endswith(key) for key in map(_key, own)])
            if count >= _MAJORITY * len(own) and self._is_general(short, best, count):
                agreed.append(best)
        return [] if short.islower() and closed_class(short) else agreed

    def shorts(self) -> list[str]:
        """Also those that only deleted documents define."""
        return sorted({short for table, _ in self._tables for pairs in table.pairs.values() for short, _, _ in pairs})

    def other_names(self, typed: str) -> list[OtherName]:
        others = self.names_of(typed if typed.islower() else typed.removesuffix("s")) or self.names_of(typed)
        key = _key(typed)
        for short in sorted({short for short, name in self._pairs(key) if _key(name) == key}):
            if any(_key(name).endswith(key) or key.endswith(_key(name)) for name in self.names_of(short)):
                others += [short] if self._is_general(short, typed, 1) else []
        return [(other, _forms(other)) for other in others]

    def spans(self, analysed: Analysed) -> Iterator[Span]:
        """Those of a query that some document may define. One starts with a word or a noun, and ends with one."""
        if not self._tables:
            return
        text, words, ends = analysed.typed.text, analysed.typed.words, None
        for start in {start for start, _, _ in analysed.nouns}.union([word.start for word in words]):
            if (head := text[start : start + 2].lower()).isalnum() and all(head not in each for each in self._heads):
                continue
            ends = ends or _ends(analysed)
            for end in ends[bisect_right(ends, start) : bisect_right(ends, start + _LONGEST)]:
                key, may_go_on = _key(text[start:end]), False
                for table, _ in self._tables:
                    may_go_on = may_go_on or key[:_HEAD] in table.heads
                    if key in table.pairs:
                        yield start, end
                        break
                if not may_go_on:
                    break
