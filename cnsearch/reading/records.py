"""Rows and JSON objects as documents: which column is the id, the title and the text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from cnsearch.document import Document, value_text
from cnsearch.errors import ArgumentError, SourceError
from cnsearch.reading.decoding import clean
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.walk import SourceFile
from cnsearch.text.normalize import normalize
from cnsearch.text.resources import data_rows

_NAMES_A_THING = re.compile("(?:(?<![설서증])명|명칭|이름|제목|name|title)$")
"""상품명 and product_name, but not 상세설명."""


@cache
def _known() -> dict[str, list[str]]:
    return {role: names.split() for role, names in data_rows("columns.tsv")}


def _fold(name: str) -> str:
    return re.sub(r"[\s_-]", "", normalize(name).lower())


def is_known_column(name: str, options: ReadOptions) -> bool:
    named = [options.id_column, options.title_column, *options.text_columns]
    return any(_fold(name) in names for names in (*_known().values(), [_fold(each) for each in named if each]))


@dataclass(frozen=True)
class Layout:
    """The roles of a set of columns. With no text column, a row's text is all of its other values."""

    id: str | None
    serial: str | None
    """A row number such as 번호, which is unique only within its file."""
    title: str | None
    text: Sequence[str]

    @staticmethod
    def of(columns: Iterable[str], options: ReadOptions, source: object, line: int | None) -> "Layout":
        names = list(columns)
        by_fold = {_fold(name): name for name in sorted(names, key=len)}  # _id wins over id

        def pick(role: str, *wanted: str | None) -> list[str]:
            asked = [name for name in wanted if name]
            for name in asked:
                if _fold(name) not in by_fold:
                    raise SourceError(source, f"there is no column `{name}`; there are {', '.join(names):.300}", line)
            if asked:
                return [name if name in names else by_fold[_fold(name)] for name in asked]
            return [by_fold[name] for name in _known()[role] if name in by_fold]

        def first(role: str, wanted: str | None) -> str | None:
            return next(iter(pick(role, wanted)), None)

        identifier, title = first("id", options.id_column), first("title", options.title_column)
        text = pick("text", *options.text_columns)
        if text and not title and not options.text_columns:  # else the name of the thing could not be searched for
            others = (name for name in names if name not in (identifier, *text))
            title = next((name for name in others if _NAMES_A_THING.search(_fold(name))), None)
        return Layout(identifier, first("serial", None), title, [c for c in text if c != title or options.text_columns])


def flat_text(value: Any) -> str:
    """All the strings and numbers inside a JSON value."""
    if isinstance(value, dict | list):
        return "\t".join(filter(None, map(flat_text, value.values() if isinstance(value, dict) else value)))
    return "" if value is None else clean(value_text(value))


def record_document(
    record: Mapping[str, Any], layout: Layout, file: SourceFile, place: str, line: int | None
) -> Document:
    """``place`` tells the record from the file's others, should it have no id."""
    metadata = dict(record)
    key = layout.id or layout.serial
    given = metadata.pop(key) if key else None
    if isinstance(given, dict | list | bool):
        raise SourceError(file.path, f"`{key}` must be a string or a number", line)
    identifier = flat_text(int(given) if isinstance(given, float) and given.is_integer() else given).strip()
    if not identifier:
        identifier = f"{file.name}#{place}"
    elif not layout.id and not file.named:  # every table in a folder has a row 1
        identifier = f"{file.name}#{place.rpartition(':')[0]}{':' if ':' in place else ''}{identifier}"
    title = flat_text(metadata.pop(layout.title, None)) if layout.title else ""
    if layout.text:
        text = "\n\n".join(filter(None, (flat_text(metadata.pop(column, record[column])) for column in layout.text)))
    else:
        text = flat_text(metadata)
    if isinstance(metadata.get("metadata"), dict):
        metadata |= metadata.pop("metadata")
    try:
        return Document(identifier, text, title=title.strip(), metadata={k: v for k, v in metadata.items() if v != ""})
    except ArgumentError as error:
        raise SourceError(file.path, str(error), line) from None
