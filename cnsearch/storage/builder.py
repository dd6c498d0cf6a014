"""Making a segment from a batch of documents."""

from collections.abc import Sequence
from typing import BinaryIO

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.definitions import definitions
from cnsearch.analysis.fields import FIELDS, GRAM, TEXT_FIELDS, TITLE_FIELD
from cnsearch.analysis.schema import key_field, key_text, row_cells, table_names
from cnsearch.analysis.spellings import opening_label
from cnsearch.analysis.stream import Tokens
from cnsearch.document import TABLE, Document, heading, row_mark
from cnsearch.storage.encoding import encode_json
from cnsearch.storage.format2 import compression
from cnsearch.storage.inverted.alphabet import encode_text
from cnsearch.storage.inverted.collector import SKIPPED, Collector
from cnsearch.storage.pieces import BLOCK_CHARACTERS
from cnsearch.storage.segment import DEFINITIONS_COLUMN, METADATA_COLUMN, SOURCE_COLUMN
from cnsearch.storage.terms import signs_of
from cnsearch.storage.writer import Stored, write_segment
from cnsearch.text.letters import letter_count
from cnsearch.text.normalize import chunks, normalize
from cnsearch.text.sentences import sentence_table

_GROUP_CHARACTERS, _PIECE_COST = 30_000, 20
"""Analysing this much text step by step is faster than analysing each short document by itself."""
_IN_TEXT = [FIELDS.index(field) for field in TEXT_FIELDS]
_IN_TITLE = [FIELDS.index(TITLE_FIELD[field]) for field in TEXT_FIELDS]
_SURFACE_ONLY = [FIELDS.index(field) if field == GRAM else SKIPPED for field in TEXT_FIELDS]
"""Phrases are looked for in one field, so that has the surface terms of searchable values too."""


class SegmentBuilder:
    """A document's positions run through its text and then its ``searched_parts``, with gaps of one.

    The names of a table are the same in all its rows. They get only their surface terms, which find every row but weigh
    less than a cell's terms. The one row that leads the table has them in full, so a search for them ranks it high.
    """

    def __init__(self, analyzer: Analyzer) -> None:
        self._analyzer = analyzer
        self._fields = analyzer.recipe.schema.fields
        self._keys = {
            key: [self._fields.index(key_field(key, kind)) for kind in TEXT_FIELDS]
            for key, _ in analyzer.recipe.schema.searchable
        }
        self._collector = Collector()
        self._stored = Stored()
        self._waiting: list[tuple[str, Sequence[Sequence[int]], int, int, int]] = []
        self._waiting_characters = 0
        self._defined: dict[int, dict[tuple[str, str], None]] = {}

    def _index(self, text: str, position: int, *targets: Sequence[int]) -> int:
        """Add a text's tokens to each set of fields. Returns the position after its last letter."""
        for _, piece in chunks(text):
            last = position + letter_count(piece)
            self._waiting.append((piece, targets, len(self._stored.ids), position, last))
            self._waiting_characters += len(piece) + _PIECE_COST
            if self._waiting_characters > _GROUP_CHARACTERS:
                self._analyse()
            position = last
        return position

    def _analyse(self) -> None:
        pieces = dict.fromkeys([each[0] for each in self._waiting])  # the rows of a table repeat its names
        analysed = dict(zip(pieces, self._analyzer.analysed([(0, piece) for piece in pieces]), strict=True))
        for piece, targets, *place in self._waiting:
            normalized, _, tokens = analysed[piece]
            self._stored.signs[place[0]] |= signs_of(normalized.text)
            title = normalize(bytes(self._stored.titles[place[0]]).decode("utf-8", "surrogatepass"))
            for pair in definitions(normalized.text, title, self._analyzer.tagger):
                self._defined.setdefault(place[0], {})[pair] = None
            for fields in targets:
                self._collector.add(tokens, normalized.text, fields, *place)
            if place[1] == 0 and (label := opening_label(normalized.text)):
                own = Tokens("")
                own.extend(label)
                self._collector.add(own, normalized.text, _IN_TITLE, *place)
        self._waiting, self._waiting_characters = [], 0

    def add(self, document: Document, source: str | None) -> None:
        stored, number, text = self._stored, len(self._stored.ids), document.text
        stored.signs.append(0)
        stored.titles.append(document.title.encode("utf-8", "surrogatepass"))
        end = self._index(text, 0, _IN_TEXT)
        end = self._index(heading(document.title, document.metadata), end + 1, _IN_TEXT, _IN_TITLE)
        if mark := row_mark(document.metadata):
            for _, cell in row_cells(mark, document.metadata, self._keys):
                end = self._index(cell, end + 1, _IN_TEXT)
            names = table_names(mark, document.metadata, self._keys)
            end = self._index(names, end + 1, _IN_TEXT if mark["leads"] else _SURFACE_ONLY)
        for key, fields in self._keys.items():
            end = self._index(key_text(document.metadata.get(key)), end + 1, fields, _SURFACE_ONLY)
        stored.ids.append(document.id)
        for start in range(0, len(text), BLOCK_CHARACTERS):
            stored.blocks.append(compression.compressor.compress(encode_text(text[start : start + BLOCK_CHARACTERS])))
        stored.sentences.append(sentences := sentence_table(text))
        stored.sizes.append((len(text), len(sentences), end))
        stored.metadata.append(encode_json(document.metadata))
        values = {METADATA_COLUMN + key: value for key, value in document.metadata.items()}
        if mark:
            del values[METADATA_COLUMN + TABLE]  # nobody filters by it
        for name, value in (values | {SOURCE_COLUMN: source}).items():
            if value is not None:
                stored.columns[name].append((number, value))

    def write(self, file: BinaryIO) -> int:
        """Returns the file's CRC-32. The builder is spent."""
        self._analyse()
        if self._defined:
            self._stored.columns[DEFINITIONS_COLUMN] = [(at, list(pairs)) for at, pairs in self._defined.items()]
        return write_segment(file, self._stored, self._fields, self._collector.encode)
