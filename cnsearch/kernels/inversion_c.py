"""The compiled form of ``inversion``."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, bit_length, byte_size, put_bits
from cython.cimports.libc.string import memcmp, memcpy

from cnsearch.kernels.layout import Dictionary


@cython.cfunc
@cython.exceptval(check=False)
def _word(key: bytes) -> cython.ulonglong:
    """Its first eight bytes, as a big-endian number."""
    cells = cython.cast(cython.p_uchar, key)
    word: cython.ulonglong = 0
    at: cython.Py_ssize_t
    for at in range(8):
        word = word << 8 | (cells[at] if at < len(key) else 0)
    return word


def ranked(keys: list[bytes]) -> tuple[list[bytes], Any]:
    count: cython.Py_ssize_t = len(keys)
    arrays = np.empty(count, np.uint64), np.empty(count, np.int32)
    words = cython.cast(cython.p_ulonglong, address(arrays[0], 0))
    ranks = cython.cast(cython.p_int, address(arrays[1], 0))
    at: cython.Py_ssize_t
    for at in range(count):
        words[at] = _word(keys[at])
    sorting = arrays[0].argsort().astype(np.int64, copy=False)
    order = cython.cast(cython.p_longlong, address(sorting, 0))
    distinct: list[bytes] = []
    start: cython.Py_ssize_t = 0
    while start < count:
        end: cython.Py_ssize_t = start + 1
        while end < count and words[order[end]] == words[order[start]]:
            end += 1
        if end - start > 64:
            sorting[start:end] = sorted(sorting[start:end].tolist(), key=keys.__getitem__)
        for at in range(start + 1, end):
            place: cython.Py_ssize_t = at
            while place > start and _compare(keys[order[place - 1]], keys[order[place]]) > 0:
                order[place - 1], order[place] = order[place], order[place - 1]
                place -= 1
        for at in range(start, end):
            if at == start or _compare(keys[order[at - 1]], keys[order[at]]):
                distinct.append(keys[order[at]])
            ranks[order[at]] = len(distinct) - 1
        start = end
    return distinct, arrays[1]


@cython.cfunc
@cython.exceptval(check=False)
def _compare(one: bytes, other: bytes) -> cython.Py_ssize_t:
    size: cython.Py_ssize_t = min(len(one), len(other))
    return memcmp(cython.cast(cython.p_uchar, one), cython.cast(cython.p_uchar, other), size) or len(one) - len(other)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _varint(out: cython.p_uchar, value: cython.longlong) -> cython.p_uchar:
    while value > 127:
        out[0] = value & 127 | 128
        out += 1
        value >>= 7
    out[0] = value
    return out + 1


@cython.cfunc
@cython.exceptval(check=False)
def _entry(out: cython.p_uchar, key: bytes, before: bytes, facts: cython.p_longlong) -> cython.p_uchar:
    cells = cython.cast(cython.p_uchar, key)
    others = cython.cast(cython.p_uchar, before)
    shared: cython.Py_ssize_t = 0
    while shared < min(len(key), len(before)) and cells[shared] == others[shared]:
        shared += 1
    added: cython.Py_ssize_t = len(key) - shared
    if shared < 15 and added < 16:
        out[0] = shared << 4 | added
        out += 1
    else:
        out[0], out[1], out[2] = 0xF0, shared, added
        out += 3
    memcpy(out, cells + shared, added)
    usual: cython.longlong = 0
    at: cython.Py_ssize_t
    for at in range(1, len(key)):
        usual += 8 * (cells[at] < 240)
    documents, total, lengths = facts[0], facts[1], facts[3]
    out = _varint(out + added, facts[2] << 3 | (4 if total > 1 else 0) | (2 if lengths != usual else 0) | facts[4])
    if total > 1:
        out = _varint(out, documents << 1 | (1 if total > documents else 0))
    if total > documents:
        out = _varint(out, total - documents)
    return _varint(out, lengths) if lengths != usual else out


@cython.cfunc
@cython.exceptval(check=False)
def _postings(
    out: cython.p_uchar,
    rows: cython.p_int,
    total: cython.longlong,
    widths: cython.p_uchar,
    count: cython.longlong,
    lengths: cython.p_uint,
    peaks: cython.p_uint,
    facts: cython.p_longlong,
) -> cython.void:
    """Write one term's postings. ``facts`` gets its documents, occurrences, size, lengths and whether it is whole."""
    size: cython.longlong = 0
    shortest: cython.int = 1 << 30
    longest: cython.int = 0
    marks: cython.int = 0
    at: cython.longlong
    for at in range(total):
        size += at == 0 or rows[3 * at] != rows[3 * at - 3]
        marks |= rows[3 * at + 2]
        shortest, longest = min(shortest, rows[3 * at + 2] & 0x3FFFFFFF), max(longest, rows[3 * at + 2] & 0x3FFFFFFF)
    spread: cython.int = bit_length(min(longest - shortest, 127))
    low: cython.int = bit_length(count // size) - 1
    to_frequencies: cython.longlong = size * (low + 1) + ((count - 1) >> low)
    bit: cython.longlong = to_frequencies + (total if total > size else 0)
    done: cython.longlong = 0
    frequency: cython.uint = 0
    for at in range(total):
        document: cython.int = rows[3 * at]
        longer: cython.ulonglong = min((rows[3 * at + 2] & 0x3FFFFFFF) - shortest, 127)
        if longest:
            put_bits(out, bit, cython.cast(cython.ulonglong, rows[3 * at + 1]) << spread | longer)
            bit += widths[document] + spread
        frequency += 1
        if at + 1 == total or rows[3 * at + 3] != document:
            put_bits(out, done * low, document & (1 << low) - 1)
            put_bits(out, size * low + done + (document >> low), 1)
            if total > size:
                put_bits(out, to_frequencies + at, 1)
            lengths[document] += frequency
            peaks[document] = max(peaks[document], frequency)
            done, frequency = done + 1, 0
    facts[0], facts[1], facts[2] = size, total, (bit + 7) // 8
    facts[3], facts[4] = cython.cast(cython.longlong, shortest) << 3 | spread, marks >> 30 & 1


@cython.cfunc
def _by_term(found: Any, terms: cython.Py_ssize_t, widths: cython.p_uchar, count: cython.Py_ssize_t) -> tuple[Any, Any]:
    """Rows of document, position and letters, sorted by term and then by those; and where each term's rows end."""
    source = cython.cast(cython.p_int, address(found, 0))
    size: cython.Py_ssize_t = byte_size(found) // 16
    arrays = np.empty((size, 3), np.int32), np.zeros(terms + 1, np.int64), np.empty(terms + 1, np.int64)
    rows = cython.cast(cython.p_int, address(arrays[0], 0))
    ends = cython.cast(cython.p_longlong, address(arrays[1], 0))
    starts = cython.cast(cython.p_longlong, address(arrays[2], 0))
    at: cython.Py_ssize_t
    row: cython.p_int
    for at in range(size):
        row = source + 4 * at
        if not (0 <= row[0] < terms and 0 <= row[1] < count and widths[row[1]] < 32 and row[3] >= 0):
            raise ValueError("an occurrence is malformed")
        if row[2] >> widths[row[1]]:
            raise ValueError("a position lies outside its document")
        ends[row[0] + 1] += 1
    for at in range(terms):
        ends[at + 1] += ends[at]
    memcpy(starts, ends, 8 * terms)
    for at in range(size):
        row = source + 4 * at
        place: cython.longlong = ends[row[0]]
        ends[row[0]] += 1
        if place > starts[row[0]] and rows[3 * place - 3] > row[1]:
            raise ValueError("the documents of a term are out of order")
        while place > starts[row[0]] and rows[3 * place - 3] == row[1] and rows[3 * place - 2] > row[2]:
            memcpy(rows + 3 * place, rows + 3 * place - 3, 12)  # positions come nearly in order
            place -= 1
        memcpy(rows + 3 * place, row + 1, 12)
    return arrays[0], arrays[1]


def invert(keys: Sequence[bytes], found: Any, widths: Any, lengths: Any, peaks: Any) -> tuple[Dictionary, Any]:
    bits = cython.cast(cython.p_uchar, address(widths, 0))
    count: cython.Py_ssize_t = byte_size(widths)
    terms: cython.Py_ssize_t = len(keys)
    fields: cython.Py_ssize_t = len(lengths)
    all_lengths = cython.cast(cython.p_uint, address(lengths, 4 * fields * count))
    all_peaks = cython.cast(cython.p_uint, address(peaks, 4 * fields * count))
    sorted_rows, term_ends = _by_term(found, terms, bits, count)
    rows = cython.cast(cython.p_int, address(sorted_rows, 0))
    ends = cython.cast(cython.p_longlong, address(term_ends, 0))

    # An occurrence takes at most 38 bits, and its share of a posting 20. Pages that stay unused cost nothing.
    data = np.zeros(8 * len(sorted_rows) + terms + 8, np.uint8)
    cells = np.empty(sum(map(len, keys)) + 32 * terms, np.uint8)
    most: cython.Py_ssize_t = terms // 32 + 1
    heads, blocks, tops = np.zeros(most, np.uint64), np.zeros((most + 1, 2), np.uint32), np.zeros(most, np.uint16)
    postings = cython.cast(cython.p_uchar, address(data, 0))
    first_cell = cython.cast(cython.p_uchar, address(cells, 0))
    head = cython.cast(cython.p_ulonglong, address(heads, 0))
    block_starts = cython.cast(cython.p_uint, address(blocks, 0))
    top = cython.cast(cython.p_ushort, address(tops, 0))

    facts = cython.declare(cython.longlong[5])  # type: ignore[misc, valid-type]
    out: cython.p_uchar = first_cell
    size: cython.longlong = 0
    written: cython.Py_ssize_t = 0
    before: bytes = b""
    term: cython.Py_ssize_t
    for term in range(terms):
        start: cython.longlong = ends[term - 1] if term else 0
        if start == ends[term]:
            continue
        key: bytes = keys[term]
        key_cells = cython.cast(cython.p_uchar, key)
        if not 0 < len(key) < 256 or key_cells[0] >= fields:
            raise ValueError("a key is malformed")
        block: cython.Py_ssize_t = written // 32
        if not written % 32:
            before = b""
            block_starts[2 * block], block_starts[2 * block + 1] = out - first_cell, size
            head[block] = _word(key)
        row: cython.Py_ssize_t = key_cells[0] * count
        _postings(
            postings + size,
            rows + 3 * start,
            ends[term] - start,
            bits,
            count,
            all_lengths + row,
            all_peaks + row,
            facts,
        )
        out = _entry(out, key, before, facts)
        top[block] = max(top[block], min(facts[0], 0xFFFF) * facts[4])
        before, size, written = key, size + facts[2], written + 1
    used: cython.Py_ssize_t = (written + 31) // 32
    block_starts[2 * used], block_starts[2 * used + 1] = out - first_cell, size
    return Dictionary(heads[:used], blocks[: used + 1], tops[:used], cells[: out - first_cell].copy()), data[:size]
