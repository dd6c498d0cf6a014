"""Where a phrase stands in a segment. A place is a document's number << 32 | a position."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import GRAM, TITLE_GRAM
from cnsearch.analysis.schema import searched_parts
from cnsearch.kernels.layout import ENTRY, OCCURRENCES, OWNER, POSITION, Entries, Occurrences, distinct, ranges
from cnsearch.kernels.postings import confirm, occurrences
from cnsearch.query.nodes import SUFFIX, Near, Phrase, Slot
from cnsearch.storage.alphabet import after, term_keys
from cnsearch.storage.format2 import Format2Segment
from cnsearch.storage.segment import Segment
from cnsearch.storage.terms import PREFIX, Keys
from cnsearch.text.letters import letter_count, positions
from cnsearch.text.normalize import normalize

Places = NDArray[np.int64]
Numbers = NDArray[np.int64]

POSITION_MASK = (1 << 32) - 1
_NOWHERE: Places = np.empty(0, np.int64)
_WORD = re.compile(r"(?<!\S)\S*?[^\W_]")
_FEW_TEXTS = 200
_LONGEST_WORD = 40
"""For proximity, words that are more than this many letters apart for each word allowed are never near."""


def _parts(segment: Segment, number: int, *, title_only: bool) -> Iterator[tuple[int, str]]:
    """A document's text and other parts as they are searched, each after its first position."""
    text = segment.text(number)
    if not title_only:
        yield 0, normalize(text).lower()
    first = letter_count(text) + 1
    parts = searched_parts(segment.title(number), segment.metadata(number), segment.fields)
    for _, part in parts[:1] if title_only else parts:
        yield first, normalize(part).lower()
        first += letter_count(part) + 1


def places_by_reading(segment: Segment, phrase: Phrase, numbers: Numbers) -> Places:
    """The reference: match the pattern against the text of each document."""
    find = re.compile(f"(?={phrase.pattern})" if len(numbers) else "").finditer
    found = []
    for number in numbers.tolist():
        for first, text in _parts(segment, number, title_only=phrase.title_only):
            if starts := [match.start() for match in find(text)]:
                found += [(number << 32) + first + position for position in positions(text, starts)]
    return distinct(np.array(found, np.int64))


def _bigrams_ending(segment: Format2Segment, field: str, syllable: str) -> list[str]:
    if (SUFFIX, field) not in segment.cache:
        points = np.frombuffer(segment.listing(field).encode("utf-32-le", "surrogatepass"), "<u4")
        ends = (points == ord("\n")).nonzero()[0]
        ends = ends[np.diff(ends, prepend=-1) == 3]
        segment.cache[SUFFIX, field] = points.take(ends - 2), points.take(ends - 1)
    firsts, seconds = segment.cache[SUFFIX, field]
    return [chr(first) + syllable for first in firsts[seconds == ord(syllable)].tolist()]


def _entries(segment: Format2Segment, field: str, text: str) -> Entries:
    """Those of all the terms that a text with a wildcard stands for."""
    texts = _bigrams_ending(segment, field, text[1:]) if text[0] == SUFFIX else [text[:-1]]
    keys = term_keys([segment.fields.index(field)] * len(texts), texts)
    return segment.entries(keys) if text[0] == SUFFIX else segment.between(keys[0], after(keys[0]))[1]


def _is_plain(text: str) -> bool:
    return text[0] != SUFFIX and text[-1] != PREFIX


def _places_by_positions(segment: Format2Segment, phrase: Phrase, field: str, numbers: Numbers | None) -> Places:
    """Start from the rarest slot, and let each of the others strike places out."""
    texts = list({text: None for slot in phrase.slots for text, _ in slot if _is_plain(text)})
    found = segment.entries(term_keys([segment.fields.index(field)] * len(texts), texts))
    known = dict(zip(texts, found.reshape(-1, 1, ENTRY), strict=True))
    sizes = dict(zip(texts, found[:, OCCURRENCES].tolist(), strict=True))
    costs = {PREFIX: 1 << 40, SUFFIX: 1 << 50}  # a wildcard is worked out only if it is needed
    first, *others = sorted(
        phrase.slots,
        key=lambda slot: sum([sizes.get(text, costs[SUFFIX if text[0] == SUFFIX else PREFIX]) for text, _ in slot]),
    )
    if not any(sizes.get(text, 1) for text, _ in first):
        return _NOWHERE
    first, *others = (tuple([each for each in slot if sizes.get(each[0], 1)]) for slot in (first, *others))

    def entries(text: str) -> Entries:
        return known[text] if text in known else _entries(segment, field, text)

    def by_shift(slot: Slot) -> Iterator[tuple[Entries, int]]:
        """The terms at one distance are read in one call. A wildcard comes last, and only if it is still needed."""
        for shift, group in groupby(slot, key=lambda each: (each[1], each[0] in known)):
            parts = [entries(text) for text, _ in group]
            yield parts[0] if len(parts) == 1 else np.concatenate(parts), shift[0]

    data, widths, wanted = segment.data, segment.widths, segment.numbers if numbers is None else numbers
    starts = []
    for rows, shift in by_shift(first):
        stands = occurrences(data, rows, widths, wanted)
        starts.append((wanted.take(stands[:, OWNER]) << 32) + (stands[:, POSITION] - shift))
    places = starts[0] if len(first) == 1 and first[0][0] in known else distinct(np.concatenate(starts))
    for slot in others:
        if not len(places):
            break
        filled = None
        for rows, shift in by_shift(slot):
            if filled is None:
                filled = confirm(data, rows, widths, places, shift)
            else:
                filled[~filled] = confirm(data, rows, widths, places[~filled], shift)
            if filled.all():
                break
        places = places[:0] if filled is None else places[filled]
    return places


