"""Making a segment from a batch of documents."""

from collections.abc import Mapping
from typing import BinaryIO

import numpy as np

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import FIELDS, TITLE_FIELD
from cnsearch.document import Document, heading
from cnsearch.kernels.inversion import collect
from cnsearch.kernels.layout import Occurrences
from cnsearch.storage.alphabet import encode_text, term_keys
from cnsearch.storage.encoding import encode_json
from cnsearch.storage.format2 import BLOCK_CHARACTERS, compression
from cnsearch.storage.segment import METADATA_COLUMN, SOURCE_COLUMN
from cnsearch.storage.writer import Stored, write_segment
from cnsearch.text.letters import WIDTHS, letter_count
from cnsearch.text.sentences import sentence_table


class SegmentBuilder:
    """A document's positions run through its text and then, after a gap of one, through its heading."""

    def __init__(self, analyzer: Analyzer) -> None:
        self._analyzer = analyzer
        self._vocabularies: dict[str, dict[str, int]] = {name: {} for name in FIELDS}
        self._in_title = {name: self._vocabularies[field] for name, field in TITLE_FIELD.items()}
        self._known = 0
        self._occurrences: list[Occurrences] = [np.empty((0, 4), np.int32)]
        self._stored = Stored()

    def _index(self, text: str, position: int, *targets: Mapping[str, dict[str, int]]) -> int:
        """Add a text's tokens to each set of vocabularies. Returns the position after its last letter."""
        number = len(self._stored.ids)
        for normalized, _, tokens in self._analyzer.stream(text):
            last = position + letter_count(normalized.original)
            for target in targets:
                found, self._known = collect(
                    tokens, normalized.text, WIDTHS, target, self._known, number, position, last
                )
                self._occurrences.append(found)
            position = last
        return position

    def add(self, document: Document, source: str | None) -> None:
        stored, number, text = self._stored, len(self._stored.ids), document.text
        end = self._index(text, 0, self._vocabularies)
        end = self._index(heading(document.title, document.metadata), end + 1, self._vocabularies, self._in_title)
        stored.ids.append(document.id)
        stored.titles.append(document.title.encode("utf-8", "surrogatepass"))
        for start in range(0, len(text), BLOCK_CHARACTERS):
            stored.blocks.append(compression.compressor.compress(encode_text(text[start : start + BLOCK_CHARACTERS])))
        stored.sentences.append(sentences := sentence_table(text))
        stored.sizes.append((len(text), len(sentences), end))
        stored.metadata.append(encode_json(document.metadata))
        values = {METADATA_COLUMN + key: value for key, value in document.metadata.items()}
        for name, value in (values | {SOURCE_COLUMN: source}).items():
            if value is not None:
                stored.columns[name].append((number, value))

    def write(self, file: BinaryIO) -> int:
        """Returns the file's CRC-32. The builder is spent."""
        keys = [b""] * self._known
        for field, vocabulary in enumerate(self._vocabularies.values()):
            for number, key in zip(
                vocabulary.values(), term_keys([field] * len(vocabulary), list(vocabulary)), strict=True
            ):
                keys[number] = key
            vocabulary.clear()
        found = np.concatenate(self._occurrences)
        self._occurrences.clear()
        return write_segment(file, self._stored, FIELDS, [(keys, found)])
