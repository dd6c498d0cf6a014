"""The compiled form of ``alphabet``."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.cnsearch.kernels.machine import address, text_of
from cython.cimports.libc.stdlib import free, malloc


@cython.cfunc
def _put(text: str, count: cython.Py_ssize_t, ranks: cython.p_ushort, out: cython.p_uchar) -> cython.Py_ssize_t:
    size: cython.Py_ssize_t = 0
    at: cython.Py_ssize_t
    for at in range(count):
        point: cython.uint = ord(text[at])
        rank: cython.uint = ranks[min(point, 0xFFFF)]
        if rank < 240:
            out[size] = rank
            size += 1
        elif rank < 3840:
            out[size], out[size + 1] = 239 + rank // 240, rank % 240
            size += 2
        else:
            out[size], out[size + 1] = 255, point // 57600
            out[size + 2], out[size + 3] = point // 240 % 240, point % 240
            size += 4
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


def decode(code: bytes, characters: Any) -> str:
    table = cython.cast(cython.p_uint, address(characters, 4 * 3840))
    cells = cython.cast(cython.p_uchar, address(code, 0))
    size: cython.Py_ssize_t = len(code)
    points = cython.cast(cython.p_uint, malloc(4 * size + 4))
    if not points:
        raise MemoryError
    at: cython.Py_ssize_t = 0
    count: cython.Py_ssize_t = 0
    try:
        while at < size:
            first: cython.uint = cells[at]
            second: cython.uint = cells[at + 1]  # bytes end with a zero that their size leaves out
            if first != 255:
                pair: cython.uint = first >= 240  # no branch: the two kinds alternate at random
                if pair & ((second >= 240) | (at + 1 == size)):
                    raise ValueError("text is malformed")
                points[count] = table[first + pair * ((first - 239) * 240 + second - first)]
                at += 1 + pair
            else:
                if at + 3 >= size or max(second, cells[at + 2], cells[at + 3]) >= 240:
                    raise ValueError("text is malformed")
                points[count] = (second * 240 + cells[at + 2]) * 240 + cells[at + 3]
                if points[count] > 0x10FFFF:
                    raise ValueError("text is malformed")
                at += 4
            count += 1
        return text_of(points, count)
    finally:
        free(points)
