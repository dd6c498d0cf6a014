"""Section 2.1: recognising the two kinds of name from dictionaries, by longest match."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cnsearch.tagging.english_words import closed_class
from cnsearch.text.normalize import normalize
from cnsearch.text.surface import LETTER, SYLLABLE, is_syllables

LEFT, RIGHT = 0, 1

# Latin names match whole words. Korean ones match syllable by syllable, because particles follow with no space.
_UNIT = re.compile(rf"{LETTER}+|[{SYLLABLE}]|[^\s-]")
_SHORT = 4
"""A name shorter than this must match in case too: NO is a molecule, and no is not."""

Key = tuple[str, ...]


class Mention(NamedTuple):
    start: int
    end: int
    names: tuple[str | None, str | None]
    """What it is called in the left list and in the right one."""


def _keys(units: Sequence[str]) -> Key:
    return tuple(units) if len("".join(units)) < _SHORT else tuple(unit.lower() for unit in units)


class Names:
    """Each list has a sequence for each thing: its name, then any synonyms. Lookups do not slow with their size."""

    def __init__(self, left: Iterable[Sequence[str]], right: Iterable[Sequence[str]]) -> None:
        self._names: dict[Key, list[str | None]] = {}
        self._prefixes: set[Key] = set()
        for kind, entries in ((LEFT, left), (RIGHT, right)):
            for entry in entries:
                for spelling in entry:
                    self.add(kind, spelling, entry[0])

    def add(self, kind: int, spelling: str, name: str) -> str:
        """Returns the name that the spelling stands for, which is the first that it was given."""
        plain = normalize(spelling)
        units = _UNIT.findall(plain)
        if not any(map(str.isalpha, plain)) or (plain.islower() and closed_class(plain)):
            return name
        lowered = tuple(unit.lower() for unit in units)
        self._prefixes.update(lowered[:length] for length in range(1, len(units) + 1))
        names = self._names.setdefault(_keys(units), [None, None])
        names[kind] = known = names[kind] or name
        return known

    def has(self, kind: int, spelling: str) -> bool:
        return bool(self._names.get(_keys(_UNIT.findall(normalize(spelling))), (None, None))[kind])

    def find(self, text: str) -> Iterator[Mention]:
        """The mentions in normalised text, left to right."""
        matches = list(_UNIT.finditer(text))
        lowered = [match[0].lower() for match in matches]
        done = 0
        for first, unit in enumerate(lowered):
            if first < done or (unit,) not in self._prefixes:
                continue
            start = matches[first].start()
            if first > done and is_syllables(text[start - 1 : start + 1]):  # not from the middle of a Korean word
                continue
            last = first + 1
            while last < len(lowered) and tuple(lowered[first : last + 1]) in self._prefixes:
                last += 1
            for end in range(last, first, -1):
                if names := self._names.get(_keys([match[0] for match in matches[first:end]])):
                    yield Mention(start, matches[end - 1].end(), (names[LEFT], names[RIGHT]))
                    done = end
                    break
