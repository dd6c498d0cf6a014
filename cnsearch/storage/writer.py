"""Writing a segment file."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.inversion import invert, ranked
from cnsearch.kernels.layout import TERM, Dictionary, Occurrences
from cnsearch.storage.encoding import encode_footer, encode_id, id_hash, pack, pack_json
from cnsearch.storage.format2 import FORMAT_VERSION, LAST_POSITION, position_widths

Slice = tuple[list[bytes], Occurrences]
"""Keys, in any order and perhaps repeated, and occurrences whose ``TERM`` is a place among them."""


@dataclass
class Stored:
    """What a segment keeps of each document, apart from its terms."""

    ids: list[str] = field(default_factory=list)
    titles: list[bytes | memoryview] = field(default_factory=list)
    blocks: list[bytes | memoryview] = field(default_factory=list)
    sentences: list[NDArray[np.uint8]] = field(default_factory=list)
    sizes: list[Sequence[int]] = field(default_factory=list)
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


def _write_terms(sections: _Sections, slices: Iterable[Slice], fields: int, sizes: NDArray[Any]) -> None:
    widths = position_widths(sizes[LAST_POSITION])
    lengths, peaks = np.zeros((2, fields, len(widths)), np.uint32)
    parts: list[Dictionary] = []

    def postings() -> Iterable[bytes | memoryview]:
        for keys, found in slices:
            distinct, ranks = ranked(keys)
            found[:, TERM] = ranks[found[:, TERM]]
            part, data = invert(distinct, found, widths, lengths, peaks)
            parts.append(part)
            yield data.data
        yield bytes(8)

    sections.add("postings", postings())
    starts = np.cumsum([(0, 0), *(part.blocks[-1] for part in parts)], axis=0, dtype=np.int64)
    blocks = [part.blocks[:-1] + start for part, start in zip(parts, starts, strict=False)]
    sections.add_array("blocks", np.concatenate([*blocks, starts[-1:]]), "<u4")
    sections.add("heads", (part.heads.astype("<u8").tobytes() for part in parts))
    sections.add("peaks", (part.peaks.astype("<u2").tobytes() for part in parts))
    sections.add("keys", (part.keys.data for part in parts))
    for name, matrix in (("lengths", lengths), ("max_frequencies", peaks), ("sizes", sizes)):
        sections.add(name, [pack(matrix.astype("<u4").tobytes())])


def write_segment(file: BinaryIO, stored: Stored, fields: Sequence[str], slices: Iterable[Slice]) -> int:
    """Each slice's keys must come after those of the one before. Returns the file's CRC-32."""
    sections = _Sections(file)
    sections.add_list("ids", [encode_id(document_id) for document_id in stored.ids], "<u4")
    hashes = np.array([id_hash(document_id) for document_id in stored.ids], np.uint64)
    order = hashes.argsort(kind="stable")
    sections.add_array("id_hashes", hashes[order], "<u8")
    sections.add_array("id_order", order, "<u2")
    for name, entries in stored.columns.items():
        sections.add(f"column:{name}", [_column(entries)])
    _write_terms(sections, slices, len(fields), np.array(stored.sizes, np.int64).T)
    distinct: dict[bytes, int] = {}
    codes = [distinct.setdefault(metadata, len(distinct)) for metadata in stored.metadata]
    sections.add_array("metadata_codes", np.array(codes), "<u2")
    sections.add_list("metadata", list(distinct), "<u8")
    sections.add_list("titles", stored.titles, "<u4")
    sections.add_array("sentences", np.concatenate(stored.sentences), "u1")
    sections.add_list("text", stored.blocks, "<u4")
    footer = {"format": FORMAT_VERSION, "count": len(stored.ids), "fields": fields, "sections": sections.places}
    sections.write(encode_footer(footer))
    return sections.checksum
