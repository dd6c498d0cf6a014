"""Jupyter notebooks: prose, code, and the output that is text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from markdown_it import MarkdownIt

from cnsearch.reading.content import Content, joined
from cnsearch.reading.disk.decoding import decode
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.texts.markup import html_content
from cnsearch.reading.titles import first_title

_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_OBJECT = re.compile(r"<[^<>\n]*>")
"""What stands for a picture, such as <Figure size 640x480 with 1 Axes>."""


def _text(value: Any) -> str:
    """A notebook stores a string whole or as a list of lines."""
    return "".join(value or ())


def _outputs(cell: Any) -> Iterator[str]:
    for output in cell.get("outputs") or ():
        text = _text(output.get("text") or (output.get("data") or {}).get("text/plain")).strip()
        if not _OBJECT.fullmatch(text):
            yield _COLOUR.sub("", text)


def read_notebook(data: bytes, source: str, options: ReadOptions) -> Content:
    notebook = json.loads(decode(data, source, encoding=options.encoding), strict=False)
    sheets = notebook.get("worksheets") or [notebook]  # version 3 has worksheets
    markdown = MarkdownIt().enable("table")
    texts, titles = [], []
    for cell in (cell for sheet in sheets for cell in sheet["cells"]):
        text = _text(cell.get("source") or cell.get("input"))
        if cell.get("cell_type") == "markdown":
            prose = html_content(markdown.render(text))
            text = prose.text
            titles.append(prose.title)
        texts += [text, *_outputs(cell)]
    return Content(joined(texts), first_title(*titles))
