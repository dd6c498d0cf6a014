"""The compiled form of ``scoring``."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, byte_size, gain, replace_least
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.libc.string import memset


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_gains(
    sums: cython.p_double,
    first: cython.Py_ssize_t,
    end: cython.Py_ssize_t,
    documents: cython.p_ushort,
    frequencies: cython.p_uint,
    cursor: cython.p_longlong,
    term: cython.p_double,
    lengths: cython.p_uint,
) -> cython.void:
    """Add one term's gains in the documents from ``first`` up to ``end``, and move its cursor past them."""
    at: cython.longlong = cursor[0]
    while at < cursor[1] and first <= documents[at] < end:
        sums[documents[at] - first] += gain(term, frequencies[at], lengths[documents[at]])
        at += 1
    cursor[0] = at


def best(
    postings: Any, terms: Any, lengths: Any, allowed: Any, everything: cython.bint, depth: Any
) -> tuple[Any, Any, int]:
    fields: cython.Py_ssize_t
    count: cython.Py_ssize_t
    fields, count = lengths.shape
    size: cython.Py_ssize_t = byte_size(postings[0]) // 2
    documents = cython.cast(cython.p_ushort, address(postings[0], 0))
    frequencies = cython.cast(cython.p_uint, address(postings[1], 4 * size))
    bounds = cython.cast(cython.p_longlong, address(postings[2], 0))
    rows: cython.Py_ssize_t = byte_size(postings[2]) // 8 - 1
    table = cython.cast(cython.p_double, address(terms, 0))
    term_count: cython.Py_ssize_t = byte_size(terms) // 48
    all_lengths = cython.cast(cython.p_uint, address(lengths, 4 * fields * count))
    mask: cython.p_uchar = cython.NULL
    if allowed is not None:
        mask = cython.cast(cython.p_uchar, address(allowed, count))
    wanted: cython.Py_ssize_t = min(depth, count)
    heap_size: cython.Py_ssize_t = wanted if wanted < count else 0

    # The sums of 2,048 documents at a time stay in the processor's fastest cache.
    sums = cython.declare(cython.double[2048])  # type: ignore[misc, valid-type]
    memory = malloc(16 * term_count + 8 * heap_size + 10 * count + 16)
    if not memory:
        raise MemoryError
    cursors = cython.cast(cython.p_longlong, memory)
    heap = cython.cast(cython.p_double, cursors + 2 * term_count)
    kept_sums: cython.p_double = heap + heap_size
    kept = cython.cast(cython.p_ushort, kept_sums + count)
    kept_count: cython.Py_ssize_t = 0
    total: cython.Py_ssize_t = 0
    least: cython.double = -1 if everything else 0
    floor: cython.double = 0 if wanted else np.inf
    at: cython.Py_ssize_t
    try:
        for at in range(term_count):
            if not (0 <= table[6 * at] < rows and 0 <= table[6 * at + 1] < fields):
                raise IndexError("a term is out of place")
            row = cython.cast(cython.Py_ssize_t, table[6 * at])
            cursors[2 * at], cursors[2 * at + 1] = max(bounds[row], 0), min(bounds[row + 1], size)
        with cython.nogil:
            memset(heap, 0, 8 * heap_size)
            first: cython.Py_ssize_t = 0
            while first < count:
                end: cython.Py_ssize_t = min(first + 2048, count)
                memset(sums, 0, 8 * (end - first))
                for at in range(term_count):
                    own: cython.p_uint = all_lengths + count * cython.cast(cython.Py_ssize_t, table[6 * at + 1])
                    _add_gains(sums, first, end, documents, frequencies, cursors + 2 * at, table + 6 * at, own)
                for at in range(end - first):
                    is_hit: cython.int = sums[at] > least
                    if mask:
                        is_hit &= mask[first + at]
                    total += is_hit
                    if is_hit & (sums[at] >= floor):
                        kept[kept_count], kept_sums[kept_count] = first + at, sums[at]
                        kept_count += 1
                        if heap_size and sums[at] > heap[0]:
                            replace_least(heap, heap_size, sums[at])
                            floor = heap[0] * (1 - 1e-9)
                first = end
        size = 0
        for at in range(kept_count):
            size += kept_sums[at] >= floor
        numbers, values = np.empty(size, np.int64), np.empty(size, np.float64)
        out_numbers = cython.cast(cython.p_longlong, address(numbers, 0))
        out_values = cython.cast(cython.p_double, address(values, 0))
        size = 0
        for at in range(kept_count):
            if kept_sums[at] >= floor:
                out_numbers[size], out_values[size] = kept[at], kept_sums[at]
                size += 1
        return numbers, values, total
    finally:
        free(memory)


def densest(found: Any, weights: Any, owners: cython.Py_ssize_t, reach: cython.longlong) -> Any:
    rows = cython.cast(cython.p_int, address(found, 0))
    count: cython.Py_ssize_t = byte_size(found) // 16
    weight = cython.cast(cython.p_longlong, address(weights, 0))
    terms: cython.Py_ssize_t = min(byte_size(weights) // 8, 1 << 19)
    room, most = np.empty(2 * count, np.int64), np.zeros(owners, np.int64)
    events = cython.cast(cython.p_longlong, address(room, 0))  # a document, a position, 1 for a start, and a term
    out = cython.cast(cython.p_longlong, address(most, 0))
    size: cython.Py_ssize_t = 0
    at: cython.Py_ssize_t
    for at in range(count):
        row: cython.p_int = rows + 4 * at
        if not (0 <= row[0] < terms and 0 <= row[1] < min(owners, 1 << 11) and row[2] >= 0 and 0 < reach < 1 << 30):
            raise IndexError("an occurrence is out of place")
        place: cython.longlong = (cython.cast(cython.longlong, row[1]) << 32) + row[2]
        if at and row[0] == rows[4 * at - 4] and row[1] == rows[4 * at - 3] and place <= events[size - 1] >> 20:
            size -= 1  # the term's last stretch goes on
        else:
            events[size] = place << 20 | 1 << 19 | row[0]
            size += 1
        events[size] = (place + reach) << 20 | row[0]
        size += 1
    room[:size].sort()
    total: cython.longlong = 0
    for at in range(size):
        total += weight[events[at] & 0x7FFFF] * (1 if events[at] >> 19 & 1 else -1)
        out[events[at] >> 52] = max(out[events[at] >> 52], total)
    return most
