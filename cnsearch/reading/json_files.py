"""JSON Lines, and JSON that holds a list of records or is one."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from cnsearch import limits
from cnsearch.document import Document
from cnsearch.errors import SourceError
from cnsearch.reading.files import read_text, stream_lines
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.records import Layout, record_document
from cnsearch.reading.walk import SourceFile

Numbered = tuple[int | None, dict[str, Any]]


def _parse(text: str, source: object, line: int) -> Any:
    too_deep = SourceError(source, f"its JSON is nested past the limit of {limits.NESTING} levels", line)
    try:
        value = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        reason = f"not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}"
        raise SourceError(source, reason, line + error.lineno - 1) from None
    except ValueError as error:
        raise SourceError(source, f"not valid JSON: {error}", line) from None
    except RecursionError:
        raise too_deep from None
    level = [value]
    for _ in range(limits.NESTING + 1):
        level = [
            v
            for item in level
            if isinstance(item, dict | list)
            for v in (item.values() if isinstance(item, dict) else item)
        ]
        if not level:
            return value
    raise too_deep


def json_lines(lines: Iterable[str], source: object) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each object with its line number."""
    for number, line in enumerate(lines, 1):
        if line.strip("\x1a").strip():
            value = _parse(line.strip(), source, number)
            if not isinstance(value, dict):
                raise SourceError(source, 'expected an object such as {"id": "1", "text": "..."}', number)
            yield number, value


def json_documents(records: Iterable[Numbered], file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    columns: list[str] | None = None
    for place, (line, record) in enumerate(records, 1):
        if columns != list(record):
            columns = list(record)
            layout = Layout.of(columns, options, file.path, line)
        if record:
            if columns == [layout.id]:
                raise SourceError(file.path, "the record has an id and no text", line)
            yield record_document(record, layout, file, str(place), line)


def read_json_lines(file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    return json_documents(json_lines(stream_lines(Path(file.path), options.encoding), file.path), file, options)


def read_json(file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    return parse_json(read_text(Path(file.path), options.encoding), file, options)


def parse_json(text: str, file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    try:
        value = _parse(text, file.path, 1) if text.strip() else []
    except SourceError as error:
        if not text.lstrip().startswith("{") or not text.lstrip().partition("\n")[0].rstrip().endswith("}"):
            raise error from None
        return json_documents(json_lines(text.split("\n"), file.path), file, options)  # JSON Lines named .json
    if isinstance(value, dict):  # {"count": 2, "data": [{...}, {...}]} is a table; any other object is one record
        tables = [v for v in value.values() if isinstance(v, list) and v and all(isinstance(row, dict) for row in v)]
        is_wrapper = len(tables) == 1 and not Layout.of(value, ReadOptions(), file.path, None).text
        value = tables[0] if is_wrapper else [value]
    items = value if isinstance(value, list) else [value]
    return json_documents(((None, item if isinstance(item, dict) else {"text": item}) for item in items), file, options)
