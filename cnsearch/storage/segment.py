"""Reading a segment: an immutable file of up to 65,536 documents. ``docs/formats.md`` describes its sections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import FIELDS
from cnsearch.document import Document
from cnsearch.storage.encoding import decode_footer, decode_json, decode_record, id_hash, term_key, unpack_json
from cnsearch.storage.folder import Buffer
from cnsearch.storage.table import Postings, Table

FORMAT_VERSION = 1
MAX_DOCUMENTS = 1 << 16
"""So that a document number takes two bytes, and a segment's scores fit in the processor's cache."""

TITLE_COLUMN = "title"
SOURCE_COLUMN = "source"
"""The file that each document was read from."""
METADATA_COLUMN = "metadata:"
"""Followed by a metadata key."""

Term = tuple[str, str]
"""A field and a text."""


@dataclass(frozen=True)
class Column:
    """One value for each document, dictionary-coded. Documents without one have the code ``len(values)``."""

    values: list[Any]
    codes: NDArray[np.int32]

    def where(self, accepted: Sequence[bool]) -> NDArray[np.bool_]:
        """Which documents have an accepted value."""
        return np.array([*accepted, False])[self.codes]

    def per_document(self) -> list[Any]:
        values = [*self.values, None]
        return [values[code] for code in self.codes.tolist()]


class Keys:
    """Terms, encoded and grouped by width once for all the segments that they are looked up in."""

    def __init__(self, terms: Sequence[Term]) -> None:
        groups: dict[int, tuple[list[Term], list[bytes]]] = {}
        for term in terms:
            key = term_key(*term)
            if len(key) not in groups:
                groups[len(key)] = [], []
            members, keys = groups[len(key)]
            members.append(term)
            keys.append(key)
        self.groups = [
            (width, members, np.frombuffer(b"".join(keys), f"S{width}"), keys)
            for width, (members, keys) in groups.items()
        ]


class Segment:
    def __init__(self, content: Buffer) -> None:
        footer = decode_footer(content)
        if footer["format"] != FORMAT_VERSION:
            raise ValueError(f"it is a segment of format {footer['format']}")
        self.content = content
        self.count: int = footer["count"]
        self._sections: dict[str, list[int]] = footer["sections"]
        self._columns: dict[str, Column] = {}
        self._ids, self._id_offsets = self.section("ids"), self._array("ids_offsets", "<u4")
        self._records, self._record_offsets = self.section("records"), self._array("records_offsets", "<u8")
        self._metadata, self._metadata_offsets = self.section("metadata"), self._array("metadata_offsets", "<u8")
        self._metadata_codes = self._array("metadata_codes", "<u2")
        self.id_hashes = self._array("id_hashes", "<u8")
        """Sorted; ``id_order`` gives the document of each."""
        self.id_order = self._array("id_order", "<u2")
        self.lengths = self._array("lengths", "<u4").reshape(len(FIELDS), self.count)
        self.max_frequencies = self._array("max_frequencies", "<u4").reshape(len(FIELDS), self.count)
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

    def section(self, name: str) -> memoryview:
        start, size = self._sections[name]
        return memoryview(self.content)[start : start + size]

    def _array(self, name: str, dtype: str) -> NDArray[Any]:
        return np.frombuffer(self.section(name), dtype)

    def id(self, number: int) -> str:
        offset = self._id_offsets.item
        return str(self._ids[offset(number) : offset(number + 1)], "utf-8", "surrogatepass")

    def ids(self) -> list[str]:
        return [str(self._ids[a:b], "utf-8", "surrogatepass") for a, b in pairwise(self._id_offsets.tolist())]

    def numbers_of(self, document_id: str) -> Iterator[int]:
        """The documents with this id, deleted ones included."""
        wanted = np.uint64(id_hash(document_id))
        start, end = self.id_hashes.searchsorted(wanted), self.id_hashes.searchsorted(wanted, "right")
        return (number for number in self.id_order[start:end].tolist() if self.id(number) == document_id)

    def record(self, number: int) -> memoryview:
        offset = self._record_offsets.item
        return self._records[offset(number) : offset(number + 1)]

    def metadata(self, number: int) -> memoryview:
        """As JSON. Documents with equal metadata, such as the rows of one file, share it."""
        offset, code = self._metadata_offsets.item, self._metadata_codes.item(number)
        return self._metadata[offset(code) : offset(code + 1)]

    def stored(self, number: int) -> tuple[str, str, dict[str, Any]]:
        """Title, text and metadata."""
        return *decode_record(self.record(number)), decode_json(self.metadata(number))

    def document(self, number: int) -> Document:
        title, text, metadata = self.stored(number)
        return Document(self.id(number), text, title=title, metadata=metadata)

    @cached_property
    def column_names(self) -> list[str]:
        return [name.removeprefix("column:") for name in self._sections if name.startswith("column:")]

    def column(self, name: str) -> Column:
        if f"column:{name}" not in self._sections:
            return Column([], np.zeros(self.count, np.int32))
        if name not in self._columns:
            values, numbers, codes = unpack_json(self.section(f"column:{name}"))
            dense = np.full(self.count, len(values), np.int32)
            dense[np.cumsum(numbers, dtype=np.intp)] = codes
            self._columns[name] = Column(values, dense)
        return self._columns[name]

    def postings(self, keys: Keys) -> dict[Term, Postings]:
        """The postings of those terms that the segment holds, deleted documents included."""
        found: dict[Term, Postings] = {}
        for width, terms, array, encoded in keys.groups:
            if width in self.tables:
                for term, postings in zip(terms, self.tables[width].find(array, encoded), strict=True):
                    if postings:
                        found[term] = postings
        return found

    def ranges(self, field: str, prefix: str = "") -> Iterator[tuple[Table, int, int]]:
        """Each table with the range of its rows that are terms of ``field`` starting with ``prefix``."""
        key = term_key(field, prefix)
        for table in self.tables.values():
            start, end = table.rows_from(key)
            if start < end:
                yield table, start, end

    def prefix_postings(self, field: str, prefix: str) -> Postings:
        """The postings of all terms that start with ``prefix``, taken as one term."""
        totals = np.zeros(self.count)
        for table, start, end in self.ranges(field, prefix):
            first, last = int(table.offsets[start]), int(table.offsets[end])
            totals += np.bincount(table.documents[first:last], table.exact_frequencies(first, last), self.count)
        documents = np.flatnonzero(totals)
        return documents.astype(np.uint16), totals[documents]
