"""Writing a segment file in bulk, and merging segments."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnsearch.storage.encoding import encode_footer, encode_id, id_hash, pack_json
from cnsearch.storage.segment import FORMAT_VERSION, Segment
from cnsearch.storage.table import Table, merge_tables


@dataclass
class Stored:
    """What a segment keeps of each document, apart from its terms."""

    ids: list[str] = field(default_factory=list)
    records: list[bytes | memoryview] = field(default_factory=list)
    metadata: list[bytes] = field(default_factory=list)
    columns: dict[str, list[tuple[int, Any]]] = field(default_factory=lambda: defaultdict(list))


class _Sections:
    """Appends named sections to a file, aligned so that numpy can read them in place."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = 0
        self.checksum = 0
        self.places: dict[str, tuple[int, int]] = {}

    def write(self, data: bytes | memoryview) -> None:
        self._file.write(data)
        self._size += len(data)
        self.checksum = zlib.crc32(data, self.checksum)

    def add(self, name: str, pieces: Iterable[bytes | memoryview]) -> None:
        self.write(bytes(-self._size % 8))
        start = self._size
        for piece in pieces:
            self.write(piece)
        self.places[name] = start, self._size - start

    def add_array(self, name: str, values: NDArray[Any], dtype: str) -> None:
        self.add(name, [np.ascontiguousarray(values, dtype).ravel().view(np.uint8).data])

    def add_list(self, name: str, pieces: Sequence[bytes | memoryview], dtype: str) -> None:
        self.add(name, pieces)
        self.add_array(f"{name}_offsets", np.cumsum([0, *map(len, pieces)]), dtype)


def _column(entries: list[tuple[int, Any]]) -> bytes:
    """Distinct values, the gaps between the documents that have one, and each such document's code."""
    codes: dict[object, int] = {}
    values: list[Any] = []
    coded = []
    for _, value in entries:
        key = value if isinstance(value, str) else (json.dumps(value),)
        if key not in codes:
            codes[key] = len(values)
            values.append(value)
        coded.append(codes[key])
    return pack_json([values, np.diff([number for number, _ in entries], prepend=0).tolist(), coded])


def write_segment(
    file: BinaryIO, stored: Stored, lengths: NDArray[Any], peaks: NDArray[Any], tables: Iterable[Table]
) -> int:
    """Returns the file's CRC-32."""
    sections = _Sections(file)
    sections.add_list("ids", [encode_id(document_id) for document_id in stored.ids], "<u4")
    hashes = np.array([id_hash(document_id) for document_id in stored.ids], np.uint64)
    order = hashes.argsort(kind="stable")
    sections.add_array("id_hashes", hashes[order], "<u8")
    sections.add_array("id_order", order, "<u2")
    sections.add_array("lengths", lengths, "<u4")
    sections.add_array("max_frequencies", peaks, "<u4")
    for name, entries in stored.columns.items():
        sections.add(f"column:{name}", [_column(entries)])
    widths = []
    for table in tables:
        if len(table.keys):
            widths.append(width := table.keys.itemsize)
            sections.add_array(f"keys:{width}", table.keys, f"S{width}")
            sections.add_array(f"offsets:{width}", table.offsets, "<u4")
            sections.add_array(f"documents:{width}", table.documents, "<u2")
            sections.add_array(f"frequencies:{width}", table.frequencies, "u1")
            sections.add_array(f"overflow:{width}", table.overflow, "<u4")
    distinct: dict[bytes, int] = {}
    codes = [distinct.setdefault(metadata, len(distinct)) for metadata in stored.metadata]
    sections.add_array("metadata_codes", np.array(codes), "<u2")
    sections.add_list("metadata", list(distinct), "<u8")
    sections.add_list("records", stored.records, "<u8")
    footer = {"format": FORMAT_VERSION, "count": len(stored.ids), "widths": widths, "sections": sections.places}
    sections.write(encode_footer(footer))
    return sections.checksum


def merge_segments(file: BinaryIO, sources: Sequence[tuple[Segment, NDArray[np.bool_]]]) -> int:
    """Write the live documents of segments as one, in order and a table at a time. Returns the file's CRC-32."""
    stored = Stored()
    renumbered = []
    for segment, live in sources:
        numbers = np.where(live, np.cumsum(live) - 1 + len(stored.ids), -1).astype(np.int32)
        renumbered.append((segment, numbers))
        kept, ids = np.flatnonzero(live).tolist(), segment.ids()
        stored.ids += [ids[number] for number in kept]
        stored.records += map(segment.record, kept)
        stored.metadata += (bytes(segment.metadata(number)) for number in kept)
        for name in segment.column_names:
            for number, value in zip(numbers.tolist(), segment.column(name).per_document(), strict=True):
                if number >= 0 and value is not None:
                    stored.columns[name].append((number, value))

    def tables() -> Iterator[Table]:
        for width in sorted({width for segment, _ in sources for width in segment.tables}):
            yield merge_tables([(s.tables[width], numbers) for s, numbers in renumbered if width in s.tables])

    lengths = np.hstack([segment.lengths[:, live] for segment, live in sources])
    peaks = np.hstack([segment.max_frequencies[:, live] for segment, live in sources])
    return write_segment(file, stored, lengths, peaks, tables())
