"""The compiled form of ``alphabet``."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cnsearch.kernels.machine import address, narrow_text_of, put_character


@cython.cfunc
def _put(text: str, count: cython.Py_ssize_t, ranks: cython.p_ushort, out: cython.p_uchar) -> cython.Py_ssize_t:
    size: cython.Py_ssize_t = 0
    at: cython.Py_ssize_t
    for at in range(count):
        size += put_character(out + size, ord(text[at]), ranks)
    return size


def encode(text: Any, ranks: Any) -> bytes:
    plain: str = str.__str__(text)  # of a subclass, an exact copy
    table = cython.cast(cython.p_ushort, address(ranks, 1 << 17))
    room = bytearray(4 * len(plain))
    out = cython.cast(cython.p_uchar, address(room, 0))
    return cython.cast(bytes, out[: _put(plain, len(plain), table, out)])


def encode_keys(fields: Sequence[int], terms: Sequence[str], ranks: Any, longest: cython.Py_ssize_t) -> list[bytes]:
    table = cython.cast(cython.p_ushort, address(ranks, 1 << 17))
    room = bytearray(1 + 4 * longest)
    out = cython.cast(cython.p_uchar, address(room, 0))
    keys = []
    for field, term in zip(fields, terms, strict=True):
        out[0] = field
        size: cython.Py_ssize_t = 1 + _put(
            term if type(term) is str else str.__str__(term), min(len(term), longest), table, out + 1
        )
        keys.append(cython.cast(bytes, out[:size]))
    return keys


@cython.cfunc
def _decode_plain(cells: cython.p_uchar, size: cython.Py_ssize_t, table: cython.p_uint) -> str:
    """For code without escapes. A second byte is never a first of two, so no step waits for the one before it."""
    room = bytearray(2 * size + 2)
    points = cython.cast(cython.p_ushort, address(room, 0))
    count: cython.Py_ssize_t = 0
    base: cython.uint = 0
    faults: cython.uint = 0
    at: cython.Py_ssize_t
    for at in range(size):
        cell: cython.uint = cells[at]
        is_first: cython.uint = cell >= 240
        faults |= base & -is_first
        points[count] = table[base + cell & is_first - 1]
        count += 1 - is_first
        base = (cell - 239) * 240 & -is_first
    if faults or base:
        raise ValueError("text is malformed")
    return narrow_text_of(points, count)


def decode(code: bytes, characters: Any) -> str:
    table = cython.cast(cython.p_uint, address(characters, 4 * 3840))
    cells = cython.cast(cython.p_uchar, address(code, 0))
    pieces: list[str] = []
    start: cython.Py_ssize_t = 0
    while (at := code.find(255, start)) >= 0:
        end: cython.Py_ssize_t = at
        if end + 3 >= len(code) or max(cells[end + 1], cells[end + 2], cells[end + 3]) >= 240:
            raise ValueError("text is malformed")
        pieces.append(_decode_plain(cells + start, end - start, table))
        pieces.append(chr((cells[end + 1] * 240 + cells[end + 2]) * 240 + cells[end + 3]))
        start = end + 4
    pieces.append(_decode_plain(cells + start, len(code) - start, table))
    return "".join(pieces)
