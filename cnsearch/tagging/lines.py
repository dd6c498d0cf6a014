"""From the lines that MeCab prints to morphemes and their spans."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from cnsearch.tagging.language import EDGE, Morpheme
from cnsearch.text.normalize import Span

if TYPE_CHECKING:
    import cython

JOINED = "\r"
"""Stands between lines that are read as one."""

Reading = tuple[tuple[Morpheme, ...], tuple[str, ...], bool, bool]
"""A line's morphemes; its surfaces, one for each line that it joins; whether the morphemes spell them one after
another, rather than share their characters; and whether it is read with the line before it."""


def placed(
    lines: list[str], text: str, known: dict[str, Reading], read: Callable[[str], Reading]
) -> tuple[list[Morpheme], list[Span]]:
    """``read`` is asked about each line that is not ``known``."""
    readings: list[Reading] = []
    reading: Reading
    before = ""
    for line in lines:
        reading = known.get(line) or read(line)
        if reading[3] and readings:
            before = f"{before}{JOINED}{line}"
            readings[-1] = known.get(before) or read(before)
        else:
            before = line
            readings.append(reading)
    morphemes, spans = [EDGE], [(0, 0)]
    end: cython.Py_ssize_t = 0
    start: cython.Py_ssize_t
    at: cython.Py_ssize_t
    surface: str
    for reading in readings:
        start = -1
        for surface in reading[1]:
            at = text.find(surface, end)
            if at < 0:
                raise ValueError(f"MeCab gave {surface!r}, which is not in its text")
            start, end = at if start < 0 else start, at + len(surface)
        for morpheme in reading[0]:
            morphemes.append(morpheme)
            if reading[2]:
                at = start + len(morpheme.form)
                spans.append((start, at))
                start = at
            else:
                spans.append((start, end))
    morphemes.append(EDGE)
    spans.append((len(text), len(text)))
    return morphemes, spans
