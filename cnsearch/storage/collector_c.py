"""The compiled form of ``collector``."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, byte_size, grown, mixed, put_character
from cython.cimports.libc.string import memcmp, memcpy, memset

from cnsearch.storage.alphabet import RANKS
from cnsearch.text.letters import WIDTHS
from cnsearch.text.surface import MAX_TERM_LENGTH


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _all_between(points: cython.p_uint, size: cython.int, low: cython.uint, high: cython.uint) -> cython.bint:
    at: cython.int = 0
    while at < size and low <= points[at] <= high:
        at += 1
    return 0 < at == size


@cython.final
@cython.cclass
class Collector:
    """A slot of the hash table has a key's first eight bytes, and then its size << 56 | its hash << 32 | its number.

    So most keys are found with one read of memory.
    """

    table: Any
    slots: cython.p_ulonglong
    size: cython.Py_ssize_t
    keys: list[bytes]
    room: bytearray
    count: cython.Py_ssize_t

    def __init__(self) -> None:
        self.keys, self.room = [], bytearray()
        self.resize(256)

    @cython.cfunc
    @cython.exceptval(-1)
    def resize(self, size: cython.Py_ssize_t) -> cython.int:
        table = np.zeros(2 * size, np.uint64)
        slots = cython.cast(cython.p_ulonglong, address(table, 0))
        old: cython.Py_ssize_t
        for old in range(self.size):
            if self.slots[2 * old + 1]:
                at: cython.Py_ssize_t = (self.slots[2 * old + 1] >> 32 & 0xFFFFFF) * size >> 24
                while slots[2 * at + 1]:
                    at = (at + 1) & (size - 1)
                memcpy(slots + 2 * at, self.slots + 2 * old, 16)
        self.table, self.slots, self.size = table, slots, size
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def number(self, words: cython.p_ulonglong, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """That of a key, which zeros fill up to whole words."""
        hashed: cython.ulonglong = 1
        at: cython.Py_ssize_t
        for at in range((size + 7) // 8):
            hashed = mixed(hashed, words[at])
        hashed = mixed(hashed, size) >> 40
        tag: cython.ulonglong = size << 24 | hashed
        at = hashed * self.size >> 24
        while self.slots[2 * at + 1]:
            if self.slots[2 * at] == words[0] and self.slots[2 * at + 1] >> 32 == tag:
                number: cython.Py_ssize_t = self.slots[2 * at + 1] & 0x7FFFFFFF
                if size <= 8:
                    return number
                known: bytes = self.keys[number]
                if not memcmp(cython.cast(cython.p_uchar, known), words, size):
                    return number
            at = (at + 1) & (self.size - 1)
        self.slots[2 * at], self.slots[2 * at + 1] = words[0], tag << 32 | len(self.keys)
        self.keys.append(cython.cast(bytes, cython.cast(cython.p_uchar, words)[:size]))
        if 3 * len(self.keys) > 2 * self.size:
            self.resize(2 * self.size)
        return len(self.keys) - 1

    def add(
        self, tokens: Any, text: str, fields: Sequence[int], owner: cython.int, first: cython.int, last: cython.int
    ) -> None:
        count: cython.Py_ssize_t
        row_room, count, point_room = tokens.packed()
        row = cython.cast(cython.p_int, address(row_room, 28 * count))
        points = cython.cast(cython.p_uint, address(point_room, 0))
        ranks = cython.cast(cython.p_ushort, address(RANKS, 1 << 17))
        widths = cython.cast(cython.p_uchar, address(WIDTHS, 1))
        highest: cython.Py_ssize_t = byte_size(WIDTHS) - 1
        longest: cython.int = MAX_TERM_LENGTH
        targets: bytes = bytes(fields)
        scratch = bytearray(4 * len(text) + 4), bytearray(4 * longest + 16)
        before = cython.cast(cython.p_int, address(scratch[0], 0))
        key = cython.cast(cython.p_uchar, address(scratch[1], 0))
        at: cython.Py_ssize_t
        before[0] = min(first, last)
        for at in range(len(text)):
            point: cython.Py_ssize_t = ord(text[at])
            before[at + 1] = min(before[at] + (widths[min(point, highest)] & 127), last)
        out = cython.cast(cython.p_int, grown(self.room, 16 * (self.count + count))) + 4 * self.count
        for _ in range(count):
            if not (0 <= row[3] <= row[4] <= len(text) and row[0] < len(targets)):
                raise IndexError("a token lies outside its text")
            key[0] = targets[row[0]]
            if key[0] == 255:
                row += 7
                continue
            size: cython.Py_ssize_t = 1
            for at in range(min(row[2], longest)):
                size += put_character(key + size, points[row[1] + at], ranks)
            memset(key + size, 0, 8)
            out[0], out[1], out[2] = self.number(cython.cast(cython.p_ulonglong, key), size), owner, before[row[3]]
            out[3] = before[row[4]] - before[row[3]] | row[5] << 30
            if (key[0] == 0 and row[2] == 2 and _all_between(points + row[1], 2, 0xAC00, 0xD7A3)) or (
                key[0] == 2 and _all_between(points + row[1], row[2], 48, 57)
            ):  # ``stands_as_surface``
                out[3] = row[5] << 30
            out += 4
            row += 7
            self.count += 1

    def collected(self) -> tuple[list[bytes], Any]:
        keys, found = self.keys, np.frombuffer(self.room, np.int32, 4 * self.count).reshape(-1, 4)
        self.keys, self.room, self.count, self.size = [], bytearray(), 0, 0
        self.resize(256)
        return keys, found
