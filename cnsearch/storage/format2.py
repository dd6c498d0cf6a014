"""Reading a segment of format 2, which knows where each term stands and where each sentence ends."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels import dictionary, postings
from cnsearch.kernels.layout import (
    DOCUMENTS,
    ENTRY,
    LENGTH,
    OWNER,
    TERM,
    Dictionary,
    Entries,
    Occurrences,
    bit_lengths,
)
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.alphabet import after, decode_text, key_term, rank_code, rank_ranges, term_keys
from cnsearch.storage.encoding import TextCompression, bounded, unpack
from cnsearch.storage.folder import Buffer
from cnsearch.storage.segment import TITLE_COLUMN, Column, Segment
from cnsearch.storage.terms import Keys, Lookup, Pattern, Postings, joined, part_of, surface_key, united
from cnsearch.text.hangul import Range

FORMAT_VERSION = 2

BLOCK_CHARACTERS = 1 << 14
"""Text is compressed in blocks, so that a snippet of a long document unpacks little of it."""
compression = TextCompression("text-2.zdict")

CHARACTERS, SENTENCES, LAST_POSITION = range(3)
"""The rows of a segment's ``sizes``: each text's characters and sentences, and its document's highest position."""


def position_widths(last_positions: NDArray[Any]) -> NDArray[np.uint8]:
    return bit_lengths(last_positions).astype(np.uint8)


