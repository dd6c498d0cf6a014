"""The cells of CSV and TSV text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from cnsearch import limits
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import Faults
from cnsearch.reading.tables.grids import COLUMNS, Line
from cnsearch.reading.tables.records import is_known_column

_SAMPLE_ROWS = 30
_SEPARATOR_LINE = re.compile(r'"?sep=([^"\s]|\t)"?\n')


def _separator(text: str, usual: str, options: ReadOptions) -> str:
    """The one that gives known column names, else the most rows of one width."""

    def fit(separator: str) -> tuple[int, int, int]:
        reader = csv.reader(io.StringIO(text[: 1 << 18]), delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, _SAMPLE_ROWS) if any(row)]
        known = max((sum(is_known_column(cell, options) for cell in row) for row in rows[:5]), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
        if known and all(len(row) == 1 for row in rows[:1]) and not count:  # one column, whatever its text holds
            return known, len(rows), 1
        return known, count, width

    return max(dict.fromkeys(usual + ",\t;|"), key=fit)


def _loose_cells(line: str, separator: str) -> tuple[list[str], bool]:
    """The cells of one line, and whether its quotation marks are in order. A stray one is text."""
    s = re.escape(separator)
    end = f" *+(?:{s}|$)"
    cell = re.compile(f' *+(?:"((?:[^"]|"")*+)"{end}|"((?:(?!{s} *+").)*?)"{end}|([^{s}]*+)(?:{s}|$))')
    cells, is_sound = [], True
    for quoted, with_marks, bare in cell.findall(line.rstrip("\n")):
        cells.append(bare or (quoted or with_marks).replace('""', '"'))
        is_sound = is_sound and not with_marks and not bare.startswith('"')
    return cells, is_sound


def _quoted_lines(text: str, separator: str, faults: Faults) -> Iterator[Line]:
    """A record with a stray quotation mark is read line by line. No line is parsed more than three times."""
    lines, number = io.StringIO(text), 1
    taken: list[str] = []
    again: list[str] = []

    def taking() -> Iterator[str]:
        for line in chain(again, lines):
            taken.append(line)
            yield line

    while True:
        try:
            for cells in csv.reader(taking(), delimiter=separator, skipinitialspace=True, strict=True):
                yield number, cells
                number += len(taken)
                taken.clear()
        except csv.Error:
            # The line at which a run-on record failed may well start a sound one.
            again = [taken.pop()] if len(taken) > 1 else []
            for line in taken:
                cells, is_sound = _loose_cells(line, separator)
                if not is_sound:
                    faults.add("a quotation mark is misplaced or never closed", number, outcome="it was read as text")
                yield number, cells
                number += 1
            taken.clear()
        else:
            return


def _has_sound_quotes(text: str, separator: str) -> bool:
    try:
        for _ in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        return False
    return True


def delimited_lines(text: str, usual: str, options: ReadOptions, faults: Faults) -> Iterator[Line]:
    """``usual`` is the separator that the file's extension suggests."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.DOCUMENT_CHARACTERS))
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, usual, options)
    lines: Iterator[Line]
    if separator == "\t" and not _has_sound_quotes(text, separator):  # many programs write TSV with no quoting at all
        lines = enumerate((line.split("\t") for line in io.StringIO(text)), 1)
    else:
        lines = _quoted_lines(text, separator, faults)
    for number, cells in lines:
        if len(cells) > COLUMNS:
            cells[COLUMNS - 1 :] = ["\t".join(cells[COLUMNS - 1 :])]
        yield number, [cell.strip().strip("\x1a") for cell in cells]
