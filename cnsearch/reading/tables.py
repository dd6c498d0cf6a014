"""Tables whose rows are documents: finding the header, and CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from cnsearch import limits
from cnsearch.document import Document
from cnsearch.errors import SourceError
from cnsearch.reading.files import format_of, read_text
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.records import Layout, flat_text, is_known_column, record_document
from cnsearch.reading.walk import SourceFile

Row = tuple[int, list[Any]]
"""A line number and its cells. An empty cell is ``""``."""

_LOOKAHEAD = 30
_CAPTION_ROWS = 3
_NAME_LENGTH = 40
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\n')


def _filled(cells: list[Any]) -> int:
    return sum(cell != "" for cell in cells)


def _header_at(rows: list[Row], options: ReadOptions) -> int | None:
    """Which row names the columns, below any title; ``None`` if the table starts with data."""
    widths = [_filled(cells) for _, cells in rows]
    known = [sum(is_known_column(str(cell), options) for cell in cells if cell != "") for _, cells in rows]
    wide = [at for at, width in enumerate(widths) if width >= min(2, max(widths)) and 2 * width >= max(widths)]
    if named := [at for at in wide if known[at] and at <= wide[0] + _CAPTION_ROWS]:
        return max(named, key=known.__getitem__)
    names = [cell for cell in rows[wide[0]][1] if cell != ""]
    is_words = all(len(str(name)) <= _NAME_LENGTH for name in names) and any(c.isalpha() for c in str(names[0]))
    return wide[0] if is_words and len(names) > 1 and wide[0] + 1 < len(rows) else None


def _names(cells: list[Any]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for at, cell in enumerate(cells, 1):
        name = " ".join(str(cell).split()) or f"column{at}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


def table_documents(rows: Iterable[Row], file: SourceFile, options: ReadOptions, sheet: str = "") -> Iterator[Document]:
    rest = (row for row in rows if _filled(row[1]))
    head = list(islice(rest, _LOOKAHEAD))
    if not head:
        return
    at = _header_at(head, options)
    line, header = (None, []) if at is None else head[at]
    layout = Layout.of(names := _names(header), options, file.path, line)
    place = f"{sheet}:" if sheet else ""
    if at and at > _CAPTION_ROWS:  # more than a title: the top of a form
        yield Document(f"{file.name}#{place}0", flat_text([cells for _, cells in head[:at]]))
    for number, (line, cells) in enumerate(chain(head[0 if at is None else at + 1 :], rest), 1):
        if layout.text and not sheet and _filled(cells[len(header) :]):
            reason = f"the row has more cells than the header's {len(header)}; put quotes around text with a separator"
            raise SourceError(file.path, reason, line)
        if len(cells) > len(names):
            names = _names([*header, *[""] * (len(cells) - len(header))])
        record = dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))
        if cells != header:  # a header may be repeated on each page
            yield record_document(record, layout, file, f"{place}{number}", line)


def _rows(text: str, separator: str, quoting: int) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, quoting=quoting, skipinitialspace=True, strict=True)  # type: ignore[arg-type]
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip().strip("\x1a") for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise SourceError("", f"a quotation mark is misplaced or never closed ({error})", line) from None


def _separator(text: str, usual: str, options: ReadOptions) -> str:
    """The one that gives known column names, else the most rows of one width."""

    def fit(separator: str) -> tuple[int, int, int]:
        reader = csv.reader(io.StringIO(text[: 1 << 18]), delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, _LOOKAHEAD) if any(row)]
        known = max((sum(is_known_column(cell, options) for cell in row) for row in rows[:5]), default=0)
        width, count = max(
            Counter(len(row) for row in rows if len(row) > 1).items(), key=lambda i: i[::-1], default=(0, 0)
        )
        if known and all(len(row) == 1 for row in rows[:1]) and not count:  # one column, whatever its text holds
            return known, len(rows), 1
        return known, count, width

    return max(dict.fromkeys(usual + ",\t;|"), key=fit)


def csv_rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.DOCUMENT_CHARACTERS))
    text = read_text(path, options.encoding)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, "," if format_of(path.name) == "csv" else "\t", options)
    quoting: int = csv.QUOTE_MINIMAL
    try:
        for _ in _rows(text, separator, quoting):
            pass
    except SourceError as error:
        if separator != "\t":
            raise SourceError(path, error.reason, error.line) from None
        quoting = csv.QUOTE_NONE  # many programs write TSV with no quoting at all
    return _rows(text, separator, quoting)


def read_csv(file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    return table_documents(csv_rows(Path(file.path), options), file, options)
