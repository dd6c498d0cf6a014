"""Comparing metadata values, for filters and for sorting. Spreadsheets give numbers and dates as text."""

import re
from fnmatch import fnmatchcase
from typing import Any

from cnsearch.document import value_text
from cnsearch.query.nodes import Where
from cnsearch.text.normalize import normalize

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?")
_MULTIPLES = {"천": 1e3, "만": 1e4, "백만": 1e6, "천만": 1e7, "억": 1e8}
_AMOUNT = re.compile(rf"[₩$€£¥]? ?({_NUMBER.pattern}) ?({'|'.join(_MULTIPLES)})? ?(?:원|달러|개|명|건|%)?")
_DATE = re.compile(
    r"([0-9]{4})(?:\s*[-./년]\s*([0-9]{1,2})(?:\s*[-./월]\s*([0-9]{1,2}))?)?\s*[.년월일]?"
    r"(?:[t ]\s*([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?.*)?"
)
_COMPACT_DATE = re.compile(r"([12][0-9]{3})(0[1-9]|1[0-2])([0-3][0-9])")

SortKey = tuple[int, Any]


def fold(value: object) -> str:
    return " ".join(normalize(value_text(value)).lower().split())


def fold_key(key: str) -> str:
    return fold(key).replace(" ", "").replace("_", "")


def number_of(text: str) -> float | None:
    """Prices and counts may have their unit: $5, 359,000원, 10만, 3개."""
    match = _AMOUNT.fullmatch(text)
    return float(match[1].replace(",", "")) * _MULTIPLES.get(match[2], 1) if match else None


def date_of(text: str) -> tuple[int, ...] | None:
    """Year, month, day and time, as far as they are given."""
    match = _COMPACT_DATE.fullmatch(text) or _DATE.fullmatch(text)
    return tuple(int(part) for part in match.groups() if part) if match else None


def sort_key(value: object) -> SortKey:
    """Numbers, then dates, then text. A list sorts by its first item."""
    text = fold(value[0] if isinstance(value, list) and value else value)
    if (number := number_of(text)) is not None:
        return 0, number
    return (1, date) if (date := date_of(text)) else (2, text)


def _compare(text: str, bound: str) -> int | None:
    """The sign of value − bound; ``None`` for different kinds. A bound such as 2024-03 equals each day of the month."""
    left: Any
    right: Any
    left, right = number_of(text), number_of(bound)
    if left is None or right is None:
        if (date := date_of(text)) and (period := date_of(bound)):
            left, right = date[: len(period)], period
        elif left is None and right is None and not date and not date_of(bound):
            left, right = text, bound
        else:
            return None
    return int(left > right) - int(left < right)


def equals(key: str, text: str, wanted: str) -> bool:
    if key == "type":
        wanted = wanted.removeprefix(".")
    if key == "path":
        text, wanted = f"/{text}/", wanted.replace("\\", "/").removeprefix("./").strip("/")
        return fnmatchcase(text, f"*/{wanted}/*".replace("[", "[[]"))
    if "*" in wanted:
        return fnmatchcase(text, wanted.replace("[", "[[]"))
    # 007 and long account numbers are codes: as numbers they would equal other codes.
    return text == wanted or (not (text.isdigit() and wanted.isdigit()) and _compare(text, wanted) == 0)


def accepts(where: Where, value: object) -> bool:
    if isinstance(value, list):
        return any(accepts(where, item) for item in value)
    text = fold(value)
    if where.value is not None:
        return equals(where.key, text, fold(where.value))
    for bound, side, is_open in ((where.low, 1, where.low_open), (where.high, -1, where.high_open)):
        if bound is not None and _compare(text, fold(bound)) not in ((side,) if is_open else (side, 0)):
            return False
    return True
