"""The fields of one index: those that all have, and two for each metadata key that is searched as text."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import Any
from urllib.parse import unquote

from cnsearch import limits
from cnsearch.analysis.fields import FIELDS, GRAM
from cnsearch.document import FILE_NAME, SHEET, RowMark, heading, row_mark, value_text
from cnsearch.errors import ArgumentError

KEY, KEY_GRAM = "key:", "key_gram:"
"""Followed by a metadata key. As for the title, the first has nouns, compounds and words, and the second bigrams."""

Searchable = Mapping[str, float] | Sequence[str]


def key_field(key: str, kind: str) -> str:
    """The field that has a key's terms of a kind. Whoosh allows no space in its name."""
    return (KEY_GRAM if kind == GRAM else KEY) + key.replace("%", "%25").replace(" ", "%20")


def key_of(field: str) -> str | None:
    return unquote(field.partition(":")[2]) if field.startswith((KEY, KEY_GRAM)) else None


def key_text(value: Any) -> str:
    """A metadata value as it is searched."""
    if isinstance(value, list | dict):
        return "\t".join(map(key_text, value.values() if isinstance(value, dict) else value))
    return "" if value is None else value_text(value)


def row_cells(mark: RowMark, metadata: Mapping[str, Any], keys: Container[str]) -> list[tuple[str, str]]:
    """The cells that are in neither the row's text nor its title, and not among the searchable ``keys``."""
    cells = [(name, key_text(metadata.get(name))) for name in mark["cells"] if name not in keys]
    return [*cells, ("id", mark["id"])] if mark["id"] else cells


def table_names(mark: RowMark, metadata: Mapping[str, Any], keys: Container[str]) -> str:
    """The names of a row's file and sheet, the title above its header, and the names of its columns."""
    columns = mark["columns"]
    places = (key_text(metadata.get(key)) for key in (FILE_NAME, SHEET) if key not in keys and key not in columns)
    return "\t".join(filter(None, dict.fromkeys((*places, mark["caption"], *columns))))


def searched_parts(title: str, metadata: Mapping[str, Any], fields: Sequence[str]) -> list[tuple[str, str]]:
    """The name and text of all that comes after a document's text, in the order of positions."""
    keys = dict.fromkeys(filter(None, map(key_of, fields)))
    parts = [("title", heading(title, metadata))]
    if mark := row_mark(metadata):
        parts += *row_cells(mark, metadata, keys), ("table", table_names(mark, metadata, keys))
    return parts + [(key, key_text(metadata.get(key))) for key in keys]


@dataclass(frozen=True)
class Schema:
    searchable: tuple[tuple[str, float], ...] = ()
    """Metadata keys in ascending order, each with its weight."""

    @staticmethod
    def of(searchable: Searchable) -> "Schema":
        if isinstance(searchable, str) or not isinstance(searchable, Mapping | Sequence):
            raise ArgumentError(f'searchable must be a mapping such as {{"brand": 2}}, not {searchable!r:.60}.')
        pairs = list(searchable.items()) if isinstance(searchable, Mapping) else [(key, 1) for key in searchable]
        for key, weight in pairs:
            if not isinstance(key, str) or not key:
                raise ArgumentError(f"A searchable key must be a string that is not empty, not {key!r:.60}.")
            if not isinstance(weight, Real) or not 0 < float(weight) < inf:
                raise ArgumentError(f"The weight of the searchable key {key!r} must be above 0, not {weight!r:.60}.")
        if len(pairs) > limits.SEARCHABLE_KEYS:
            raise ArgumentError(f"An index has at most {limits.SEARCHABLE_KEYS} searchable keys, not {len(pairs)}.")
        return Schema(tuple(sorted({key: float(weight) for key, weight in pairs}.items())))

    @property
    def fields(self) -> tuple[str, ...]:
        """The order is part of the stored format."""
        return *FIELDS, *(key_field(key, kind) for key, _ in self.searchable for kind in ("", GRAM))
