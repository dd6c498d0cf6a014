"""Excel workbooks: each sheet is a table."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import openpyxl

from cnsearch.document import Document
from cnsearch.errors import SourceError
from cnsearch.reading.archives import open_archive, parsing
from cnsearch.reading.decoding import clean
from cnsearch.reading.files import read_bytes
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.tables import table_documents
from cnsearch.reading.walk import SourceFile


def _cell(value: Any) -> Any:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return "" if value is None else clean(str(value)).strip() if isinstance(value, str | timedelta) else value


def read_xlsx(file: SourceFile, options: ReadOptions) -> Iterator[Document]:
    data = read_bytes(file.readable)
    documents: list[Document] = []
    faults = []
    with parsing(file.path, "Excel"), warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
        open_archive(data, file.path)
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = ((line, list(map(_cell, row))) for line, row in enumerate(sheet.iter_rows(values_only=True), 1))
            # Each sheet has a row 1, as each file in a folder has.
            table = replace(file, named=file.named and len(sheets) == 1)
            try:
                found = list(table_documents(rows, table, options, sheet.title))
            except SourceError as error:  # a column named by an option need not be on every sheet
                if not (options.id_column or options.title_column or options.text_columns):
                    raise
                faults.append(error)
                continue
            documents += (replace(row, metadata={"sheet": sheet.title, **row.metadata}) for row in found)
    if faults and not documents:
        raise faults[0]
    return iter(documents)
