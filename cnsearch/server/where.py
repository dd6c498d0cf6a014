"""From the JSON form of filters to the library's ``where``."""

import json
from typing import Any

from cnsearch import Exact, limits
from cnsearch.errors import ArgumentError
from cnsearch.server.bodies import json_object

DESCRIPTION = 'Each key has a value, {"exact": value}, a list of those, or a range {"min": low, "max": high}.'


def _value(key: str, value: object) -> str | float:
    if not isinstance(value, str | int | float):
        raise ArgumentError(
            f"The filter on {key!r:.60} cannot use {json.dumps(value, ensure_ascii=False):.60}. {DESCRIPTION}"
        )
    return value


def _choice(key: str, choice: object) -> object:
    if isinstance(choice, dict) and choice.keys() == {"exact"}:
        return Exact(_value(key, choice["exact"]))
    return _value(key, choice)


def _filter(key: str, wanted: object) -> object:
    if isinstance(wanted, list):
        return [_choice(key, choice) for choice in wanted]
    if isinstance(wanted, dict) and wanted and wanted.keys() <= {"min", "max"}:
        return tuple(None if bound is None else _value(key, bound) for bound in map(wanted.get, ("min", "max")))
    return _choice(key, wanted)


def where_of(given: dict[str, Any] | str | None) -> dict[str, Any]:
    """``given`` is an object from a body, or its text from a URL."""
    filters = json_object("where", given) if isinstance(given, str) else given or {}
    if sum(len(each) or 1 if isinstance(each, list) else 1 for each in filters.values()) > limits.HTTP_FILTER_VALUES:
        raise ArgumentError(f"where is past the limit of {limits.HTTP_FILTER_VALUES:,} values.")
    return {key: _filter(key, wanted) for key, wanted in filters.items()}
