"""Choosing the reader for a file, and giving its documents the file's metadata."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from importlib import import_module
from pathlib import Path
from typing import Any

from cnsearch.document import FILE_NAME, Document
from cnsearch.errors import ArgumentError, SourceError
from cnsearch.reading.content import Content
from cnsearch.reading.decoding import clean
from cnsearch.reading.files import UnavailableError, format_of, plain_name, read_bytes
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.walk import SourceFile

# Readers are named, not imported, so that each library loads only when a file needs it.
_DOCUMENTS = {
    "plain:read_plain": ("txt", "text", "log", "rst"),
    "plain:read_markdown": ("md", "markdown"),
    "markup:read_html": ("html", "htm", "xhtml"),
    "markup:read_xml": ("xml",),
    "docx:read_docx": ("docx",),
    "pdf:read_pdf": ("pdf",),
    "hwp:read_hwp": ("hwp", "hwpx", "hml"),
}
_TABLES = {
    "json_files:read_json_lines": ("jsonl", "ndjson"),
    "json_files:read_json": ("json",),
    "tables:read_csv": ("csv", "tsv"),
    "workbooks:read_workbook": ("xlsx", "xlsm", "xlsb", "xls", "ods"),
}
_DOCUMENT_READERS = {extension: reader for reader, extensions in _DOCUMENTS.items() for extension in extensions}
_TABLE_READERS = {extension: reader for reader, extensions in _TABLES.items() for extension in extensions}

SLOW_FORMATS = frozenset({"pdf", "docx", "hwp", "hwpx", "hml", "xlsx", "xlsm"})
"""Worth a worker process."""
LINE_FORMATS = frozenset({"jsonl", "ndjson", "json", "csv", "tsv"})
"""Data that people prepare for indexing, and can mend when told the line."""

_MAX_TITLE = 300


def is_table(name: str) -> bool:
    return format_of(name) in _TABLE_READERS


def _reader(name: str, file: SourceFile) -> Any:
    module, function = name.split(":")
    try:
        return getattr(import_module(f"cnsearch.reading.{module}"), function)
    except ImportError as error:
        raise UnavailableError(
            file.path, f'reading it needs {error.name}: run pip install "cnsearch[documents]"'
        ) from None


def _file_metadata(file: SourceFile, kind: str) -> dict[str, str]:
    try:
        modified = datetime.fromtimestamp(file.modified_ns // 10**9)
    except (OSError, OverflowError, ValueError):  # Windows refuses times before 1970
        modified = datetime.min + timedelta(days=719162)
    return {"path": file.name, "type": kind, "date": modified.isoformat()}


LIGHT_FORMATS = LINE_FORMATS | {"txt", "text", "log", "rst"}


def is_known(name: str, options: ReadOptions) -> bool:
    return format_of(name) in _DOCUMENT_READERS | _TABLE_READERS


def uses_ocr(name: str) -> bool:
    return format_of(name) == "pdf"


def reader_version(name: str) -> int:
    """Goes up when a format gets a reader or a better one, so that the next sync reads its files again."""
    return 0


def name_document(file: SourceFile, reason: str) -> Document:
    """What stands for a file that cannot be read, so that it is still found by its name."""
    base = file.name.rpartition("/")[2]
    stem = Path(plain_name(base)).stem
    metadata = _file_metadata(file, format_of(base)) | {FILE_NAME: stem, "unreadable": reason}
    return Document(file.name, "", title=base, metadata=metadata)


def read_file(file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    """Raises ``SourceError``, for a table possibly after some of its rows."""
    base = file.name.rpartition("/")[2]
    kind = format_of(base) or ("txt" if file.named else "")
    metadata = _file_metadata(file, kind)
    if kind in _TABLE_READERS:
        for row in _reader(_TABLE_READERS[kind], file)(file, options):
            yield replace(row, metadata=metadata | dict(row.metadata))
    elif kind in _DOCUMENT_READERS:
        content: Content = _reader(_DOCUMENT_READERS[kind], file)(
            read_bytes(file.readable), file.path, options.encoding
        )
        stem = Path(plain_name(base)).stem
        title = " ".join(clean(content.title).split())
        text = clean(content.text)
        if len(title) > _MAX_TITLE:
            title, text = title[:_MAX_TITLE], f"{title}\n\n{text}"
        try:
            yield Document(file.name, text, title=title or stem, metadata=metadata | {FILE_NAME: stem})
        except ArgumentError as error:
            raise SourceError(file.path, str(error)) from None
    else:
        raise SourceError(file.path, f"unknown file type{f' .{kind}' if kind else ''}")
