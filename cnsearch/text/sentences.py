"""Where a text's sentences, lines, table rows and pages end. The index keeps these boundaries."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cnsearch.text.letters import positions

CUT, SENTENCE, LINE, PAGE = range(4)
"""What ends a piece of text: nothing but its length, a sentence's last mark, a line break, or a form feed."""

LONGEST = 255
"""A longer sentence is cut into pieces, so that its size fits in a byte."""
_SURELY_SHORT = 14
"""No character is searched as more than 18 letters."""

# One class of characters comes first, because that is searched for several times as fast as a choice of them.
_END = re.compile(
    r"""[.?!…。？！\n\f](?:(?<=[.?!…])["'”’)\]]?[^\S\f]+\f?|(?<=[。？！])["”’」』]?[^\S\f]*\f?|(?<=\n)[^\S\f]*\f?|(?<=\f))"""
)
# 1. and 가. number an item, 2024. 3. 5. is a date, and J. Smith and e.g. are abbreviated.
_NO_END = re.compile(
    r"(?:(?:^|[\s(.])(?:[0-9]{1,2}|[A-Za-z가나다라마바사]|Mrs?|Ms|Dr|Prof|Fig|No|vs|al)|[0-9]{4}(?=\. ?[0-9]))\."
)
_ITEM = re.compile(r"[-*#|>·•○●◦□■▪※◇◆▶①-⑳]|\(?(?:[0-9]{1,2}|[가나다라마바사])[.)]\s|제\s?[0-9]+\s?[조장절]")
_WRAPPED_LINE = range(25, 140)
"""The lengths of a line that a page's width may have ended."""
_PAUSES = re.compile(r"(?s).*(?:[,;:·]\s|[\t\n])"), re.compile(r"(?s).*\s"), re.compile(r"(?s).*(?=[^\u1160-\u11ff])")


def _is_wrapped(text: str, start: int, end: int) -> bool:
    """Whether the line break at ``start``, with its spacing up to ``end``, only wraps a sentence."""
    line = text[max(start - _WRAPPED_LINE.stop, 0) : start].rpartition("\n")[2]
    return (
        len(line) in _WRAPPED_LINE
        and text.count("\n", start, end) == 1
        and "\t" not in line
        and line[0] not in "#|"
        and not _ITEM.match(text, end)
    )


def _is_abbreviation(text: str, at: int) -> bool:
    if at > 1 and text[at - 1] >= "가" and text[at - 2] >= "가":  # most sentences
        return False
    return any(match.end() == at + 1 for match in _NO_END.finditer(text, max(at - 5, 0), at + 3))


def _ends(text: str) -> Iterator[tuple[int, int]]:
    for match in _END.finditer(text):
        (start, end), found = match.span(), match[0]
        if found[-1] == "\f":
            yield end, PAGE
        elif "\n" in found:
            if found[0] != "\n" or not _is_wrapped(text, start, end):
                yield end, LINE
        elif found[0] != "." or not _is_abbreviation(text, start):
            yield end, SENTENCE
    yield len(text), LINE


def _pieces(text: str) -> Iterator[tuple[int, int]]:
    start = 0
    for end, kind in _ends(text):
        while end - start > LONGEST:
            found = (pause.match(text, start + LONGEST // 4, start + LONGEST * 3 // 4) for pause in _PAUSES)
            start = next((match.end() for match in found if match), start + LONGEST)
            yield start, CUT
        if end > start:
            yield end, kind
            start = end


def sentence_table(text: str) -> NDArray[np.uint8]:
    """A row for each piece, with the spacing after it: its characters, its letters, and what ends it."""
    pieces = list(_pieces(text))
    rows: list[int] = []
    start = before = 0
    for (end, kind), through in zip(pieces, positions(text, [end for end, _ in pieces]), strict=True):
        if through - before <= LONGEST:
            rows += end - start, through - before, kind
        else:
            cuts = [*range(0, end - start, _SURELY_SHORT), end - start]
            for (a, b), (c, d) in zip(pairwise(cuts), pairwise(positions(text[start:end], cuts)), strict=True):
                rows += b - a, d - c, CUT if b < end - start else kind
        start, before = end, through
    return np.frombuffer(bytes(rows), np.uint8).reshape(-1, 3)
