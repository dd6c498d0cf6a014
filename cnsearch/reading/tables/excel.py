"""The sheets of XLSX, XLSB and XLS files, through calamine.

Calamine allocates the whole rectangle around a sheet's cells, and ends the process if it cannot. So each sheet is
measured first.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator

import olefile
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

from cnsearch.errors import SourceError
from cnsearch.reading.containers.archives import ENCRYPTED, PROTECTED
from cnsearch.reading.tables.grids import Line, Merge, Sheet, cell_value, check_cells

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]+)([0-9]+)["'][^<>]*+(?<!/)>(?!</)""")
_BLOCK = 1 << 22

# Record types, from [MS-XLS] and [MS-XLSB].
_BOF, _FILE_PASS, _DIMENSIONS, _MUL_RK = 0x0809, 0x002F, 0x0200, 0x00BD
_XLS_CELLS = {0x0006, _MUL_RK, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _xml_cells(archive: zipfile.ZipFile, member: str) -> int:
    height = width = 0
    with archive.open(member) as file:
        tail = b""
        while block := file.read(_BLOCK):
            if found := _FILLED_CELL.findall(tail + block):
                columns, rows = map(set, zip(*found, strict=True))
                height, width = max(height, *map(int, rows)), max(width, *map(_column_number, columns))
            tail = block[-256:]
    return height * width


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for shift in (0, 7, 14, 21):
        value, at = value | (data[at] & 0x7F) << shift, at + 1
        if data[at - 1] < 0x80:
            break
    return value, at


def _xlsb_cells(data: bytes) -> int:
    at = row = height = width = 0
    while at < len(data):
        kind, at = _varint(data, at)
        size, at = _varint(data, at)
        first = int.from_bytes(data[at : at + 4], "little") + 1
        if kind == _XLSB_ROW:
            row = first
        elif kind in _XLSB_CELLS:
            height, width = max(height, row), max(width, first)
        at += size
    return height * width


def check_archive(archive: zipfile.ZipFile, source: str) -> None:
    for member in archive.namelist():
        name = member.lower()
        if name.endswith(".bin") and "worksheets" in name and "_rels" not in name and "binaryindex" not in name:
            check_cells(_xlsb_cells(archive.read(member)), source)
        elif name.endswith(".xml"):
            check_cells(_xml_cells(archive, member), source)


def check_xls(data: bytes, source: str) -> None:
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        if not (name := next(filter(container.exists, ("Workbook", "Book")), None)):
            is_protected = container.exists("\tDRMContent")
            raise SourceError(source, PROTECTED if is_protected else "it is damaged, or is no Excel file")
        stream = container.openstream(name).read()
    at = height = width = 0
    while at + 8 <= len(stream):
        kind, size, row, column = struct.unpack_from("<4H", stream, at)
        if kind == _FILE_PASS:
            raise SourceError(source, ENCRYPTED)
        if kind == _BOF:
            height = width = 0
        elif kind == _DIMENSIONS and size == 14:  # calamine reserves room for these
            top, bottom, left, right = struct.unpack_from("<2I2H", stream, at + 4)
            check_cells(abs((bottom - top) * (right - left)), source)
        elif kind in _XLS_CELLS:
            height, width = max(height, row + 1), max(width, column + (size // 6 if kind == _MUL_RK else 1))
            check_cells(height * width, source)
        at += 4 + size


def _lines(sheet: CalamineSheet) -> Iterator[Line]:
    if sheet.start:
        margin = [""] * sheet.start[1]  # calamine gives the empty rows at the top, but not the empty columns
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if cells.count("") < len(cells):
                yield line, margin + [cell if cell == "" else cell_value(cell) for cell in cells]


def excel_sheets(data: bytes, source: str) -> tuple[int, Iterator[Sheet]]:
    """The number of worksheets, and each of them in turn."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise SourceError(source, ENCRYPTED) from None
    if not book.sheets_metadata:
        raise SourceError(source, "it is damaged: it lists no sheet")
    places = [at for at, sheet in enumerate(book.sheets_metadata) if sheet.typ == SheetTypeEnum.WorkSheet]

    def sheets() -> Iterator[Sheet]:
        for sheet in map(book.get_sheet_by_index, places):
            ranges = sheet.merged_cell_ranges or ()
            merges = [Merge(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
            yield Sheet(sheet.name, _lines(sheet), merges)

    return len(places), sheets()
