"""A segment's metadata columns, parsed once for all the searches that filter, sort or count by them."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.document import value_text
from cnsearch.metadata.values import SortKey, date_of, equals, fold, fold_key, number_of, sort_key
from cnsearch.query.nodes import Where
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.segment import METADATA_COLUMN, TITLE_COLUMN, Column, Segment

Mask = NDArray[np.bool_]

_DATE_PARTS = 6
_PART_BITS = 7


def _date_codes(date: Sequence[int]) -> tuple[int, int]:
    """The lowest and highest code of the dates that start so. Codes sort as the dates do."""
    code = 0
    for part in date:
        code = code << _PART_BITS | part + 1
    rest = _PART_BITS * (_DATE_PARTS - len(date))
    return code << rest, ((code + 1) << rest) - 1


def _items(value: object) -> list[object]:
    return [item for each in value for item in _items(each)] if isinstance(value, list) else [value]


class Parsed:
    """The fast form of ``values.accepts`` and ``values.sort_key``, for a whole column."""

    def __init__(self, column: Column) -> None:
        self.column = column

    @cached_property
    def _texts(self) -> tuple[list[str], NDArray[np.intp]]:
        """The folded items of all values, sorted, and the code of the value that each is from."""
        pairs = sorted((fold(item), code) for code, value in enumerate(self.column.values) for item in _items(value))
        return [text for text, _ in pairs], np.array([code for _, code in pairs], np.intp)

    @cached_property
    def _kinds(self) -> tuple[NDArray[np.float64], NDArray[np.int64], Mask, Mask]:
        """Each item as a number and as a date, and whether it is one."""
        texts = self._texts[0]
        numbers = np.array([nan if (number := number_of(text)) is None else number for text in texts], np.float64)
        dates = np.array([_date_codes(date)[0] if (date := date_of(text)) else -1 for text in texts], np.int64)
        return numbers, dates, ~np.isnan(numbers), dates >= 0

    def _beyond(self, bound: str, side: int, *, is_open: bool) -> Mask:
        """The items that are comparable with the bound and lie on this side of it."""
        numbers, dates, is_number, is_date = self._kinds
        compare: Any = {
            (1, True): np.greater,
            (1, False): np.greater_equal,
            (-1, True): np.less,
            (-1, False): np.less_equal,
        }[side, is_open]
        takes_last = (side == 1) == is_open
        number, period = number_of(bound), date_of(bound)
        mask: Mask = np.zeros(len(dates), bool) if number is None else compare(numbers, number)
        if period:
            mask |= compare(dates, _date_codes(period)[takes_last]) & (
                is_date if number is None else is_date & ~is_number
            )
        elif number is None:
            cut = (bisect_right if takes_last else bisect_left)(self._texts[0], bound)
            mask[slice(cut, None) if side == 1 else slice(cut)] = True
            mask &= ~(is_number | is_date)
        return mask

    def _equal(self, where: Where, wanted: str) -> NDArray[Any]:
        texts = self._texts[0]
        if where.key in ("path", "type") or (where.is_pattern and "*" in wanted):
            return np.flatnonzero([equals(where, text, wanted) for text in texts])
        same = np.arange(bisect_left(texts, wanted), bisect_right(texts, wanted))
        if number_of(wanted) is None and not date_of(wanted):
            return same
        alike = np.flatnonzero(self._beyond(wanted, 1, is_open=False) & self._beyond(wanted, -1, is_open=False))
        if wanted.isdigit():
            alike = alike[np.array([not texts[at].isdigit() for at in alike.tolist()], bool)]
        return np.concatenate((same, alike))

    def where(self, where: Where) -> Mask:
        """Which documents pass a filter."""
        if where.value is not None:
            items = self._equal(where, fold(where.value))
        else:
            items = np.ones(len(self._texts[0]), bool)
            for bound, side, is_open in ((where.low, 1, where.low_open), (where.high, -1, where.high_open)):
                if bound is not None:
                    items &= self._beyond(fold(bound), side, is_open=is_open)
        if self._item_of_document is not None and items.dtype == bool:
            return np.append(items, False).take(self._item_of_document)
        accepted = np.zeros(len(self.column.values), bool)
        accepted[self._texts[1][items]] = True
        return self.column.where(accepted)

    @cached_property
    def _exactly(self) -> dict[tuple[bool, object], list[int]]:
        """The codes of the values that have each item. In Python ``True == 1``, and here it is not."""
        codes: dict[tuple[bool, object], list[int]] = {}
        for code, value in enumerate(self.column.values):
            for item in _items(value):
                if not isinstance(item, dict):
                    codes.setdefault((isinstance(item, bool), item), []).append(code)
        return codes

    def same(self, value: object) -> Mask:
        """Which documents have exactly this value."""
        accepted = np.zeros(len(self.column.values), bool)
        accepted[self._exactly.get((isinstance(value, bool), value), [])] = True
        return self.column.where(accepted)

    def compares_with(self, bound: str) -> bool:
        """Whether any item is of a bound's kind: a number, a date or other text."""
        return bool((self._beyond(fold(bound), 1, is_open=False) | self._beyond(fold(bound), -1, is_open=True)).any())

    @cached_property
    def _item_of_document(self) -> NDArray[np.intp] | None:
        """``None`` if some value is a list."""
        if any(isinstance(value, list) for value in self.column.values):
            return None
        codes = self._texts[1]
        items: NDArray[np.intp] = np.append(codes.argsort(), len(codes))[self.column.codes]
        return items

    @cached_property
    def ranks(self) -> NDArray[np.int32]:
        """Each document's place in ascending order, from 1; 0 if it has no value."""
        keys = list(map(sort_key, self.column.values))
        places, passed = np.zeros(len(keys) + 1, np.int32), 0
        for kind in sorted({kind for kind, _ in keys}):  # values of one kind compare several times as fast as pairs
            codes = [code for code, key in enumerate(keys) if key[0] == kind]
            values = [keys[code][1] for code in codes]
            order = {value: place for place, value in enumerate(sorted(set(values)), passed + 1)}
            places[codes], passed = list(map(order.__getitem__, values)), passed + len(order)
        return places.take(self.column.codes)

    def sort_keys(self, numbers: NDArray[Any]) -> list[SortKey | None]:
        values = self.column.values
        return [sort_key(values[code]) if code < len(values) else None for code in self.column.codes[numbers].tolist()]

    def count(self, numbers: NDArray[Any]) -> Counter[str]:
        """How many of these documents have each value."""
        values = self.column.values
        tallies = np.bincount(self.column.codes.take(numbers), minlength=len(values))[: len(values)]
        counts: Counter[str] = Counter()
        for code in tallies.nonzero()[0].tolist():
            items = values[code] if isinstance(values[code], list) else [values[code]]
            counts.update(dict.fromkeys(map(value_text, items), tallies.item(code)))
        return counts


