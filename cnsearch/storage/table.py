"""A table: the sorted term keys of one width, each with its postings.

Keys of one width make a plain array that numpy can search, slice and merge, with no offsets or hashes beside them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Postings = tuple[NDArray[np.uint16], NDArray[Any]]
"""Document numbers, ascending, and the term's frequency in each."""

_BYTE_MAX = 255


@dataclass(frozen=True)
class Table:
    keys: NDArray[np.bytes_]
    offsets: NDArray[np.uint32]
    """Row i's postings are ``offsets[i]:offsets[i + 1]``."""
    documents: NDArray[np.uint16]
    frequencies: NDArray[np.uint8]
    overflow: NDArray[np.uint32]
    """Position and true value, alternating, of each frequency that does not fit in a byte."""

    @staticmethod
    def of(
        keys: NDArray[np.bytes_], counts: NDArray[Any], documents: NDArray[Any], frequencies: NDArray[Any]
    ) -> "Table":
        large = np.flatnonzero(frequencies > _BYTE_MAX)
        return Table(
            keys,
            np.concatenate(([0], np.cumsum(counts))).astype(np.uint32),
            documents.astype(np.uint16, copy=False),
            np.minimum(frequencies, _BYTE_MAX).astype(np.uint8),
            np.column_stack((large, frequencies[large])).astype(np.uint32).ravel(),
        )

    @cached_property
    def _overflowing_rows(self) -> frozenset[int]:
        return frozenset((self.offsets.searchsorted(self.overflow[::2], "right") - 1).tolist())

    def exact_frequencies(self, start: int, end: int) -> NDArray[np.uint32]:
        exact = self.frequencies[start:end].astype(np.uint32)
        positions, values = self.overflow[::2], self.overflow[1::2]
        inside = (positions >= start) & (positions < end)
        exact[positions[inside] - start] = values[inside]
        return exact

    @cached_property
    def _views(self) -> tuple[memoryview, memoryview]:
        """For single items, these are several times as fast as arrays."""
        return self.keys.view(np.uint8).data, self.offsets.astype(np.uint32, copy=False).data

    def find(self, keys: NDArray[np.bytes_], encoded: Sequence[bytes]) -> list[Postings | None]:
        """The postings of each key, as views into the file. ``encoded`` has the same keys."""
        (stored, offsets), width, overflowing = self._views, self.keys.itemsize, self._overflowing_rows
        found: list[Postings | None] = []
        for row, key in zip(self.keys.searchsorted(keys).tolist(), encoded, strict=True):
            if stored[row * width : (row + 1) * width] == key:
                start, end = offsets[row], offsets[row + 1]
                exact = self.exact_frequencies(start, end) if row in overflowing else self.frequencies[start:end]
                found.append((self.documents[start:end], exact))
            else:
                found.append(None)
        return found

    def rows_from(self, prefix: bytes) -> tuple[int, int]:
        """The range of rows whose keys start with ``prefix``."""
        width = self.keys.itemsize
        if len(prefix) > width:
            return 0, 0
        low, high = np.array([prefix, prefix.ljust(width, b"\xff")], self.keys.dtype)
        return int(self.keys.searchsorted(low)), int(self.keys.searchsorted(high, "right"))

    def key(self, row: int) -> bytes:
        return self.keys[row : row + 1].tobytes()  # indexing would strip the zero byte that ends 가

    def live_counts(self, start: int, end: int, live: NDArray[np.bool_] | None) -> NDArray[np.int64]:
        """How many live documents hold each row's term."""
        offsets = self.offsets[start : end + 1].astype(np.int64)
        if live is None or start == end:
            return np.diff(offsets)
        alive = live[self.documents[offsets[0] : offsets[-1]]]
        return np.add.reduceat(alive, offsets[:-1] - offsets[0], dtype=np.int64)


def merge_tables(sources: Sequence[tuple[Table, NDArray[np.int32]]]) -> Table:
    """Merge tables, each with its documents' new numbers (-1 for deleted ones), which ascend from table to table."""
    counts = np.concatenate([table.live_counts(0, len(table.keys), numbers >= 0) for table, numbers in sources])
    keys = np.concatenate([table.keys for table, _ in sources])
    order = keys.argsort(kind="stable")  # merges the sorted runs, and keeps equal keys in document order
    order = order[counts[order] > 0]
    keys, ends = keys[order], np.cumsum(counts[order])
    destinations = np.zeros(len(counts), np.int64)
    destinations[order] = ends - counts[order]

    documents = np.empty(int(counts.sum()), np.uint16)
    frequencies = np.empty(len(documents), np.uint32)
    row = 0
    for table, numbers in sources:
        rows = slice(row, row := row + len(table.keys))
        renumbered = numbers[table.documents]
        alive = renumbered >= 0
        places = np.repeat(destinations[rows] - (np.cumsum(counts[rows]) - counts[rows]), counts[rows])
        places += np.arange(len(places))
        documents[places] = renumbered[alive]
        frequencies[places] = table.exact_frequencies(0, len(alive))[alive]
    last = np.ones(len(keys), bool)
    last[:-1] = keys[1:] != keys[:-1]
    return Table.of(keys[last], np.diff(ends[last], prepend=0), documents, frequencies)
