"""The caller's ``where``. It stands outside the query, so no query text can widen it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from cnsearch.document import value_text
from cnsearch.errors import ArgumentError
from cnsearch.query.nodes import Filter, Filters, Same, Where
from cnsearch.runtime.arguments import of_kind


@dataclass(frozen=True)
class Exact:
    """A value in ``where`` that is compared as it is, with no folding of case, spaces, numbers or dates.

    Use it for ids: ``where={"shop": Exact("Ab1")}`` does not match ``ab1``, and ``Exact("7")`` does not match ``7``.
    """

    value: str | float | date
    """The value to compare with."""


def _checked(key: str, value: object) -> str | float:
    if not isinstance(value, str | int | float | date):
        raise ArgumentError(f"The filter on {key!r} must be text, a number or a date, not {value!r:.60}.")
    return value.isoformat() if isinstance(value, date) else value


def _choice(key: str, value: object, exactly: bool) -> Filter:
    if isinstance(value, Exact) or exactly:
        return Same(key, _checked(key, value.value if isinstance(value, Exact) else value))
    return Where(key, value_text(_checked(key, value)))


def _filter(key: str, wanted: object, exactly: bool) -> Filter:
    """For one item of ``where``: a value, a list or set of values, or a ``(low, high)`` tuple."""
    if isinstance(wanted, tuple):
        if len(wanted) != 2:
            raise ArgumentError(f"A tuple in the filter on {key!r} is a range, (low, high). For a choice, use a list.")
        low, high = (None if bound is None else value_text(_checked(key, bound)) for bound in wanted)
        if exactly and low is None and high is None:
            raise ArgumentError(f"The range on {key!r} has no bound, and would delete every document with that key.")
        return Where(key, low=low, high=high)
    choices = wanted if isinstance(wanted, list | set | frozenset) else [wanted]
    return Filters("or", tuple(_choice(key, choice, exactly) for choice in choices))


def where_node(where: Mapping[str, Any] | None, *, exactly: bool = False) -> Filter | None:
    """``exactly`` takes every value as an ``Exact`` one."""
    if where is not None:
        of_kind("where", where, Mapping, "a mapping of keys to values")
    if not where:
        return None
    return Filters("and", tuple(_filter(str(key), wanted, exactly) for key, wanted in where.items()))