def _column_name(segment: Segment, key: str) -> str:
    """The column of a metadata key, which a query may spell in another case or normal form, or without its spaces."""
    exact = METADATA_COLUMN + key
    if exact in segment.column_names:
        return exact
    return next((name for name in segment.column_names if fold_key(name) == fold_key(exact)), "")


def metadata_column(segment: Segment, key: str) -> Parsed:
    return _parsed(segment, _column_name(segment, key))


def exact_column(segment: Segment, key: str) -> Parsed:
    return _parsed(segment, METADATA_COLUMN + key if METADATA_COLUMN + key in segment.column_names else "")


def any_column(segment: Segment, key: str) -> Parsed:
    """That of a metadata key, ``title`` or ``id``."""
    return _parsed(segment, {"id": "id", "title": TITLE_COLUMN}.get(key) or _column_name(segment, key))


def _parsed(segment: Segment, name: str) -> Parsed:
    if (Parsed, name) not in segment.cache:
        column = (
            Column(segment.ids(), np.arange(segment.count, dtype=np.int32)) if name == "id" else segment.column(name)
        )
        segment.cache[Parsed, name] = Parsed(column)
    parsed: Parsed = segment.cache[Parsed, name]
    return parsed


def id_ranks(segment: Segment) -> NDArray[np.intp]:
    """Each document's place in the order of ids, by which ties break."""
    if id_ranks not in segment.cache:
        ids = segment.ids()
        segment.cache[id_ranks] = np.argsort(sorted(range(len(ids)), key=ids.__getitem__))
    ranks: NDArray[np.intp] = segment.cache[id_ranks]
    return ranks
