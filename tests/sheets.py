"""Small workbooks of each format. Each function takes rows, and merged ranges as (top, left, bottom, right) from 0."""

import io
import struct
import zipfile
from html import escape

import openpyxl

OFFICE = "urn:oasis:names:tc:opendocument:xmlns"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def members_of(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


def xlsx(rows, merges=(), **more_sheets):
    book = openpyxl.Workbook()
    book.active.title = "재고"
    for sheet, own in ((book.active, rows), *((book.create_sheet(name), own) for name, own in more_sheets.items())):
        for row in own:
            sheet.append([None if cell == "" else cell for cell in row])
    for top, left, bottom, right in merges:
        book.active.merge_cells(start_row=top + 1, start_column=left + 1, end_row=bottom + 1, end_column=right + 1)
    book.save(packed := io.BytesIO())
    return packed.getvalue()


def _filled(rows):
    return ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell != "")


def biff(kind, data=b""):
    return struct.pack("<2H", kind, len(data)) + data


def compound_file(name, stream):
    """A container with one stream of up to 63 KB."""
    stream = stream.ljust(max(4096, len(stream) + -len(stream) % 512), b"\0")
    count, end, free = len(stream) // 512, 0xFFFFFFFE, 0xFFFFFFFF

    def entry(name, kind, child, start, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3I36xIQ", title, len(title), kind, 1, free, free, child, start, size)

    head = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x9I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, end, 0, end, 0
    )
    table = struct.pack(f"<{count + 2}I", 0xFFFFFFFD, end, *range(3, count + 2), end)
    entries = entry("Root Entry", 5, 1, end, 0) + entry(name, 2, free, 2, len(stream))
    return (head + bytes(4)).ljust(512, b"\xff") + table.ljust(512, b"\xff") + entries.ljust(512, b"\0") + stream


def xls(rows, merges=(), *, in_globals=b"", in_sheet=b""):
    def start(kind):
        return biff(0x809, struct.pack("<2H12x", 0x600, kind))

    def front(offset):
        sheet = biff(0x85, struct.pack("<I4B", offset, 0, 0, 2, 1) + "재고".encode("utf-16-le"))
        return start(5) + in_globals + biff(0x42, struct.pack("<H", 1200)) + sheet + biff(0xA)

    cells = b"".join(
        biff(0x204, struct.pack("<4HB", r, c, 0, len(cell), 1) + cell.encode("utf-16-le"))
        if isinstance(cell, str)
        else biff(0x203, struct.pack("<3Hd", r, c, 0, cell))
        for r, c, cell in _filled(rows)
    )
    ranges = b"".join(struct.pack("<4H", top, bottom, left, right) for top, left, bottom, right in merges)
    sheet = start(16) + in_sheet + cells + biff(0xE5, struct.pack("<H", len(merges)) + ranges) + biff(0xA)
    return compound_file("Workbook", front(len(front(0))) + sheet)


def xlsb(rows, *, last_row=None):
    def record(kind, data=b""):
        sizes = (bytes([n] if n < 128 else [n & 127 | 128, n >> 7]) for n in (kind, len(data)))
        return b"".join(sizes) + data

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    cells = b"".join(
        record(0, struct.pack("<I13x", last_row if last_row and r == len(rows) - 1 else r))
        + (
            record(6, struct.pack("<I4x", c) + wide(cell))
            if isinstance(cell, str)
            else record(5, struct.pack("<I4xd", c, cell))
        )
        for r, c, cell in _filled(rows)
    )
    link = '<Relationships><Relationship Id="r1" Type="{}/{}" Target="{}"/></Relationships>'.format
    sheets = record(143) + record(156, bytes(8) + wide("r1") + wide("재고")) + record(144)
    return zipped(
        {
            "_rels/.rels": link(RELATIONSHIPS, "officeDocument", "xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": link(RELATIONSHIPS, "worksheet", "worksheets/sheet1.bin"),
            "xl/workbook.bin": record(131) + sheets + record(157, bytes(26)) + record(132),
            "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + record(145) + cells + record(146),
        }
    )


def _marked_up(rows, merges, row_form, cell_form, covered=""):
    """``cell_form`` takes a cell, its column, and how many rows and columns it spans."""
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in merges}

    def written(r, c, cell):
        is_merged = any(top <= r <= bottom and left <= c <= right for top, left, bottom, right in merges)
        return covered if is_merged and (r, c) not in spans else cell_form(cell, c, *spans.get((r, c), (1, 1)))

    return "".join(row_form("".join(written(r, c, x) for c, x in enumerate(row))) for r, row in enumerate(rows))


def ods_of(rows_xml):
    spaces = " ".join(f'xmlns:{name}="{OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    table = f'<table:table table:name="재고">{rows_xml}</table:table>'
    return zipped({"content.xml": f"<office:document-content {spaces}>{table}</office:document-content>"})


def ods(rows, merges=()):
    def cell(value, _, down, across):
        kind = "" if isinstance(value, str) else f'office:value-type="float" office:value="{value}"'
        spans = f'table:number-rows-spanned="{down}" table:number-columns-spanned="{across}"'
        return f"<table:table-cell {kind} {spans}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    row = "<table:table-row>{}</table:table-row>".format
    return ods_of(_marked_up(rows, merges, row, cell, "<table:covered-table-cell/>"))


def spreadsheet_ml(rows, merges=()):
    def cell(value, column, down, across):
        data = f'<Data ss:Type="{"String" if isinstance(value, str) else "Number"}">{value}</Data>'
        return f'<Cell ss:Index="{column + 1}" ss:MergeDown="{down - 1}" ss:MergeAcross="{across - 1}">{data}</Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    table = _marked_up(rows, merges, "<Row>{}</Row>".format, cell)
    return (
        f'\n<?xml version="1.0" encoding="EUC-KR"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="재고"><Table>{table}</Table></Worksheet></Workbook>'
    ).encode("cp949")


def html(rows, merges=()):
    def cell(value, _, down, across):
        return f"<td rowspan={down} colspan={across}> {escape(str(value))}"

    return f"<style>td{{}}</style><![참고]><table>{_marked_up(rows, merges, '<tr>{}'.format, cell)}".encode("cp949")