def phrase_places(segment: Segment, phrase: Phrase, numbers: Numbers | None = None) -> Places:
    """The ascending places at which a phrase starts, in all documents or in the ascending ``numbers``."""
    field = TITLE_GRAM if phrase.title_only else GRAM
    if isinstance(segment, Format2Segment):
        places = _places_by_positions(segment, phrase, field, numbers)
        return places_by_reading(segment, phrase, distinct(places >> 32)) if phrase.is_verbatim else places
    mask = _candidates(segment, phrase)
    return places_by_reading(segment, phrase, mask.nonzero()[0] if numbers is None else numbers[mask[numbers]])


def _candidates(segment: Segment, phrase: Phrase) -> NDArray[np.bool_]:
    """For a segment without positions, the documents that have a term for each slot that names its terms."""
    field = TITLE_GRAM if phrase.title_only else GRAM
    mask = np.ones(segment.count, bool)
    for slot in phrase.slots:
        if all(_is_plain(text) for text, _ in slot):
            keys = Keys([(field, text.rstrip("+#")) for text, _ in slot], segment.fields)
            mask &= segment.look_up(keys).having(range(len(slot)), every=False)
    return mask


def clue_places(segment: Segment, phrase: Phrase) -> Places:
    """Those of a phrase that only helps the ranking, and so is not worth reading many texts for."""
    if not isinstance(segment, Format2Segment) and _candidates(segment, phrase).sum() > _FEW_TEXTS:
        return _NOWHERE
    return phrase_places(segment, phrase)


def as_occurrences(places: Places, numbers: Numbers, row: int, letters: int) -> Occurrences:
    """Those of the places that are in the ascending documents ``numbers``."""
    firsts = places.searchsorted(numbers << 32)
    sizes = places.searchsorted((numbers + 1) << 32) - firsts
    found = np.empty((sizes.sum(), 4), np.int32)
    found[:] = row, 0, 0, letters
    found[:, OWNER] = np.arange(len(numbers)).repeat(sizes)
    found[:, POSITION] = places[ranges(firsts, sizes)] & POSITION_MASK
    return found


def _within(values: list[Numbers], reach: int) -> list[NDArray[np.bool_]]:
    """Which of the ascending values lie in a span of ``reach`` that holds a value of every list."""
    starts = distinct(np.concatenate(values))
    for each in values:
        starts = starts[each.searchsorted(starts + reach, "right") > each.searchsorted(starts)]
    return [starts.searchsorted(each, "right") > starts.searchsorted(each - reach) for each in values]


def _word_starts(segment: Segment, number: int, slop: int) -> tuple[Numbers, Numbers]:
    """The place of each word, and its number. The heading is too far from the text for any word to be near."""
    places: list[int] = []
    counted: list[int] = []
    for part, (first, text) in enumerate(_parts(segment, number, title_only=False)):
        starts = [0, *positions(text, [match.start() for match in _WORD.finditer(text)])]
        counted += range(len(places) + part * slop, len(places) + part * slop + len(starts))
        places += [(number << 32) + first + start for start in starts]
    return np.array(places, np.int64), np.array(counted, np.int64)


def near_places(segment: Segment, near: Near, numbers: Numbers | None = None) -> list[Places]:
    """For each word, the places at which it stands near the others. Positions find them, and the text counts words."""
    each: list[Any] = []
    for word in near.words:
        each.append(phrase_places(segment, word, distinct(each[-1] >> 32) if each else numbers))
    close = _within(each, (near.slop + len(each)) * _LONGEST_WORD)
    each = [places[kept] for places, kept in zip(each, close, strict=True)]
    found: list[list[Places]] = [[_NOWHERE] for _ in each]
    for number in distinct(each[0] >> 32).tolist():
        starts, counted = _word_starts(segment, number, near.slop + len(each))
        own = [places[slice(*places.searchsorted([number << 32, (number + 1) << 32]))] for places in each]
        moved = [counted[starts.searchsorted(places, "right") - 1] - at for at, places in enumerate(own)]
        for parts, places, kept in zip(found, own, _within(moved, near.slop), strict=True):
            parts.append(places[kept])
    return list(map(np.concatenate, found))


def matches(segment: Segment, node: Phrase | Near, numbers: Numbers | None = None) -> list[tuple[Places, int]]:
    """The places of each thing that matches, and its number of letters."""
    if isinstance(node, Phrase):
        return [(phrase_places(segment, node, numbers), node.letters)]
    words = zip(near_places(segment, node, numbers), (word.letters for word in node.words), strict=True)
    return [*matches(segment, node.whole, numbers), *words]