class Located(Lookup):
    """A lookup that also knows where the terms stand. It holds no decoded postings, so it is cheap to keep."""

    def __init__(self, segment: "Format2Segment", keys: Keys) -> None:
        self._segment, self._keys, self.count = segment, keys, segment.count
        self._entries = dictionary.find(segment.dictionary, keys.encoded)
        self._expanded: dict[int, tuple[list[bytes], Entries]] = {}
        for row in keys.prefixes:
            self._entries[row] = 0
            self._expanded[row] = dictionary.between(segment.dictionary, keys.encoded[row], after(keys.encoded[row]))

    def counts(self) -> NDArray[np.int64]:
        return super().counts() if self._expanded else self._entries[:, DOCUMENTS]

    def having(self, rows: Sequence[int], *, every: bool) -> NDArray[np.bool_]:
        if self._expanded.keys().isdisjoint(rows):
            return postings.having(self._segment.data, self._entries.take(rows, axis=0), self.count, every)
        each = (self._expanded[row][1] if row in self._expanded else self._entries[row] for row in rows)
        masks = (postings.having(self._segment.data, entries.reshape(-1, ENTRY), self.count, False) for entries in each)
        return reduce(np.logical_and if every else np.logical_or, masks)

    def top(
        self,
        terms: NDArray[np.float64],
        lengths: NDArray[np.uint32],
        allowed: NDArray[np.bool_] | None,
        depth: int,
        floor: float,
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        if self._expanded:
            return super().top(terms, lengths, allowed, depth, floor)
        return postings.top(self._segment.data, self._entries, terms, lengths, allowed, depth, floor)

    def postings(self) -> Postings:
        data, count = self._segment.data, self._segment.count
        found = postings.decode(data, self._entries, count)
        if not self._expanded:
            return found
        parts = [part_of(found, row) for row in range(len(self._entries))]
        for row, (_, entries) in self._expanded.items():
            parts[row] = united(*postings.decode(data, entries, count)[:2])
        return joined(parts)

    def occurrences(self, numbers: NDArray[np.int64], chosen: NDArray[np.bool_]) -> Occurrences:
        """Those of the ``chosen`` terms in the ascending documents ``numbers``, by term, document and position.

        A term with no positions of its own stands wherever its letters do, even if this segment lacks the term. So a
        document's occurrences do not depend on which other documents share its segment.
        """
        segment, keys = self._segment, self._keys
        entries = segment.entries(keys.placed) if keys.placed != keys.encoded else self._entries
        entries = entries * chosen[:, None]
        for row in self._expanded:
            entries[row] = 0
        found = postings.occurrences(segment.data, entries, segment.widths, numbers)
        for row in self._expanded:
            if chosen[row]:
                found = np.concatenate((found, self._completed(row, numbers)))
        return found

    def _completed(self, row: int, numbers: NDArray[np.int64]) -> Occurrences:
        """The occurrences of a prefix: in each document, those of the terms that this document has."""
        segment, (expansions, entries) = self._segment, self._expanded[row]
        found = postings.occurrences(segment.data, entries, segment.widths, numbers)
        unplaced = entries[found[:, TERM], LENGTH] == 0
        if unplaced.any():
            terms, owners = found[unplaced][:, [TERM, OWNER]].T
            held = np.unique(terms)
            surfaces = segment.entries([surface_key(expansions[at]) for at in held.tolist()])
            placed = postings.occurrences(segment.data, surfaces, segment.widths, numbers)
            has = np.zeros((len(held), len(numbers)), bool)
            has[held.searchsorted(terms), owners] = True
            found = np.concatenate((found[~unplaced], placed[has[placed[:, TERM], placed[:, OWNER]]]))
        found[:, TERM] = row
        return found[np.lexsort(found.T[::-1])]


@lru_cache(maxsize=64)
def _searched(
    field: int, ranges: tuple[Range, ...], at_end: bool
) -> tuple[NDArray[np.int64], list[tuple[bytes, bytes]]]:
    """A pattern in ranks, and the stretches of keys that can hold its terms. All segments need the same."""
    ranks = [rank_ranges(each) for each in ranges]
    settled = "" if at_end else "".join(low for low, _ in takewhile(lambda pair: pair[0] == pair[1], ranges))
    [key] = term_keys([field], [settled])
    if at_end or len(settled) == len(ranges):
        stretches = [(key, after(key))]
    else:
        stretches = [(key + rank_code(a), after(key + rank_code(b))) for a, b in ranks[len(settled)] if a <= b]
    return np.array(ranks, np.int64).reshape(-1, 3, 2), stretches


class Format2Segment(Segment):
    def __init__(self, content: Buffer, footer: Mapping[str, Any]) -> None:
        super().__init__(content, footer)
        self.fields = tuple(footer["fields"])
        self.titles, self._blocks = self._pieces("titles", "<u4"), self._pieces("text", "<u4")
        self.data = self._array("postings", "u1")
        blocks = self._array("blocks", "<u4").reshape(-1, 2)
        self.dictionary = Dictionary(
            self._array("heads", "<u8"), blocks, self._array("peaks", "<u2"), self._array("keys", "u1")
        )
        self._sentences = self._array("sentences", "u1").reshape(-1, 3)

    def _matrix(self, name: str, rows: int) -> NDArray[np.uint32]:
        return np.frombuffer(unpack(self._section(name)), "<u4").reshape(rows, self.count)

    @cached_property
    def lengths(self) -> NDArray[np.uint32]:
        return self._matrix("lengths", len(self.fields))

    @cached_property
    def max_frequencies(self) -> NDArray[np.uint32]:
        return self._matrix("max_frequencies", len(self.fields))

    @cached_property
    def sizes(self) -> NDArray[np.uint32]:
        return self._matrix("sizes", 3)

    @cached_property
    def widths(self) -> NDArray[np.uint8]:
        return position_widths(self.sizes[LAST_POSITION])

    @cached_property
    def numbers(self) -> NDArray[np.int64]:
        return np.arange(self.count, dtype=np.int64)

    @cached_property
    def _first_blocks(self) -> NDArray[np.int64]:
        return np.cumsum(np.append(0, -(-self.sizes[CHARACTERS].astype(np.int64) // BLOCK_CHARACTERS)))

    @cached_property
    def _first_sentences(self) -> NDArray[np.int64]:
        return np.cumsum(np.append(0, self.sizes[SENTENCES]), dtype=np.int64)

    def title(self, number: int) -> str:
        return self.titles.text(number)

    def blocks(self, number: int) -> list[memoryview]:
        first = self._first_blocks.item
        return [self._blocks[block] for block in range(first(number), first(number + 1))]

    def _block(self, block: int) -> str:
        return decode_text(compression.decompressor.decompress(bounded(self._blocks[block], 4 * BLOCK_CHARACTERS)))

    def text(self, number: int, start: int = 0, end: int | None = None) -> str:
        first, last = self._first_blocks.item(number), self._first_blocks.item(number + 1)
        if last - first == 1:
            return self._block(first)[start:end]
        if end is not None:
            last = min(last, first - (-end // BLOCK_CHARACTERS))
        skipped, start = divmod(start, BLOCK_CHARACTERS)
        text = "".join(map(self._block, range(first + skipped, last)))
        return text[start : None if end is None else max(end - skipped * BLOCK_CHARACTERS, 0)]

    def sentences(self, number: int) -> NDArray[np.uint8]:
        first = self._first_sentences.item
        return self._sentences[first(number) : first(number + 1)]

    def column(self, name: str) -> Column:
        if name != TITLE_COLUMN:
            return super().column(name)
        if (Column, name) not in self.cache:
            titles = self.titles.texts()
            present = np.array(list(map(bool, titles)))
            codes = np.where(present, np.cumsum(present) - 1, present.sum()).astype(np.int32)
            self.cache[Column, name] = Column(list(filter(None, titles)), codes)
        column: Column = self.cache[Column, name]
        return column

    def look_up(self, keys: Keys) -> Located:
        return Located(self, keys)

    def entries(self, keys: list[bytes]) -> Entries:
        return dictionary.find(self.dictionary, keys) if keys else np.empty((0, ENTRY), np.int64)

    def between(self, low: bytes, high: bytes) -> tuple[list[bytes], Entries]:
        return dictionary.between(self.dictionary, low, high)

    def listing(self, field: str, prefix: str = "") -> str:
        """The terms, each on a line. No term has a line break, and decoding them all at once is many times as fast."""
        key, end = term_keys([self.fields.index(field), 0], [prefix, "\n"])
        return decode_text(dictionary.listing(self.dictionary, key, after(key), end[1:]))

    def terms(self, field: str, prefix: str = "") -> list[str]:
        return self.listing(field, prefix).split("\n")[:-1]

    def commonest(self, field: str, pattern: Pattern, limit: int) -> list[tuple[int, str]]:
        ranks, stretches = _searched(self.fields.index(field), tuple(pattern.ranges), pattern.at_end)
        found = []
        for low, high in stretches:
            found += dictionary.commonest(self.dictionary, low, high, ranks, pattern.at_end, pattern.shortest, limit)
        return [
            (documents, key_term(key)) for documents, key in sorted(found, key=lambda row: (-row[0], row[1]))[:limit]
        ]
