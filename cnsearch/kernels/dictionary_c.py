"""The compiled form of ``dictionary``."""

from collections.abc import Sequence
from heapq import heappush, heapreplace
from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, byte_size, grown
from cython.cimports.libc.string import memcmp, memcpy


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _compare(one: cython.p_uchar, size: cython.Py_ssize_t, other: bytes) -> cython.Py_ssize_t:
    cells: cython.p_uchar = cython.cast(cython.p_uchar, other)
    at: cython.Py_ssize_t
    for at in range(min(size, len(other))):
        if one[at] != cells[at]:
            return cython.cast(cython.int, one[at]) - cells[at]
    return size - len(other)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _ranks(key: cython.p_uchar, size: cython.Py_ssize_t, ranks: cython.p_longlong, most: cython.int) -> cython.int:
    """Reads up to three bytes past ``size``."""
    at: cython.Py_ssize_t = 1
    count: cython.int = 0
    while at < size and count < most:
        if key[at] < 240:
            ranks[count] = key[at]
            at += 1
        elif key[at] != 255:
            ranks[count] = (key[at] - 239) * 240 + key[at + 1]
            at += 2
        else:
            ranks[count] = 3840 + (key[at + 1] * 240 + key[at + 2]) * 240 + key[at + 3]
            at += 4
        count += 1
    return count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _meets(choices: cython.p_longlong, first: cython.longlong, last: cython.longlong) -> cython.bint:
    """Whether any of three ranges has a rank from ``first`` to ``last``."""
    at: cython.int
    for at in range(0, 6, 2):  # noqa: SIM110
        if max(choices[at], first) <= min(choices[at + 1], last):
            return True
    return False


