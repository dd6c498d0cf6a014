"""Reading a segment of format 1. It has no positions, and keeps its terms in a sorted table for each key width.

Compiled code knows only today's format. So a search is given a copy of the terms that it needs, and a document is
analysed again for its snippet.
"""

import io
import struct
from codecs import utf_16_be_encode, utf_16_le_decode
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from heapq import nlargest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import FIELDS, GRAM, TITLE_GRAM
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.builder import SegmentBuilder
from cnsearch.storage.encoding import TextCompression, bounded, decode_footer, parses
from cnsearch.storage.folder import Buffer
from cnsearch.storage.format2 import Format2Segment
from cnsearch.storage.inverted.alphabet import term_key
from cnsearch.storage.inverted.contents import Inverted
from cnsearch.storage.inverted.encoder import Encoder
from cnsearch.storage.segment import Mask, Place, Segment
from cnsearch.storage.terms import PREFIX, SUFFIX, Phrase, Term, TermPattern
from cnsearch.text.surface import MAX_TERM_LENGTH

_FEW_TEXTS = 200
"""A clue is not worth reading more than these."""
_TITLE_LENGTH = struct.Struct("<I")
_compression = TextCompression("text.zdict")


def _key(field: str, term: str) -> bytes:
    return bytes([FIELDS.index(field) + 1]) + utf_16_be_encode(term[:MAX_TERM_LENGTH], "surrogatepass")[0]


@dataclass(frozen=True)
class _Table:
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


class Format1Segment(Segment):
    fields = FIELDS
    has_positions = False

    def __init__(self, content: Buffer, footer: Mapping[str, Any]) -> None:
        super().__init__(content, footer)
        self._records = self._pieces("records", "<u8")
        self._tables = {
            width: _Table(
                self._array(f"keys:{width}", f"S{width}"),
                self._array(f"offsets:{width}", "<u4"),
                self._array(f"documents:{width}", "<u2"),
                self._array(f"frequencies:{width}", "u1"),
                self._array(f"overflow:{width}", "<u4"),
            )
            for width in footer["widths"]
        }

    @property
    @parses
    def lengths(self) -> NDArray[np.uint32]:
        return self._array("lengths", "<u4").reshape(len(FIELDS), self.count)

    @property
    @parses
    def max_frequencies(self) -> NDArray[np.uint32]:
        return self._array("max_frequencies", "<u4").reshape(len(FIELDS), self.count)

    @cached_property
    def _by_document(self) -> NDArray[np.uint32]:
        return self.lengths.T.copy()

    def _record(self, number: int) -> tuple[memoryview, memoryview]:
        frame = bounded(self._records[number], 4 * limits.DOCUMENT_CHARACTERS + _TITLE_LENGTH.size)
        plain = memoryview(_compression.decompressor.decompress(frame))
        cut = _TITLE_LENGTH.size + _TITLE_LENGTH.unpack_from(plain)[0]
        return plain[_TITLE_LENGTH.size : cut], plain[cut:]

    @parses
    def title(self, number: int) -> str:
        return utf_16_le_decode(self._record(number)[0], "surrogatepass", True)[0]

    @parses
    def text(self, number: int, start: int = 0, end: int | None = None) -> str:
        return utf_16_le_decode(self._record(number)[1], "surrogatepass", True)[0][start:end]

    def _rows(self, field: str, text: str) -> Iterator[tuple[_Table, int]]:
        """Those of a term, or of all that start with a prefix."""
        if text.endswith(PREFIX):
            yield from ((table, row) for table, a, b in self._ranges(field, text[:-1]) for row in range(a, b))
        elif table := self._tables.get(len(key := _key(field, text))):
            yield from ((table, row) for row in range(*table.rows_from(key)))

    @parses
    def inverted_for(self, terms: Iterable[Term]) -> Inverted:
        rows = {
            term_key(FIELDS.index(field), table.term(row)): (table, row)
            for field, text in terms
            for table, row in self._rows(field, text)
        }
        widths, postings = np.zeros(self.count, np.uint8), bytearray()
        encoder = Encoder(widths, len(FIELDS), postings.extend)
        for key, (table, row) in sorted(rows.items()):
            encoder.add_counted(key, *table.postings(row, row + 1))
        sections: dict[str, object] = {name: self._section(name) for name in ("ids", "ids_offsets")}
        sections |= {**encoder.finish(), "postings": postings, "widths": widths, "lengths": self._by_document}
        return Inverted(sections, self.count, len(FIELDS), self.has_positions)

    @parses
    def worth_reading(self, phrase: Phrase, is_clue: bool) -> Mask:
        """Those that have a term for each slot that names its terms."""
        field, mask = TITLE_GRAM if phrase.title_only else GRAM, np.ones(self.count, bool)
        for slot in phrase.slots:
            if not any(text[0] == SUFFIX or text[-1] == PREFIX for text, _ in slot):
                filled = np.zeros(self.count, bool)
                for table, row in (each for text, _ in slot for each in self._rows(field, text.rstrip("+#"))):
                    filled[table.postings(row, row + 1)[0]] = True
                mask &= filled
        return np.zeros(self.count, bool) if is_clue and mask.sum() > _FEW_TEXTS else mask

    def with_positions(self, number: int, analyzer: Analyzer) -> Place:
        builder, file = SegmentBuilder(analyzer), io.BytesIO()
        builder.add(self.document(number), None)
        builder.write(file)
        return Format2Segment(file.getvalue(), decode_footer(file.getvalue())), 0

    def _ranges(self, field: str, prefix: str = "") -> Iterator[tuple[_Table, int, int]]:
        """Each table with the range of its rows that are terms of ``field`` starting with ``prefix``."""
        key = _key(field, prefix)
        for table in self._tables.values():
            start, end = table.rows_from(key)
            if start < end:
                yield table, start, end

    @parses
    def terms(self, field: str, prefix: str = "") -> list[str]:
        return [table.term(row) for table, start, end in self._ranges(field, prefix) for row in range(start, end)]

    @parses
    def live_terms(self, field: str, live: Mask) -> dict[bytes, int]:
        """A field's keys that live documents have, and how many have each."""
        found: dict[bytes, int] = {}
        for table, start, end in self._ranges(field):
            before = np.append(0, live[table.postings(start, end)[0]].cumsum())
            counts = np.diff(before[table.offsets[start : end + 1] - table.offsets[start]])
            found.update(zip(table.keys[start:end][counts > 0].tolist(), counts[counts > 0].tolist(), strict=True))
        return found

    @parses
    def commonest(self, field: str, pattern: TermPattern, limit: int) -> list[tuple[int, str]]:
        """This format does not know which terms are whole words, so all count."""
        found = []
        is_settled = pattern.ranges and not pattern.at_end and pattern.ranges[0][0] == pattern.ranges[0][1]
        for table, start, end in self._ranges(field, pattern.ranges[0][0] if is_settled else ""):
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
