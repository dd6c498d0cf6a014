"""Which of a table's first rows are its title and its header, and what they call the columns."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from cnsearch.reading.content import unique_name
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.tables.grids import Row
from cnsearch.reading.tables.records import is_known_column, is_listed

CAPTION_ROWS = 3
NAME_LENGTH = 40
_HEADER_ROWS = 3
_LONGEST_KEY = 200
_AMOUNT = re.compile(r"[-+△▲(₩$]?[0-9][0-9,.:/ -]*[%)원]?")
_UNIT = re.compile(r"\([^0-9()]{1,8}\)")
_PERIOD = re.compile(r"(?:19|20)[0-9]{2}(?:[./-] ?[0-9]{1,2}(?:/4)?)?")


class Header(NamedTuple):
    """Places among a table's first rows. Without a header, ``start`` and ``end`` are 0."""

    start: int
    end: int
    main: int
    """The row that has the usual names. Rows are numbered from the one after it."""


def _main_row(rows: Sequence[Row], options: ReadOptions) -> int | None:
    widths = [len(row.own) for row in rows]
    known = [sum(is_known_column(str(cell), options) for cell in row.own.values()) for row in rows]
    starts = {str(next(iter(row.own.values()))) for row in rows}
    if max(known) == 1 and max(widths) > 1 and sum(is_listed(name, "title", "text") for name in starts) > 1:
        return None  # a form, whose names run down its first column
    # A row with too many cells must not make the header look narrow.
    widest = max(widths)
    if widths[0] > 1 and (known[0] > 1 or 2 * widths.count(widths[0]) > len(rows)) and widths.count(widest) == 1:
        widest = min(widest, 2 * widths[0])
    wide = [at for at, width in enumerate(widths) if width >= min(2, widest) and 2 * width >= widest]
    if named := [at for at in wide if known[at] and at <= wide[0] + CAPTION_ROWS]:
        return max(named, key=known.__getitem__)
    names = [str(cell) for cell in rows[wide[0]].own.values()]
    is_words = all(len(name) <= NAME_LENGTH for name in names) and any(c.isalpha() for c in names[0])
    is_grouped = wide[0] > 0 and _continues(rows, wide[0])
    return wide[0] if (is_words or is_grouped) and len(names) > 1 and wide[0] + 1 < len(rows) else None


def _is_amount(cell: Any) -> bool:
    return not isinstance(cell, str) or _AMOUNT.fullmatch(cell) is not None


def _is_name(cell: Any) -> bool:
    return len(str(cell)) <= NAME_LENGTH and (not _is_amount(cell) or _PERIOD.fullmatch(str(cell)) is not None)


def _continues(rows: Sequence[Row], at: int) -> bool:
    """Whether a row divides the columns of the row above it, as 남 and 여 do under 인구."""
    upper, lower = rows[at - 1], rows[at]
    names = upper.cells
    if len(upper.own) + len(upper.above) < 2 or not all(len(str(cell)) <= NAME_LENGTH for cell in names.values()):
        return False
    under = [column for column in lower.own if column in upper.beside]
    if under and lower.above:  # the other columns' names are merged down
        return all(len(str(cell)) <= NAME_LENGTH for cell in lower.own.values())
    if not all(map(_is_name, lower.own.values())):
        return False
    if 2 * sum(_UNIT.fullmatch(str(cell)) is not None for cell in lower.own.values()) > max(len(lower.own), 2):
        return True
    # CSV has no merged cells. It leaves their further cells empty, or repeats the name in them.
    is_repeated = any(names[a] == names[b] and lower.own.get(a) != lower.own.get(b) for a, b in pairwise(names))
    has_gaps = any(column not in names and column > min(names) for column in lower.own)
    if not (under or is_repeated or has_gaps):
        return False
    below = [row.own for row in rows[at + 1 : at + 2 + _HEADER_ROWS]]
    first = min(names)
    if lower.own.get(first) == names[first] or (first not in lower.own and any(first in row for row in below)):
        return True
    return any(
        not _is_amount(cell) and all(column in row and _is_amount(row[column]) for row in below[-2:])
        for column, cell in lower.own.items()
        if below and (column not in names or column in under or is_repeated)
    )


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    main = _main_row(rows, options)
    if main is None:
        return Header(0, 0, -1)
    start, end = main, main + 1
    while end - start < _HEADER_ROWS and end < len(rows) and _continues(rows, end):
        end += 1
    while end - start < _HEADER_ROWS and start and rows[start].line == rows[start - 1].line + 1:
        # Only a clear sign joins the row above, which may as well be a note such as `작성일, 2024-01-01`.
        upper = rows[start - 1]
        if not (
            _continues(rows, start) and (rows[start].above or upper.beside or min(upper.own) not in rows[start].own)
        ):
            break
        start -= 1
    return Header(start, end, main)


def _tidy(cell: Any) -> str:
    return " ".join(str(cell).split())


def column_labels(rows: Sequence[Row]) -> dict[int, str]:
    """What the rows of a header call each column, from the top down: 건물 환산액."""
    levels = [dict(row.cells) for row in rows]
    if len(rows) == 1:
        return {column: _tidy(cell) for column, cell in levels[0].items()}
    columns = sorted({column for level in levels for column in level})
    for depth, (row, level) in enumerate(zip(rows[:-1], levels, strict=False)):
        for left, column in pairwise(columns) if not row.beside else ():
            is_same_group = all(upper.get(left) == upper.get(column) for upper in levels[:depth])
            is_divided = all(any(each in lower for lower in levels[depth + 1 :]) for each in (left, column))
            if column not in level and left in level and is_same_group and is_divided:
                level[column] = level[left]
    return {
        column: " ".join(dict.fromkeys(_tidy(level[column]) for level in levels if column in level))
        for column in columns
    }


class ColumnKeys(dict[int, str]):
    """The metadata key of each column. No two are the same, and a column with no name gets one on first use."""

    def __init__(self, labels: dict[int, str], main: Row | None, options: ReadOptions) -> None:
        self._taken: dict[str, int] = {}
        self.labels: dict[str, str] = {}
        for column, label in labels.items():
            own = _tidy(main.own.get(column, "")) if main else ""
            # A usual name keeps its role under a wider heading, or above a narrower one.
            self._add(column, own if is_known_column(own, options) else label[:_LONGEST_KEY], label[:_LONGEST_KEY])

    def _add(self, column: int, name: str, label: str) -> str:
        key = unique_name(name, self._taken, mark="_")
        self[column], self.labels[key] = key, label
        return key

    def __missing__(self, column: int) -> str:
        return self._add(column, f"column{column + 1}", "")
