"""Reading a file of any format, and giving its documents the file's metadata."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from cnsearch import limits
from cnsearch.document import FILE_NAME, Document, within_limit
from cnsearch.errors import ArgumentError, SourceError
from cnsearch.reading.containers.archives import parsing
from cnsearch.reading.content import Content, Enclosure, local_time
from cnsearch.reading.disk.decoding import clean
from cnsearch.reading.disk.opening import format_of, read_bytes
from cnsearch.reading.disk.walk import SourceFile, matches
from cnsearch.reading.dispatch.dates import recorded_dates
from cnsearch.reading.dispatch.members import MEMBER, Budget, OverBudgetError, labelling, loaded, member_file
from cnsearch.reading.dispatch.registry import (
    ARCHIVE_FORMATS,
    DOCUMENT_READERS,
    IMAGE_FORMATS,
    MARKDOWN_FORMATS,
    TEXT_FORMATS,
    load_reader,
    read_content,
)
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import still_working, warn
from cnsearch.reading.titles import is_title
from cnsearch.text.file_names import plain_name

_TABLES = {
    "tables.json_files:read_json_lines": ("jsonl", "ndjson"),
    "tables.json_files:read_json": ("json",),
    "tables.rows:read_csv": ("csv", "tsv"),
    "tables.workbooks:read_workbook": ("xlsx", "xlsm", "xlsb", "xls", "ods"),
}
_TABLE_READERS = {extension: reader for reader, extensions in _TABLES.items() for extension in extensions}
_KNOWN = {*DOCUMENT_READERS, *_TABLE_READERS}

LINE_FORMATS = frozenset({"jsonl", "ndjson", "json", "csv", "tsv"})
"""Data that people prepare for indexing, and can fix when told the line."""
LIGHT_FORMATS = LINE_FORMATS | frozenset(TEXT_FORMATS)
"""Read in a time and with memory that are in proportion to the file's size."""

_OCR_FORMATS = {*IMAGE_FORMATS, *ARCHIVE_FORMATS, "pdf", "mbox", "mbx", "eml", "msg", "mhtml", "mht"}
_WITHOUT_DATES = {*LIGHT_FORMATS, *MARKDOWN_FORMATS, *IMAGE_FORMATS, "xml", "srt", "smi", "sami", "ipynb"}
_WITH_DATES = _KNOWN - _WITHOUT_DATES - {*ARCHIVE_FORMATS, "mbox", "mbx"}
_READER_VERSION = 3
_UNREADABLE = "unreadable"
_OWN_KEYS = {"path", "type", FILE_NAME, MEMBER, _UNREADABLE}
_MAX_TITLE = 300
_NOT_TEXT = "\0-\x08\x0e-\x1f\ud800-\uf8ff\ufffe\uffff\U000f0000-\U0010ffff"
"""Control characters, halves of characters, and the private-use ones that symbol fonts show as bullets."""
_BULLETS = re.compile(f"[{_NOT_TEXT}][{_NOT_TEXT} ]*")


def is_table(name: str) -> bool:
    return format_of(name) in _TABLE_READERS


def is_known(name: str, options: ReadOptions) -> bool:
    """Whether some reader would try a file of this name that is found in a folder."""
    kind = format_of(name.rpartition("/")[2])
    return options.ocr if kind in IMAGE_FORMATS else kind in _KNOWN


def uses_ocr(name: str) -> bool:
    """Whether the ``ocr`` option can change what the file gives."""
    return format_of(name) in _OCR_FORMATS


def reader_version(name: str) -> int:
    """Goes up when a format gets a reader or a better one, so that the next sync reads its files again."""
    return _READER_VERSION if format_of(name) in _KNOWN else 0


