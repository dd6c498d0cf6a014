"""Decoding postings. ``data`` holds those of all a segment's terms, and then eight bytes of padding.

A term's bits are, in order: the low bits of each document number; the high bits, in unary (Elias-Fano coding); each
frequency in unary, unless all are 1; and each occurrence's position, in as many bits as its document needs.
A term whose occurrences all have no letters has no positions either.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import (
    DOCUMENTS,
    LENGTH,
    OCCURRENCES,
    ROUNDING,
    SIZE,
    SPREAD,
    START,
    Entries,
    Occurrences,
    bit_lengths,
    ranges,
)
from cnsearch.kernels.scoring import best

_Numbers = NDArray[np.int64]


def _read(data: NDArray[np.uint8], bits: _Numbers, widths: _Numbers) -> _Numbers:
    words = np.ndarray(len(data) - 7, "<i8", data, strides=(1,))
    values: _Numbers = words[bits >> 3] >> (bits & 7) & (1 << widths) - 1
    return values


def _ones(data: NDArray[np.uint8], starts: _Numbers, sizes: _Numbers, counts: _Numbers) -> _Numbers:
    """Where the set bits are within each stretch of bits, which must have ``counts`` of them."""
    bits = ranges(starts, sizes)
    found = np.flatnonzero(data[bits >> 3] >> (bits & 7) & 1)
    ends = np.cumsum(sizes)
    if (found.searchsorted(ends) != np.cumsum(counts)).any():
        raise ValueError("postings are malformed")
    places: _Numbers = found - np.repeat(ends - sizes, counts)
    return places


def _decoded(data: NDArray[np.uint8], entries: Entries, count: int) -> tuple[_Numbers, _Numbers, _Numbers]:
    """Documents, frequencies, and the bit at which each term's positions start."""
    sizes, totals, start = entries[:, DOCUMENTS], entries[:, OCCURRENCES], 8 * entries[:, START]
    low = np.maximum(bit_lengths(count // np.maximum(sizes, 1)) - 1, 0)
    high_size = np.where(sizes > 0, sizes + ((count - 1) >> low), 0)
    repeated = totals > sizes
    high_start = start + sizes * low
    end = high_start + high_size + totals * repeated
    last = entries[:, START] + entries[:, SIZE]
    if ((sizes > count) | (end > 8 * last) | (last + 8 > len(data)) | (repeated & (sizes == 0))).any():
        raise ValueError("postings are out of place")
    order, lows = ranges(np.zeros_like(sizes), sizes), np.repeat(low, sizes)
    documents = (_ones(data, high_start, high_size, sizes) - order) << lows
    documents |= _read(data, np.repeat(start, sizes) + order * lows, lows)
    if (documents >= count).any() or (np.diff(documents)[order[1:] > 0] <= 0).any():
        raise ValueError("postings are malformed")
    frequencies, counted = np.ones(len(documents), np.int64), np.repeat(repeated, sizes)
    ends = _ones(data, high_start + high_size, totals * repeated, sizes * repeated) + 1
    frequencies[counted] = ends - np.where(order[counted] > 0, np.roll(ends, 1), 0)
    return documents, frequencies, end


def decode(
    data: NDArray[np.uint8], entries: Entries, count: int
) -> tuple[NDArray[np.uint16], NDArray[np.uint32], _Numbers]:
    """The documents of all the terms, their frequencies, and where each term's part starts and ends in those two."""
    documents, frequencies, _ = _decoded(data, entries, count)
    bounds = np.concatenate(([0], np.cumsum(entries[:, DOCUMENTS])))
    return documents.astype(np.uint16), frequencies.astype(np.uint32), bounds


def having(data: NDArray[np.uint8], entries: Entries, count: int, every: bool) -> NDArray[np.bool_]:
    """Which of ``count`` documents have any of the terms, or ``every`` one."""
    found: NDArray[np.bool_] = np.bincount(_decoded(data, entries, count)[0], minlength=count) >= (
        len(entries) if every else 1
    )
    return found


def top(
    data: NDArray[np.uint8],
    entries: Entries,
    terms: NDArray[np.float64],
    lengths: NDArray[np.uint32],
    allowed: NDArray[np.bool_] | None,
    depth: int,
    floor: float,
) -> tuple[_Numbers, NDArray[np.float64]]:
    """The documents and sums of ``scoring.best``, without those whose sum is below ``floor``.

    The compiled form skips the postings that cannot change them (MaxScore: Turtle and Flood 1995). It skips the most if
    rare terms come first.
    """
    numbers, sums, _ = best(decode(data, entries, lengths.shape[1]), terms, lengths, allowed, False, depth)
    kept = sums >= floor * ROUNDING
    return numbers[kept], sums[kept]


def occurrences(
    data: NDArray[np.uint8], entries: Entries, widths: NDArray[np.uint8], wanted: NDArray[Any]
) -> Occurrences:
    """Those of the terms in the ascending ``wanted`` documents (64-bit), by term, document and position.

    ``TERM`` is a row of ``entries``, and ``OWNER`` a place in ``wanted``. ``widths`` has the bits of a position in each
    of the segment's documents.
    """
    documents, frequencies, starts = _decoded(data, entries, len(widths))
    sizes = entries[:, DOCUMENTS]
    terms = np.repeat(np.arange(len(entries)), sizes)
    steps = (widths[documents] + entries[terms, SPREAD]) * (entries[terms, LENGTH] + entries[terms, SPREAD] > 0)
    before = np.concatenate(([0], np.cumsum(steps * frequencies)))
    bits = before[:-1] + np.repeat(starts - before[np.cumsum(sizes) - sizes], sizes)
    if (bits + steps * frequencies > 8 * (entries[:, START] + entries[:, SIZE])[terms]).any():
        raise ValueError("positions are out of place")
    kept = np.flatnonzero(np.isin(documents, wanted))
    each = np.repeat(kept, frequencies[kept])
    codes = _read(data, bits[each] + ranges(np.zeros_like(kept), frequencies[kept]) * steps[each], steps[each])
    spreads = entries[terms[each], SPREAD]
    lengths = entries[terms[each], LENGTH] + (codes & (1 << spreads) - 1)
    columns = terms[each], wanted.searchsorted(documents[each]), codes >> spreads, lengths
    return np.column_stack(columns).astype(np.int32)


def confirm(
    data: NDArray[np.uint8], entries: Entries, widths: NDArray[np.uint8], places: _Numbers, shift: int
) -> NDArray[np.bool_]:
    """For each of the ascending places (document << 32 | position), whether a term stands ``shift`` letters on."""
    wanted = np.unique(places >> 32)
    found = occurrences(data, entries, widths, wanted).astype(np.int64)
    return np.isin(places + shift, wanted[found[:, 1]] << 32 | found[:, 2])
