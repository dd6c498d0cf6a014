"""Reading a segment of format 2, which knows where each term stands and where each sentence ends."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.encoding import TextCompression, parses, unpack
from cnsearch.storage.folder import Buffer
from cnsearch.storage.inverted.contents import Inverted
from cnsearch.storage.inverted.vocabulary import Shape, commonest_terms, terms_starting
from cnsearch.storage.pieces import BLOCK_CHARACTERS
from cnsearch.storage.segment import TITLE_COLUMN, Column, Mask, Place, Segment
from cnsearch.storage.terms import ALL_SIGNS, Phrase, Term, TermPattern

if TYPE_CHECKING:
    from cnsearch.analysis.analyzer import Analyzer

FORMAT_VERSION = 2

compression = TextCompression("text-2.zdict")

CHARACTERS, SENTENCES, LAST_POSITION = range(3)
"""The rows of a segment's ``sizes``: each text's characters and sentences, and its document's highest position."""

_COMPILED_SECTIONS = "heads", "blocks", "peaks", "keys", "postings", "ids", "ids_offsets", "sentences"
_shape = lru_cache(maxsize=64)(Shape)


def position_widths(last_positions: NDArray[Any]) -> NDArray[np.uint8]:
    widths: NDArray[np.uint8] = np.frexp(last_positions.astype(np.float64))[1].astype(np.uint8)
    return widths


class Format2Segment(Segment):
    has_positions = True

    def __init__(self, content: Buffer, footer: Mapping[str, Any]) -> None:
        super().__init__(content, footer)
        self.fields = tuple(footer["fields"])
        self.titles, self._blocks = self._pieces("titles", "<u4"), self._pieces("text", "<u4")
        self._sentences = self._array("sentences", "u1").reshape(-1, 3)

    @parses
    def _matrix(self, name: str, rows: int, kind: str) -> NDArray[Any]:
        return np.frombuffer(unpack(self._section(name)), kind).reshape(rows, self.count)

    @cached_property
    def lengths(self) -> NDArray[np.uint32]:
        return self._matrix("lengths", len(self.fields), "<u4")

    @cached_property
    def max_frequencies(self) -> NDArray[np.uint32]:
        return self._matrix("max_frequencies", len(self.fields), "<u4")

    @cached_property
    def sizes(self) -> NDArray[np.uint32]:
        return self._matrix("sizes", 3, "<u4")

    @cached_property
    def signs(self) -> NDArray[np.uint8]:
        """Each document's ``signs_of``. A segment that does not say may have any."""
        if "signs" not in self._sections:
            return np.full(self.count, ALL_SIGNS, np.uint8)
        return self._matrix("signs", 1, "u1").ravel()

    @cached_property
    def _first_blocks(self) -> NDArray[np.int64]:
        return np.cumsum(np.append(0, -(-self.sizes[CHARACTERS].astype(np.int64) // BLOCK_CHARACTERS)))

    @cached_property
    def _first_sentences(self) -> NDArray[np.int64]:
        return np.cumsum(np.append(0, self.sizes[SENTENCES]), dtype=np.int64)

    @cached_property
    def inverted(self) -> Inverted:
        sections: dict[str, object] = {name: self._section(name) for name in _COMPILED_SECTIONS}
        sections |= {"lengths": self.lengths.T.copy(), "first_sentences": self._first_sentences}
        sections["widths"] = position_widths(self.sizes[LAST_POSITION])
        return Inverted(sections, self.count, len(self.fields), self.has_positions)

    def inverted_for(self, terms: Iterable[Term]) -> Inverted:
        return self.inverted

    def worth_reading(self, phrase: Phrase, is_clue: bool) -> Mask:
        mask: Mask = self.signs & phrase.signs == phrase.signs
        return mask

    def with_positions(self, number: int, analyzer: "Analyzer") -> Place:
        return self, number

    def title(self, number: int) -> str:
        return self.titles.text(number)

    def blocks(self, number: int) -> list[memoryview]:
        first = self._first_blocks.item
        return [self._blocks[block] for block in range(first(number), first(number + 1))]

    def text(self, number: int, start: int = 0, end: int | None = None) -> str:
        first = self._first_blocks.item
        return self._blocks.unpacked(compression.decompressor, first(number), first(number + 1), start, end)

    def sentences(self, number: int) -> NDArray[np.uint8]:
        """As ``sentence_table`` gives them."""
        first = self._first_sentences.item
        return self._sentences[first(number) : first(number + 1)]

    def column(self, name: str) -> Column:
        if name != TITLE_COLUMN:
            return super().column(name)
        if (Column, name) not in self.cache:
            self.cache[Column, name] = Column.of([title or None for title in self.titles.texts()])
        column: Column = self.cache[Column, name]
        return column

    def terms(self, field: str, prefix: str = "") -> list[str]:
        return terms_starting(self.inverted, self.fields.index(field), prefix)

    def commonest(self, field: str, pattern: TermPattern, limit: int) -> list[tuple[int, str]]:
        return commonest_terms(self.inverted, self.fields.index(field), _shape(pattern), limit)
