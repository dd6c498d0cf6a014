"""Reading a segment of format 1. It has no positions, and keeps its terms in a sorted table for each key width."""

import struct
from codecs import utf_16_be_encode, utf_16_le_decode
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from heapq import nlargest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch import limits
from cnsearch.analysis.fields import FIELDS
from cnsearch.storage.encoding import TextCompression, bounded
from cnsearch.storage.folder import Buffer
from cnsearch.storage.segment import Segment
from cnsearch.storage.terms import PREFIX, Keys, Lookup, Pattern, Postings, counted, joined, united
from cnsearch.text.sentences import sentence_table
from cnsearch.text.surface import MAX_TERM_LENGTH

_TITLE_LENGTH = struct.Struct("<I")
_compression = TextCompression("text.zdict")


def _key(field: str, term: str) -> bytes:
    return bytes([FIELDS.index(field) + 1]) + utf_16_be_encode(term[:MAX_TERM_LENGTH], "surrogatepass")[0]


@dataclass(frozen=True)
class Table:
    keys: NDArray[np.bytes_]
    offsets: NDArray[np.uint32]
    """Row i's postings are ``offsets[i]:offsets[i + 1]``."""
    documents: NDArray[np.uint16]
    frequencies: NDArray[np.uint8]
    overflow: NDArray[np.uint32]
    """Position and true value, alternating, of each frequency that does not fit in a byte."""

    def rows_from(self, prefix: bytes) -> tuple[int, int]:
        """The range of rows whose keys start with ``prefix``."""
        width = self.keys.itemsize
        if len(prefix) > width:
            return 0, 0
        low, high = np.array([prefix, prefix.ljust(width, b"\xff")], self.keys.dtype)
        return int(self.keys.searchsorted(low)), int(self.keys.searchsorted(high, "right"))

    def postings(self, first: int, last: int) -> tuple[NDArray[np.uint16], NDArray[np.uint32]]:
        """Those of a range of rows."""
        start, end = self.offsets.item(first), self.offsets.item(last)
        exact = self.frequencies[start:end].astype(np.uint32)
        if len(self.overflow):
            positions, values = self.overflow[::2], self.overflow[1::2]
            inside = (positions >= start) & (positions < end)
            exact[positions[inside] - start] = values[inside]
        return self.documents[start:end], exact

    def term(self, row: int) -> str:
        return self.keys[row : row + 1].tobytes()[1:].decode("utf-16-be", "surrogatepass")  # indexing strips zeros


class _Lookup(Lookup):
    def __init__(self, segment: "Format1Segment", keys: Keys) -> None:
        self._segment = segment
        self._keys = keys
        self._postings: Postings | None = None
        self.count = segment.count

    def _one(self, field: str, text: str) -> tuple[NDArray[Any], NDArray[Any]]:
        if text.endswith(PREFIX):
            return united(*joined([table.postings(a, b) for table, a, b in self._segment.ranges(field, text[:-1])])[:2])
        table = self._segment.tables.get(len(key := _key(field, text)))
        return table.postings(*table.rows_from(key)) if table else joined([])[:2]

    def postings(self) -> Postings:
        if self._postings is None:
            postings = joined([self._one(*term) for term in self._keys.terms])
            if (postings[0] >= self.count).any():
                raise ValueError("postings are malformed")
            self._postings = postings
        return self._postings


class Format1Segment(Segment):
    fields = FIELDS

    def __init__(self, content: Buffer, footer: Mapping[str, Any]) -> None:
        super().__init__(content, footer)
        self._records = self._pieces("records", "<u8")
        self.tables = {
            width: Table(
                self._array(f"keys:{width}", f"S{width}"),
                self._array(f"offsets:{width}", "<u4"),
                self._array(f"documents:{width}", "<u2"),
                self._array(f"frequencies:{width}", "u1"),
                self._array(f"overflow:{width}", "<u4"),
            )
            for width in footer["widths"]
        }

    @property
    def lengths(self) -> NDArray[np.uint32]:
        return self._array("lengths", "<u4").reshape(len(FIELDS), self.count)

    @property
    def max_frequencies(self) -> NDArray[np.uint32]:
        return self._array("max_frequencies", "<u4").reshape(len(FIELDS), self.count)

    def _record(self, number: int) -> tuple[memoryview, memoryview]:
        frame = bounded(self._records[number], 4 * limits.DOCUMENT_CHARACTERS + _TITLE_LENGTH.size)
        plain = memoryview(_compression.decompressor.decompress(frame))
        cut = _TITLE_LENGTH.size + _TITLE_LENGTH.unpack_from(plain)[0]
        return plain[_TITLE_LENGTH.size : cut], plain[cut:]

    def title(self, number: int) -> str:
        return utf_16_le_decode(self._record(number)[0], "surrogatepass", True)[0]

    def text(self, number: int, start: int = 0, end: int | None = None) -> str:
        return utf_16_le_decode(self._record(number)[1], "surrogatepass", True)[0][start:end]

    def sentences(self, number: int) -> NDArray[np.uint8]:
        return sentence_table(self.text(number))

    def look_up(self, keys: Keys) -> Lookup:
        return _Lookup(self, keys)

    def ranges(self, field: str, prefix: str = "") -> Iterator[tuple[Table, int, int]]:
        """Each table with the range of its rows that are terms of ``field`` starting with ``prefix``."""
        key = _key(field, prefix)
        for table in self.tables.values():
            start, end = table.rows_from(key)
            if start < end:
                yield table, start, end

    def terms(self, field: str, prefix: str = "") -> list[str]:
        return [table.term(row) for table, start, end in self.ranges(field, prefix) for row in range(start, end)]

    def live_counts(self, field: str, live: NDArray[np.bool_]) -> Iterator[tuple[list[bytes], NDArray[np.int64]]]:
        """A field's keys, a table at a time, and how many live documents hold each."""
        for table, start, end in self.ranges(field):
            bounds = table.offsets[start : end + 1].astype(np.int64)
            counts = counted((*table.postings(start, end), bounds - bounds[0]), live)
            yield table.keys[start:end].tolist(), counts

    def commonest(self, field: str, pattern: Pattern, limit: int) -> list[tuple[int, str]]:
        """This format does not know which terms are whole words, so all count."""
        found = []
        is_settled = pattern.ranges and not pattern.at_end and pattern.ranges[0][0] == pattern.ranges[0][1]
        for table, start, end in self.ranges(field, pattern.ranges[0][0] if is_settled else ""):
            units = table.keys[start:end].view(np.uint8).reshape(end - start, -1)[:, 1:].view(">u2")
            if units.shape[1] >= max(len(pattern.ranges), pattern.shortest):
                rows = np.arange(len(units))
                for at, (low, high) in enumerate(pattern.ranges, -len(pattern.ranges) * pattern.at_end):
                    column = units[rows, at]
                    rows = rows[(column >= min(ord(low), 0xFFFF)) & (column <= min(ord(high), 0xFFFF))]
                sizes = table.offsets[rows + start + 1].astype(np.int64) - table.offsets[rows + start]
                best = np.argsort(-sizes, kind="stable")[:limit].tolist()
                found += [(int(sizes[at]), table.term(int(rows[at]) + start)) for at in best]
        return nlargest(limit, found)