def _file_metadata(file: SourceFile, kind: str) -> dict[str, str]:
    modified = local_time(file.modified_ns // 10**9) or datetime(1970, 1, 1)
    return {"path": file.name, "type": kind, "date": modified.isoformat()}


def name_document(file: SourceFile, reason: str) -> Document:
    """What stands for a file that cannot be read, so that it is still found by its name."""
    base = file.name.rpartition("/")[2]
    stem = Path(plain_name(base)).stem
    metadata = _file_metadata(file, format_of(base)) | {FILE_NAME: stem, _UNREADABLE: reason}
    return Document(file.name, "", title=base, metadata=metadata)


def _without_bullets(text: str) -> str:
    def gap(bullets: re.Match[str]) -> str:
        return " " if text[bullets.start() - 1 : bullets.start()].strip() else ""

    return _BULLETS.sub(gap, text)


def _document(content: Content, file: SourceFile, kind: str) -> Document:
    stem = Path(plain_name(file.name.rpartition("/")[2])).stem
    title = " ".join(_without_bullets(clean(content.title)).split())
    text = clean(content.text if kind in (*TEXT_FORMATS, *MARKDOWN_FORMATS) else _without_bullets(content.text))
    if title and (len(title) > _MAX_TITLE or not is_title(title)):  # it is still something that the author wrote
        title, text = title[:_MAX_TITLE] if is_title(title) else "", f"{title}\n\n{text}"
    own = {key: value for key, value in content.metadata.items() if key.lower() not in _OWN_KEYS}
    metadata = _file_metadata(file, kind) | {FILE_NAME: stem} | own
    try:
        return within_limit(Document(file.name, text, title=title or stem, metadata=metadata))
    except ArgumentError as error:
        raise SourceError(file.path, str(error)) from None


def _kind(file: SourceFile, options: ReadOptions) -> str:
    """The format of a file that some reader would try."""
    kind = format_of(file.name.rpartition("/")[2]) or ("txt" if file.named else "")
    if kind in IMAGE_FORMATS and not options.ocr:
        raise SourceError(file.path, "it is an image; read it with --ocr")
    if kind not in _KNOWN:
        raise SourceError(file.path, f"unknown file type{f' .{kind}' if kind else ''}")
    if file.is_placeholder:
        raise SourceError(file.path, "it is only in the cloud, and is read once it has been downloaded")
    return kind


def _members(
    enclosures: Sequence[Enclosure], outer: SourceFile, options: ReadOptions, budget: Budget, depth: int
) -> Iterator[Document]:
    taken: dict[str, int] = {}
    for enclosure in enclosures:
        if matches(enclosure.path, options.exclude):
            continue
        member = member_file(enclosure, outer)
        labelled, is_empty = labelling(member, outer, taken, is_table=is_table(member.name)), True
        try:
            with parsing(member.path, _kind(member, options).upper()):
                member = replace(member, content=loaded(enclosure, member.path))
                budget.admit_packed(member)
                for document in _read(member, options, budget, depth):
                    yield labelled(document)
                    is_empty = False
        except OverBudgetError:
            raise
        except (SourceError, ArgumentError) as error:
            reason = getattr(error, "reason", str(error))
            warn(member.path, reason, getattr(error, "line", None))
            if is_empty and options.unreadable_names:
                yield labelled(name_document(member, reason))
        still_working()


def _read(file: SourceFile, options: ReadOptions, budget: Budget, depth: int) -> Iterator[Document]:
    kind = _kind(file, options)
    if kind in _TABLE_READERS:
        file = replace(file, metadata=_file_metadata(file, kind))
        yield from load_reader(_TABLE_READERS[kind], file.path)(file, options)
        return
    content = read_content(data := read_bytes(file.readable), kind, file.path, options)
    if kind in _WITH_DATES:
        content = replace(content, metadata=recorded_dates(data, kind) | dict(content.metadata))
    if content.enclosures:
        if depth >= limits.ARCHIVE_NESTING:
            raise SourceError(file.path, f"it is nested past the limit of {limits.ARCHIVE_NESTING} levels")
        if not depth:
            Budget(file.path).survey(content.enclosures, options)
        budget.admit(content.enclosures)
    yield _document(content, file, kind)
    yield from _members(content.enclosures, file, options, budget, depth + 1)


def read_file(file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    """Raises ``SourceError``, for a table or an archive possibly after some of its documents."""
    return _read(file, options, Budget(file.path), 0)
