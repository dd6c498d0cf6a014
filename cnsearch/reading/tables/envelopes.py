"""Finding the records inside the JSON that web services and public-data portals return."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from cnsearch.reading.tables.records import flat_text, is_listed


class _Candidate(NamedTuple):
    path: tuple[str, ...]
    value: Any


def is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _is_sections(value: Any) -> bool:
    """An object that is written as a list, as in ``[{"head": [...]}, {"row": [...]}]``."""
    return (
        is_records(value)
        and all(len(item) == 1 for item in value)
        and sum(is_listed(key, "records") and is_records(inner) for item in value for key, inner in item.items()) == 1
    )


def _candidates(value: dict[str, Any], path: tuple[str, ...]) -> Iterator[_Candidate]:
    """Nothing is looked for inside an object that has a text of its own: that is a document."""
    if any(is_listed(key, "text") and not isinstance(inner, dict) for key, inner in value.items()):
        return
    for key, inner in value.items():
        if _is_sections(inner):
            for section in inner:
                yield from _candidates(section, (*path, key))
        elif is_records(inner) or (key == "item" and path[-1:] == ("items",) and isinstance(inner, dict)):
            yield _Candidate((*path, key), inner)  # XML that was turned into JSON has no list around a single item
        elif isinstance(inner, dict):
            yield from _candidates(inner, (*path, key))


def _rest(value: Any, records: Any) -> Iterator[str]:
    if value is records:
        return
    if isinstance(value, dict):
        for key, inner in value.items():
            if not (is_listed(key, "status") and _is_report(inner)):
                yield from _rest(inner, records)
    elif isinstance(value, list):
        for inner in value:
            yield from _rest(inner, records)
    elif isinstance(value, str) and not value.isdigit():
        yield flat_text(value)


def _is_report(value: Any) -> bool:
    """Codes, counts and messages such as ``{"resultCode": "00", "resultMsg": "NORMAL SERVICE."}``."""
    if isinstance(value, dict):
        return all(isinstance(v, int) or (is_listed(key, "status") and _is_report(v)) for key, v in value.items())
    return all(map(_is_report, value)) if isinstance(value, list) else len(str(value)) < 40


def unwrapped(value: dict[str, Any]) -> tuple[list[Any], str] | None:
    """The table inside an object, as in ``response.body.items.item``. ``None`` if the object is one record.

    The text around the records comes second, without the service's report on the request.
    """
    found = list(_candidates(value, ()))
    if any(is_listed(key, "text") for key in value):  # a document's body may hold any list
        found = [each for each in found if is_listed(each.path[-1], "records")]
    at_top = [each for each in found if len(each.path) == 1]
    usual = [each for each in found if is_listed(each.path[-1], "records")]
    chosen = at_top if len(at_top) == 1 and (not usual or at_top[0] in usual) else usual or found * (len(found) == 1)
    if not chosen:
        return None
    inner = max((each.value for each in chosen), key=lambda inner: len(inner) if isinstance(inner, list) else 1)
    records = inner if isinstance(inner, list) else [inner]
    if all(list(record) == ["item"] and isinstance(record["item"], dict) for record in records):
        records = [record["item"] for record in records]
    return records, "\t".join(filter(None, _rest(value, inner)))
