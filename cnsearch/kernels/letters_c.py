"""The compiled form of ``letters``."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cnsearch.kernels.machine import address, byte_size

ATTACHED = 128


def positions(text: Any, offsets: Sequence[int], widths: Any) -> list[int]:
    plain: str = str.__str__(text)
    table = cython.cast(cython.p_uchar, address(widths, 1))
    last: cython.Py_ssize_t = byte_size(widths) - 1
    at: cython.Py_ssize_t = 0
    letters: cython.Py_ssize_t = 0
    offset: cython.Py_ssize_t
    found = []
    for offset in offsets:
        if offset > len(plain):
            raise IndexError("an offset is past the text")
        while at < offset:
            point: cython.Py_ssize_t = ord(plain[at])
            letters += table[min(point, last)] & 127
            at += 1
        found.append(letters)
    return found


@cython.cfunc
@cython.inline
def _width(text: str, at: cython.Py_ssize_t, table: cython.p_uchar, last: cython.Py_ssize_t) -> cython.uchar:
    point: cython.Py_ssize_t = ord(text[at])
    return table[min(point, last)]


def offsets(text: Any, spans: Sequence[tuple[int, int]], widths: Any) -> list[tuple[int, int]]:
    plain: str = str.__str__(text)
    table = cython.cast(cython.p_uchar, address(widths, 1))
    last: cython.Py_ssize_t = byte_size(widths) - 1
    size: cython.Py_ssize_t = len(plain)
    at: cython.Py_ssize_t = 0
    before: cython.Py_ssize_t = 0
    first: cython.Py_ssize_t
    end: cython.Py_ssize_t
    found = []
    for first, end in spans:
        while at < size and before + (_width(plain, at, table, last) & 127) <= first:
            before += _width(plain, at, table, last) & 127
            at += 1
        if at == size:
            break
        start: cython.Py_ssize_t = at
        while at < size and before + (_width(plain, at, table, last) & 127) < end:
            before += _width(plain, at, table, last) & 127
            at += 1
        after: cython.Py_ssize_t = min(at + 1, size)
        while after < size and _width(plain, after, table, last) == 128:
            after += 1
        found.append((start, after))
    return found
