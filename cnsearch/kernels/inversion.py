"""From occurrences to the bytes that ``dictionary`` and ``postings`` read."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import (
    BLOCK_TERMS,
    MAX_SPREAD,
    SHORT_CODES,
    WHOLE_BIT,
    Dictionary,
    Occurrences,
    bit_lengths,
    ranges,
)


def ranked(keys: Sequence[bytes]) -> tuple[list[bytes], NDArray[np.int32]]:
    """The distinct keys in ascending order, and the place of each given key among them."""
    ranks = dict(zip(dict.fromkeys(sorted(keys)), itertools.count()))
    return list(ranks), np.fromiter(map(ranks.__getitem__, keys), np.int32, len(keys))


def _varint(value: int) -> bytes:
    cells = bytearray()
    while value > 127:
        cells.append(value & 127 | 128)
        value >>= 7
    return bytes([*cells, value])


def _entry(key: bytes, before: bytes, documents: int, total: int, size: int, lengths: int, is_whole: int) -> bytes:
    shared = next((at for at, (a, b) in enumerate(zip(key, before, strict=False)) if a != b), len(before))
    added = len(key) - shared
    has_lengths = lengths != sum(cell < SHORT_CODES for cell in key[1:]) << 3
    entry = bytes([shared << 4 | added] if shared < 15 and added < 16 else [0xF0, shared, added]) + key[shared:]
    entry += _varint(size << 3 | (total > 1) << 2 | has_lengths << 1 | is_whole)
    if total > 1:
        entry += _varint(documents << 1 | (total > documents)) + (
            _varint(total - documents) if total > documents else b""
        )
    return entry + (_varint(lengths) if has_lengths else b"")


def _dictionary(keys: Sequence[bytes], rows: list[list[int]]) -> Dictionary:
    heads, blocks, peaks = [], [], []
    cells, start = bytearray(), 0
    for at, (key, (documents, total, size, lengths, is_whole)) in enumerate(zip(keys, rows, strict=True)):
        if not at % BLOCK_TERMS:
            heads.append(int.from_bytes(key[:8].ljust(8, b"\0"), "big"))
            blocks.append((len(cells), start))
            peaks.append(0)
        cells += _entry(key, keys[at - 1] if at % BLOCK_TERMS else b"", documents, total, size, lengths, is_whole)
        peaks[-1] = max(peaks[-1], min(documents, 0xFFFF) * is_whole)
        start += size
    blocks.append((len(cells), start))
    arrays = np.array(heads, np.uint64), np.array(blocks, np.uint32), np.array(peaks, np.uint16)
    return Dictionary(*arrays, np.frombuffer(cells, np.uint8))


def _pack(size: int, bits: NDArray[Any], values: NDArray[Any]) -> NDArray[np.uint8]:
    words = np.zeros(size // 8 + 2, "<u8")
    shifts, values = (bits & 63).astype(np.uint64), values.astype(np.uint64)
    np.bitwise_or.at(words, bits >> 6, values << shifts)
    np.bitwise_or.at(words, (bits >> 6) + 1, values >> np.uint64(1) >> np.uint64(63) - shifts)
    return words.view(np.uint8)[:size]


def invert(
    keys: Sequence[bytes],
    found: Occurrences,
    widths: NDArray[np.uint8],
    lengths: NDArray[np.uint32],
    peaks: NDArray[np.uint32],
) -> tuple[Dictionary, NDArray[np.uint8]]:
    """The dictionary and the postings of the ascending ``keys``, leaving out those that never occur.

    Each term's occurrences must come in the order of their documents. ``widths`` has the bits of a position in each
    document. For each field and document, ``lengths`` gains the occurrences, and ``peaks`` rises to the top frequency.
    """
    count = len(widths)
    terms, owners, positions, letters = found[np.lexsort((found[:, 2], found[:, 1], found[:, 0]))].astype(np.int64).T
    present, firsts, totals = np.unique(terms, return_index=True, return_counts=True)
    keys = [keys[term] for term in present.tolist()]
    if not keys:
        return _dictionary([], []), np.empty(0, np.uint8)
    terms = np.repeat(np.arange(len(keys)), totals)
    is_whole, letters = np.maximum.reduceat(letters, firsts) // WHOLE_BIT, letters % WHOLE_BIT
    shortest = np.minimum.reduceat(letters, firsts)
    longer = np.minimum(letters - shortest[terms], (1 << MAX_SPREAD) - 1)
    spreads = bit_lengths(np.maximum.reduceat(longer, firsts))

    pairs, frequencies = np.unique(terms << 16 | owners, return_counts=True)
    holders, documents = pairs >> 16, pairs & 0xFFFF
    fields = np.array([key[0] for key in keys])[holders]
    np.add.at(lengths, (fields, documents), frequencies.astype(np.uint32))
    np.maximum.at(peaks, (fields, documents), frequencies.astype(np.uint32))

    sizes = np.bincount(holders)
    low, repeated = bit_lengths(count // sizes) - 1, totals > sizes
    is_placed = (shortest + spreads > 0)[terms]
    steps, positions = (widths[owners] + spreads[terms]) * is_placed, positions * is_placed
    to_high = sizes * low
    to_frequencies = to_high + sizes + ((count - 1) >> low)
    to_positions = to_frequencies + totals * repeated
    byte_sizes = (to_positions + np.add.reduceat(steps, firsts) + 7) // 8
    starts = 8 * (np.cumsum(byte_sizes) - byte_sizes)

    order, lows, before = ranges(np.zeros_like(sizes), sizes), low[holders], np.cumsum(steps) - steps
    marks = ((starts + to_frequencies - firsts - 1)[holders] + np.cumsum(frequencies))[repeated[holders]]
    parts = (
        (starts[holders] + order * lows, documents & (1 << lows) - 1),
        ((starts + to_high)[holders] + order + (documents >> lows), np.ones_like(order)),
        (marks, np.ones_like(marks)),
        ((starts + to_positions - before[firsts])[terms] + before, positions << spreads[terms] | longer),
    )
    data = _pack(int(byte_sizes.sum()), *map(np.concatenate, zip(*parts, strict=True)))
    rows = np.column_stack((sizes, totals, byte_sizes, shortest << 3 | spreads, is_whole))
    return _dictionary(keys, rows.tolist()), data
