"""The compiled form of ``lines``. It knows a line by a hash of 64 bits, and so makes no string of it."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, mixed

from cnsearch.tagging.language import EDGE

Reading = tuple[Any, ...]


@cython.cfunc
@cython.exceptval(-1)
def _found(
    text: str, least: cython.Py_ssize_t, printed: str, first: cython.Py_ssize_t, size: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    """``text.index(printed[first : first + size], least)``."""
    start: cython.Py_ssize_t
    for start in range(least, len(text) - size + 1):
        at: cython.Py_ssize_t = 0
        while at < size and ord(text[start + at]) == ord(printed[first + at]):
            at += 1
        if at == size:
            return start
    raise ValueError("MeCab gave a word that is not in its text")


@cython.cfunc
@cython.exceptval(-1)
def _place(
    reading: tuple[Any, ...], start: cython.Py_ssize_t, end: cython.Py_ssize_t, morphemes: list[Any], spans: list[Any]
) -> cython.int:
    at: cython.Py_ssize_t
    for at in range(2, len(reading)):
        morphemes.append(reading[at])
        if reading[0] is True:
            end = start + len(reading[at][0])
        spans.append((start, end))
        if reading[0] is True:
            start = end
    return 0


@cython.final
@cython.cclass
class Lines:
    """The cache has 32,768 sets of four readings. A reading is its two flags and its morphemes."""

    read: Any
    readings: list[Any]
    array: Any
    hashes: cython.p_ulonglong

    def __init__(self, read: Any) -> None:
        self.read, self.readings, self.array = read, [None] * (1 << 17), np.zeros(1 << 17, np.uint64)
        self.hashes = cython.cast(cython.p_ulonglong, address(self.array, 0))

    @cython.cfunc
    def reading(
        self, hashed: cython.ulonglong, printed: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t, before: Any
    ) -> tuple[Any, ...]:
        first: cython.Py_ssize_t = hashed >> 49 << 2
        at: cython.Py_ssize_t = first
        hashed |= 1
        while at < first + 3 and self.hashes[at] != hashed:
            at += 1
        if self.hashes[at] == hashed:
            reading = self.readings[at]
            if at == first:
                return cython.cast(tuple, reading)
        else:
            morphemes, is_spelled, is_suffix = self.read(printed[start:end], before[2:] if before else ())
            reading = (is_spelled, is_suffix, *morphemes)
        # A reading moves up one place at each use, so those that are used once never push out the common ones.
        self.hashes[at], self.readings[at] = self.hashes[at - 1], self.readings[at - 1]
        self.hashes[at - 1], self.readings[at - 1] = hashed, reading
        return cython.cast(tuple, reading)

    def placed(self, printed: str, text: str) -> tuple[list[Any], list[Any]]:
        morphemes, spans = [EDGE], [(0, 0)]
        size: cython.Py_ssize_t = len(printed) - len("EOS\n")
        unit: tuple[Any, ...] | None = None
        unit_hash: cython.ulonglong = 1
        unit_line: cython.Py_ssize_t = 0
        start: cython.Py_ssize_t = 0
        end: cython.Py_ssize_t = 0
        at: cython.Py_ssize_t = 0
        while at < size:
            line: cython.Py_ssize_t = at
            while at < size and printed[at] != "\t":
                at += 1
            length: cython.Py_ssize_t = at - line
            hashed: cython.ulonglong = 1
            cells: cython.ulonglong = 0
            at = line
            while at < size and printed[at] != "\n":
                cells = cells << 21 | ord(printed[at])
                if cells >> 42:
                    hashed, cells = mixed(hashed, cells), 0
                at += 1
            hashed = mixed(mixed(hashed, cells), at - line)
            found: cython.Py_ssize_t = _found(text, end, printed, line, length)
            reading: tuple[Any, ...] = self.reading(hashed, printed, line, at, None)
            if unit is not None and reading[1] is True:
                unit_hash = mixed(mixed(unit_hash, 1), hashed)
                unit = self.reading(unit_hash, printed, unit_line, at, unit)
            else:
                if unit is not None:
                    _place(unit, start, end, morphemes, spans)
                unit, unit_hash, unit_line, start = reading, hashed, line, found
            end, at = found + length, at + 1
        if unit is not None:
            _place(unit, start, end, morphemes, spans)
        morphemes.append(EDGE)
        spans.append((len(text), len(text)))
        return morphemes, spans
