"""Terms read straight off the characters of normalised, lower-case text.

They are the same wherever a word stands, so they find what the tagger cuts one way in a query and another way in a
document: syllable bigrams within a word, lone syllables, whole words of other scripts, codes and symbols.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cnsearch.text.hanja import HANJA

MAX_TERM_LENGTH = 40
"""Longer terms are cut to this many characters, in documents and queries alike."""

SYLLABLE = f"가-힣\u3041-\u3096\u30a1-\u30fa\u30fc{HANJA}"
LETTER = rf"[^\W_{SYLLABLE}]"
"""A letter or digit of a script that puts spaces between words."""
SYMBOL = "[\u2600-\u27bf\U0001f300-\U0001faff]"

_SYLLABLES = re.compile(f"[{SYLLABLE}]+")
_OTHER = re.compile(rf"[^ \t\n{SYLLABLE}]+")
_WHOLE = re.compile(rf"[^\W_]+|{SYMBOL}")
# 10.1, 10:30, cox-1, c++, c#: whole, beside the words inside them
_CODE = re.compile(
    r"(?<![a-z0-9])(?:[a-z0-9]++(?:(?:[.:/-](?=[0-9])|(?<=[0-9])-|_)[a-z0-9]++)++|[a-z]++(?:\+\+|#)(?![a-z0-9]))"
)
# wi-fi, covid-19, node.js, 010-1234-5678, 1,698,400: people also type these without their marks
_JOINABLE = re.compile(r"(?<![a-z0-9])[a-z0-9]++(?:(?:-|\.(?=[a-z])|(?<=[0-9]),(?=[0-9]{3}(?![0-9])))[a-z0-9]++)++")
_MARKS = str.maketrans("", "", "-.,")
_LONGEST_JOINED_WORD = 8


def _joined(text: str) -> str:
    """Empty for what is not one word: a range such as 1-2, or two words such as information-retrieval."""
    joined = text.translate(_MARKS)
    if joined.isdigit():
        return joined if "," in text or len(joined) > 6 else ""
    return "" if joined.isalpha() and len(joined) > _LONGEST_JOINED_WORD else joined


def is_syllables(text: str) -> bool:
    return _SYLLABLES.fullmatch(text) is not None


def surface_tokens(text: str) -> Iterator[tuple[str, int, int]]:
    """Every surface term, with its start and end."""
    for run in _SYLLABLES.finditer(text):
        start, end = run.span()
        if end - start == 1:
            yield run[0], start, end
        for at in range(start, end - 1):
            yield text[at : at + 2], at, at + 2
    for run in _OTHER.finditer(text):
        for match in chain(_WHOLE.finditer(run[0]), _CODE.finditer(run[0])):
            yield match[0], run.start() + match.start(), run.start() + match.end()
        for match in _JOINABLE.finditer(run[0]):
            if joined := _joined(match[0]):
                yield joined, run.start() + match.start(), run.start() + match.end()


@lru_cache(maxsize=1 << 15)
def _run_terms(run: str) -> tuple[str, ...]:
    return (*_WHOLE.findall(run), *_CODE.findall(run), *filter(None, map(_joined, _JOINABLE.findall(run))))


def word_terms(text: str) -> list[str]:
    """The surface terms that are not syllables."""
    return list(chain.from_iterable(map(_run_terms, _OTHER.findall(text))))


@dataclass(frozen=True, slots=True)
class SyllableTerms:
    """The bigrams and lone syllables of a text. They are half of all terms, so indexing takes them as arrays."""

    text: str

    def __iter__(self) -> Iterator[str]:
        return (term for term, _, _ in surface_tokens(self.text) if is_syllables(term))


@cache
def _syllable_table() -> NDArray[np.bool_]:
    table = np.zeros(1 << 16, bool)
    for run in _SYLLABLES.finditer("".join(map(chr, range(1 << 16)))):
        table[run.start() : run.end()] = True
    return table


def syllable_codes(text: str) -> tuple[NDArray[np.uint32], NDArray[np.intp]]:
    """The array twin of ``SyllableTerms``: each term as first << 16 | second (0 if lone), and where it starts."""
    points = np.frombuffer(f" {text} ".encode("utf-32-le", "surrogatepass"), "<u4")
    points = points * _syllable_table()[np.minimum(points, 0xFFFF)]
    before, first, second = points[:-2], points[1:-1], points[2:]
    starts = np.flatnonzero((first > 0) & ((second > 0) | (before == 0)))
    return (first[starts] << 16 | second[starts]).astype(np.uint32), starts
