"""Word documents. python-docx leaves out footnotes and text boxes, so this reads the XML itself."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cnsearch.reading.archives import declared_title, open_archive, parsing
from cnsearch.reading.content import Content
from cnsearch.reading.markup import local_name, parse_xml

_BODY = re.compile(r"word/document\d*\.xml")
_BESIDE = re.compile(r"word/(?:footnotes|endnotes|comments|header\d*|footer\d*)\.xml")
_AFTER = {"p": "\n\n", "tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_UNSEEN = {"del", "moveFrom", "Fallback", "pPr"}  # Fallback repeats a text box for old versions


def _text(element: Element) -> Iterator[str]:
    name = local_name(element)
    if name == "t":
        yield element.text or ""
    elif name == "tr":
        yield "\t".join(" ".join("".join(_text(cell)).split()) for cell in element).strip("\t") + "\n\n"
    elif name not in _UNSEEN:
        for child in element:
            yield from _text(child)
        yield _AFTER.get(name, "")


def _styled_title(body: Element) -> str:
    for paragraph in (element for element in body.iter() if local_name(element) == "p"):
        styles = (value for e in paragraph.iter() if local_name(e) == "pStyle" for value in e.attrib.values())
        if "Title" in styles:
            return "".join(_text(paragraph))
    return ""


def read_docx(data: bytes, source: str, encoding: str | None) -> Content:
    with parsing(source, "Word"):
        archive = open_archive(data, source)
        names = sorted(archive.namelist())
        body = parse_xml(archive.read(next(filter(_BODY.fullmatch, names), "word/document.xml")), source)
        parts = [body, *(parse_xml(archive.read(name), source) for name in names if _BESIDE.fullmatch(name))]
        text = re.sub(r"\n{3,}", "\n\n", "".join(piece for part in parts for piece in _text(part))).strip()
        return Content(text, declared_title(archive, "docProps/core.xml", source) or _styled_title(body))
