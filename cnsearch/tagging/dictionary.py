"""User dictionaries in Nori's format: words that are always read as nouns, whatever the tagger would make of them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from cnsearch.errors import SourceError
from cnsearch.tagging.korean import sejong_morpheme
from cnsearch.tagging.morphemes import Morpheme
from cnsearch.text.normalize import Span, normalize

_COMMENT = re.compile(r"(?:^|\s)#.*")  # not the # of c#


def parse_dictionary(lines: Iterable[str], source: object) -> dict[str, list[str]]:
    """Each word with its nouns. ``에어팟`` is one noun; ``세종시 세종 시`` is a compound and its parts."""
    entries: dict[str, list[str]] = {}
    for number, line in enumerate(lines, 1):
        if words := normalize(_COMMENT.sub("", line)).lower().split():
            word, *parts = words
            if len("".join(parts)) > len(word):
                raise SourceError(source, f"the parts `{' '.join(parts)}` are longer than the word `{word}`", number)
            entries[word] = parts or [word]
    return entries


def _is_latin(character: str) -> bool:
    return character.isascii() and character.isalnum()


class UserDictionary:
    def __init__(self, entries: Mapping[str, Sequence[str]]) -> None:
        self._entries = entries
        lengths: dict[str, set[int]] = {}
        for word in entries:
            lengths.setdefault(word[0], set()).add(len(word))
        self._lengths = {first: sorted(found, reverse=True) for first, found in lengths.items()}

    def __bool__(self) -> bool:
        return bool(self._entries)

    def find(self, text: str) -> Iterator[tuple[Span, list[tuple[Morpheme, Span]]]]:
        """The longest entries from left to right: where each stands, and its nouns."""
        lowered, done = text.lower(), 0
        for start, first in enumerate(lowered):
            if start < done or first not in self._lengths:
                continue
            for length in self._lengths[first]:
                word, end = lowered[start : start + length], start + length
                if word not in self._entries or end > len(text):
                    continue
                if (_is_latin(first) and _is_latin(lowered[start - 1 : start])) or (
                    _is_latin(word[-1]) and _is_latin(lowered[end : end + 1])
                ):
                    continue  # `ai` is not in `rain`
                yield (start, end), list(self._nouns(word, start))
                done = end
                break

    def _nouns(self, word: str, start: int) -> Iterator[tuple[Morpheme, Span]]:
        parts = self._entries[word]
        if "".join(parts) != word:  # parts that do not spell the word are indexed beside it
            yield sejong_morpheme(word, "NNP", tuple(parts)), (start, start + len(word))
        else:
            yield from placed_nouns(parts, start)


def placed_nouns(nouns: Sequence[str], start: int) -> Iterator[tuple[Morpheme, Span]]:
    for noun in nouns:
        yield sejong_morpheme(noun, "NNG"), (start, start := start + len(noun))