@cython.final
@cython.cclass
class _Cursor:
    """Walks the entries of a block. The caller keeps the dictionary alive."""

    heads: cython.p_ulonglong
    blocks: cython.p_uint
    keys: cython.p_uchar
    count: cython.Py_ssize_t
    keys_size: cython.Py_ssize_t
    at: cython.Py_ssize_t
    end: cython.Py_ssize_t
    size: cython.Py_ssize_t
    lengths: cython.longlong
    key = cython.declare(cython.uchar[528])  # type: ignore[misc, valid-type]
    entry = cython.declare(cython.longlong[7])  # type: ignore[misc, valid-type]

    def __init__(self, dictionary: Any) -> None:
        heads, blocks, _, keys = dictionary
        self.count, self.keys_size = byte_size(heads) // 8, byte_size(keys)
        self.heads = cython.cast(cython.p_ulonglong, address(heads, 0))
        self.blocks = cython.cast(cython.p_uint, address(blocks, 8 * self.count + 8))
        self.keys = cython.cast(cython.p_uchar, address(keys, 0))

    @cython.cfunc
    @cython.exceptval(-1)
    def enter(self, block: cython.Py_ssize_t) -> cython.int:
        self.at, self.end, self.size = self.blocks[2 * block], self.blocks[2 * block + 2], 0
        if not self.at < self.end <= self.keys_size:
            raise ValueError("a block of terms is out of place")
        self.entry[2], self.entry[3] = self.blocks[2 * block + 1], 0
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def varint(self) -> cython.longlong:
        value: cython.longlong = 0
        shift: cython.int = 0
        while self.at < self.end and shift <= 35:
            cell: cython.longlong = self.keys[self.at]
            self.at += 1
            value |= (cell & 127) << shift
            if cell < 128:
                return value
            shift += 7
        raise ValueError("a number is too long")

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def advance(self) -> cython.int:
        """Read the next key and its entry; 0 at the block's end."""
        at: cython.Py_ssize_t = self.at
        if at >= self.end:
            return 0
        shared: cython.Py_ssize_t = self.keys[at] >> 4
        added: cython.Py_ssize_t = self.keys[at] & 15
        if self.keys[at] == 0xF0 and at + 2 < self.end:
            shared, added = self.keys[at + 1], self.keys[at + 2]
            at += 2
        if shared > self.size or at + 1 + added > self.end:
            raise ValueError("a key is malformed")
        if added <= 16 and at + 17 <= self.keys_size:
            memcpy(self.key + shared, self.keys + at + 1, 16)  # a fixed size takes one instruction
        else:
            memcpy(self.key + shared, self.keys + at + 1, added)
        self.size, self.at = shared + added, at + 1 + added
        flags: cython.longlong = self.varint()
        self.entry[0] = self.entry[1] = 1
        if flags & 4:
            counted: cython.longlong = self.varint()
            self.entry[0] = self.entry[1] = counted >> 1
            if counted & 1:
                self.entry[1] += self.varint()
        self.lengths = self.varint() if flags & 2 else -1
        self.entry[2] += self.entry[3]
        self.entry[3], self.entry[6] = flags >> 3, flags & 1
        return 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def copy_entry(self, row: cython.p_longlong) -> cython.void:
        at: cython.Py_ssize_t
        memcpy(row, self.entry, 56)
        if self.lengths >= 0:
            row[4], row[5] = self.lengths >> 3, self.lengths & 7
        else:
            row[4] = row[5] = 0
            for at in range(1, self.size):
                row[4] += self.key[at] < 240

    @cython.cfunc
    @cython.exceptval(-1)
    def seek(self, key: bytes) -> cython.Py_ssize_t:
        cells: cython.p_uchar = cython.cast(cython.p_uchar, key)
        head: cython.ulonglong = 0
        at: cython.Py_ssize_t
        for at in range(8):
            head = head << 8 | (cells[at] if at < len(key) else 0)
        low: cython.Py_ssize_t = 0
        high: cython.Py_ssize_t = self.count
        while low < high:
            middle: cython.Py_ssize_t = (low + high) // 2
            is_before: cython.bint = self.heads[middle] < head
            if self.heads[middle] == head:
                self.enter(middle)
                self.advance()
                is_before = _compare(self.key, self.size, key) <= 0
            if is_before:
                low = middle + 1
            else:
                high = middle
        return max(low - 1, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_hold(self, block: cython.Py_ssize_t, pattern: cython.p_longlong, length: cython.int) -> cython.bint:
        """Whether a key between this block's head and the next may start with the pattern."""
        if block + 1 >= self.count or self.heads[block] >> 56 != self.heads[block + 1] >> 56:
            return True
        cells = cython.declare(cython.uchar[12])  # type: ignore[misc, valid-type]
        ranks = cython.declare(cython.longlong[4])  # type: ignore[misc, valid-type]
        side: cython.int
        at: cython.int
        for side in range(2):
            for at in range(12):
                cells[at] = self.heads[block + side] >> (56 - 8 * at) & 255 if at < 8 else 0
            if 255 in (cells[1], cells[2], cells[3]):
                return True
            _ranks(cells, 8, ranks + 2 * side, 2)
        if length > 0 and not _meets(pattern, ranks[0], ranks[2]):
            return False
        return length < 2 or ranks[0] != ranks[2] or _meets(pattern + 6, ranks[1], ranks[3])


def seek(dictionary: Any, key: bytes) -> int:
    cursor: _Cursor = _Cursor(dictionary)
    return cursor.seek(key)


def find(dictionary: Any, keys: Sequence[bytes]) -> Any:
    cursor: _Cursor = _Cursor(dictionary)
    count: cython.Py_ssize_t = len(keys)
    entries = np.zeros((count, 7), np.int64)
    out = cython.cast(cython.p_longlong, address(entries, 0))
    row: cython.Py_ssize_t
    for row in range(count if cursor.count else 0):
        wanted: bytes = keys[row]
        cursor.enter(cursor.seek(wanted))
        while cursor.advance():
            if cursor.size == len(wanted) and not memcmp(cursor.key, cython.cast(cython.p_uchar, wanted), cursor.size):
                cursor.copy_entry(out + 7 * row)
                break
    return entries


def between(dictionary: Any, low: bytes, high: bytes) -> tuple[list[bytes], Any]:
    cursor: _Cursor = _Cursor(dictionary)
    first: cython.Py_ssize_t = cursor.seek(low)
    end: cython.Py_ssize_t = max(min(cursor.seek(high) + 1, cursor.count), first)
    entries = np.empty((32 * (end - first), 7), np.int64)
    out = cython.cast(cython.p_longlong, address(entries, 0))
    keys: list[bytes] = []
    block: cython.Py_ssize_t
    for block in range(first, end):
        cursor.enter(block)
        while cursor.advance():
            if _compare(cursor.key, cursor.size, low) >= 0 and _compare(cursor.key, cursor.size, high) < 0:
                if len(keys) == 32 * (end - first):
                    raise ValueError("a block has too many terms")
                cursor.copy_entry(out + 7 * len(keys))
                keys.append(cython.cast(bytes, cursor.key[: cursor.size]))
    return keys, entries[: len(keys)]


def listing(dictionary: Any, low: bytes, high: bytes, end: bytes) -> bytes:
    cursor: _Cursor = _Cursor(dictionary)
    room: bytearray = bytearray()
    size: cython.Py_ssize_t = 0
    block: cython.Py_ssize_t
    for block in range(cursor.seek(low), min(cursor.seek(high) + 1, cursor.count)):
        cursor.enter(block)
        while cursor.advance():
            if _compare(cursor.key, cursor.size, low) >= 0 and _compare(cursor.key, cursor.size, high) < 0:
                added: cython.Py_ssize_t = max(cursor.size - 1, 0)
                out = cython.cast(cython.p_uchar, grown(room, size + added + len(end) + 1))
                memcpy(out + size, cursor.key + 1, added)
                memcpy(out + size + added, cython.cast(cython.p_uchar, end), len(end))
                size += added + len(end)
    return bytes(room[:size])


def commonest(
    dictionary: Any,
    low: bytes,
    high: bytes,
    pattern: Any,
    at_end: cython.bint,
    shortest: cython.int,
    limit: cython.Py_ssize_t,
) -> list[tuple[int, bytes]]:
    cursor: _Cursor = _Cursor(dictionary)
    peaks = cython.cast(cython.p_ushort, address(dictionary[2], 2 * cursor.count))
    allowed = cython.cast(cython.p_longlong, address(pattern, 0))
    length: cython.int = byte_size(pattern) // 48
    ranks = cython.declare(cython.longlong[512])  # type: ignore[misc, valid-type]
    best: list[tuple[int, int, bytes]] = []
    floor: cython.longlong = 0
    block: cython.Py_ssize_t
    for block in range(cursor.seek(low), min(cursor.seek(high) + 1, cursor.count) if limit else 0):
        if peaks[block] <= floor or not (at_end or cursor.may_hold(block, allowed, length)):
            continue
        cursor.enter(block)
        place: cython.Py_ssize_t = block << 16
        while cursor.advance():
            place += 1
            if not cursor.entry[6] or cursor.entry[0] <= floor:
                continue
            count: cython.int = _ranks(cursor.key, cursor.size, ranks, 512 if at_end else max(shortest, length))
            if count < max(shortest, length):
                continue
            skipped: cython.int = count - length if at_end else 0
            at: cython.int = 0
            while at < length and _meets(allowed + 6 * at, ranks[skipped + at], ranks[skipped + at]):
                at += 1
            if (
                at < length
                or _compare(cursor.key, cursor.size, low) < 0
                or _compare(cursor.key, cursor.size, high) >= 0
            ):
                continue
            item = cursor.entry[0], -place, cython.cast(bytes, cursor.key[: cursor.size])
            (heappush if len(best) < limit else heapreplace)(best, item)
            if len(best) == limit:
                floor = best[0][0]
    return [(documents, key) for documents, _, key in best]
