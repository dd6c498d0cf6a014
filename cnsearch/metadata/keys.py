"""From a metadata key to its column. A query may spell a key in another case or normal form, or without its spaces."""

from collections.abc import Sequence

import numpy as np

from cnsearch.metadata.columns import ParsedColumn
from cnsearch.metadata.values import fold_key
from cnsearch.storage.segment import METADATA_COLUMN, TITLE_COLUMN, Column, Segment
from cnsearch.storage.snapshot import LiveSegment

BUILT_IN_KEYS = "id", "title"
"""Every index can be sorted and counted by these."""


def _spellings(segment: Segment) -> dict[str, list[str]]:
    """The names of the columns of each folded key, in ascending order."""
    if _spellings not in segment.cache:
        names: dict[str, list[str]] = {}
        for name in sorted(segment.column_names):
            if name.startswith(METADATA_COLUMN):
                names.setdefault(fold_key(name.removeprefix(METADATA_COLUMN)), []).append(name)
        segment.cache[_spellings] = names
    known: dict[str, list[str]] = segment.cache[_spellings]
    return known


def is_key(segments: Sequence[LiveSegment], key: str) -> bool:
    """Whether a live document has it, in any spelling."""
    folded = fold_key(key)
    return any(live.has_column(name) for live in segments for name in _spellings(live.segment).get(folded, ()))


def metadata_keys(segments: Sequence[LiveSegment]) -> tuple[str, ...]:
    """Those of the live documents, as they spell them."""
    named = ((live, name) for live in segments for names in _spellings(live.segment).values() for name in names)
    return tuple(sorted({name.removeprefix(METADATA_COLUMN) for live, name in named if live.has_column(name)}))


def _first_of(segment: Segment, names: tuple[str, ...]) -> Column:
    """Each document's value from the first of these columns that has one."""
    if len(names) == 1:
        return Column.of(segment.ids()) if names == ("id",) else segment.column(names[0])
    values: list[object] = []
    codes = np.full(segment.count, -1, np.int32)
    for column in map(segment.column, reversed(names)):
        codes[column.numbers] = column.own_codes + len(values)
        values += column.values
    return Column(values, numbers := np.flatnonzero(codes >= 0), codes[numbers], segment.count)


def _parsed(segment: Segment, names: tuple[str, ...]) -> ParsedColumn:
    if (ParsedColumn, names) not in segment.cache:
        segment.cache[ParsedColumn, names] = ParsedColumn(_first_of(segment, names))
    parsed: ParsedColumn = segment.cache[ParsedColumn, names]
    return parsed


def metadata_column(segment: Segment, key: str) -> ParsedColumn:
    """A document that has the key in several spellings counts with the one that was asked for."""
    names = _spellings(segment).get(fold_key(key), ())
    return _parsed(segment, tuple(sorted(names, key=(METADATA_COLUMN + key).__ne__)))


def exact_column(segment: Segment, key: str) -> ParsedColumn:
    names = _spellings(segment).get(fold_key(key), ())
    return _parsed(segment, tuple(name for name in names if name == METADATA_COLUMN + key))


def any_column(segment: Segment, key: str) -> ParsedColumn:
    """That of a metadata key, or of one of ``BUILT_IN_KEYS``."""
    if key in BUILT_IN_KEYS:
        return _parsed(segment, (TITLE_COLUMN if key == "title" else key,))
    return metadata_column(segment, key)
