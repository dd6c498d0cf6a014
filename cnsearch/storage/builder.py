"""Inverting a batch of analysed documents into a segment."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import FIELDS
from cnsearch.document import Document
from cnsearch.storage.encoding import encode_json, encode_record, term_key
from cnsearch.storage.segment import METADATA_COLUMN, SOURCE_COLUMN, TITLE_COLUMN
from cnsearch.storage.table import Table
from cnsearch.storage.writer import Stored, write_segment
from cnsearch.text.surface import SyllableTerms, syllable_codes

Numbers = NDArray[Any]
_KeyGroup = tuple[NDArray[np.bytes_], Numbers]
"""Keys of one width, and the term number of each."""


class SegmentBuilder:
    """Collects term occurrences as numbers, and inverts them with one sort."""

    def __init__(self) -> None:
        numbers = count()
        self._vocabularies: dict[str, dict[str, int]] = {name: defaultdict(numbers.__next__) for name in FIELDS}
        self._occurrences = array("i")
        self._lengths: list[int] = []
        self._syllables: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._stored = Stored()

    def add(
        self, document: Document, source: str | None, terms: Iterable[tuple[str, list[str] | SyllableTerms]]
    ) -> None:
        stored, number = self._stored, len(self._stored.ids)
        stored.ids.append(document.id)
        stored.records.append(encode_record(document.title, document.text))
        stored.metadata.append(encode_json(document.metadata))
        values = {METADATA_COLUMN + key: value for key, value in document.metadata.items()}
        for name, value in (values | {TITLE_COLUMN: document.title or None, SOURCE_COLUMN: source}).items():
            if value is not None:
                stored.columns[name].append((number, value))
        lengths = dict.fromkeys(FIELDS, 0)
        for name, texts in terms:
            if isinstance(texts, SyllableTerms):
                self._syllables[name].append((number, texts.text))
            elif texts:
                self._occurrences.fromlist(list(map(self._vocabularies[name].__getitem__, texts)))
                lengths[name] += len(texts)
        self._lengths += lengths.values()

    def _vocabulary_keys(self) -> list[_KeyGroup]:
        groups: dict[int, tuple[list[bytes], list[int]]] = defaultdict(lambda: ([], []))
        for name, vocabulary in self._vocabularies.items():
            for term, number in vocabulary.items():
                keys, numbers = groups[len(key := term_key(name, term))]
                keys.append(key)
                numbers.append(number)
        return [(np.frombuffer(b"".join(k), f"S{width}"), np.array(n)) for width, (k, n) in groups.items()]

    def _gather(self) -> tuple[list[_KeyGroup], Numbers, Numbers]:
        """All keys; each occurrence as term number << 16 | document; and each field's length in each document."""
        lengths: Numbers = np.array(self._lengths, np.int64).reshape(-1, len(FIELDS)).T.copy()
        groups = self._vocabulary_keys()
        documents = np.repeat(np.arange(lengths.shape[1], dtype=np.uint16), lengths.sum(axis=0))
        occurrences = [np.frombuffer(self._occurrences, np.intc).astype(np.int64) << 16 | documents]
        for name, texts in self._syllables.items():
            codes, starts = syllable_codes(" ".join(text for _, text in texts))
            owners = np.array([number for number, _ in texts], np.uint16)
            documents = owners.repeat([len(text) + 1 for _, text in texts])[starts]
            lengths[FIELDS.index(name)] += np.bincount(documents, minlength=lengths.shape[1])
            distinct, inverse = np.unique(codes, return_inverse=True)
            first = sum(len(numbers) for _, numbers in groups)
            occurrences.append((inverse.astype(np.int64) + first) << 16 | documents)
            prefixes = np.full(len(distinct), FIELDS.index(name) + 1, np.uint8)
            cells = np.column_stack((prefixes, distinct.astype(">u4").view(np.uint8).reshape(-1, 4)))
            lone = distinct & 0xFFFF == 0
            for width, rows in ((3, lone), (5, ~lone)):
                keys = np.frombuffer(cells[rows, :width].tobytes(), f"S{width}")
                groups.append((keys, np.flatnonzero(rows) + first))
        return groups, np.concatenate(occurrences), lengths

    def write(self, file: BinaryIO) -> int:
        """Returns the file's CRC-32."""
        groups, pairs, lengths = self._gather()
        keys_by_width, rows = _sorted_keys(groups)
        pairs, frequencies = np.unique(rows[pairs >> 16] << 16 | pairs & 0xFFFF, return_counts=True)
        posting_rows, documents = pairs >> 16, pairs & 0xFFFF

        peaks: Numbers = np.zeros(lengths.shape, np.int64)
        tables = []
        row = 0
        for keys in keys_by_width:
            start, end = posting_rows.searchsorted([row, row + len(keys)])
            counts = np.bincount(posting_rows[start:end] - row)
            fields = np.repeat(keys.view(np.uint8).reshape(len(keys), -1)[:, 0].astype(np.intp) - 1, counts)
            np.maximum.at(peaks.reshape(-1), fields * peaks.shape[1] + documents[start:end], frequencies[start:end])
            tables.append(Table.of(keys, counts, documents[start:end], frequencies[start:end]))
            row += len(keys)
        return write_segment(file, self._stored, lengths, peaks, tables)


def _sorted_keys(groups: list[_KeyGroup]) -> tuple[list[NDArray[np.bytes_]], Numbers]:
    """The distinct keys of each width, and each term number's row among them all."""
    rows = np.empty(sum(len(numbers) for _, numbers in groups), np.int64)
    tables: list[NDArray[np.bytes_]] = []
    for width in sorted({keys.itemsize for keys, _ in groups}):
        keys, numbers = zip(*(group for group in groups if group[0].itemsize == width), strict=True)
        distinct, inverse = np.unique(np.concatenate(keys), return_inverse=True)
        rows[np.concatenate(numbers)] = inverse + sum(map(len, tables))
        tables.append(distinct)
    return [keys for keys in tables if len(keys)], rows
