"""The XML formats of the Hangul word processor: HWPX and HWPML."""

import re

from cnsearch.errors import SourceError
from cnsearch.reading.containers import archives
from cnsearch.reading.content import Content
from cnsearch.reading.office.ooxml import figure_text
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.texts.flow import Dialect, flow_text, joined
from cnsearch.reading.texts.markup import decoded_markup, local_name, named, parse_xml_text
from cnsearch.reading.titles import first_line_title

HWPX = Dialect(
    text={"t", "script", "mainText", "subText", "text"},  # script is an equation, and text is typed into a form
    paragraphs={"p", "text"},
    row="tr",
    cells={"tc"},
    cell_break="\n",
    marks={"tab": " ", "lineBreak": "\n", "nbSpace": " ", "fwSpace": " ", "hyphen": "-", "hypen": "-", "script": " "},
    labels={
        **dict.fromkeys(("btn", "checkBtn", "radioBtn"), "caption"),
        **{"textart": "text", "comboBox": "selectedValue", "listItem": "displayText"},
    },
    asides={"header", "footer", "footNote", "endNote", "hiddenComment", "fieldBegin", "subText"},  # a memo is a field
    alternatives={"switch"},
)
_HWPML = Dialect(
    text={"CHAR", "SCRIPT", "MAINTEXT", "SUBTEXT", "EDITTEXT"},
    paragraphs={"P", "EDITTEXT"},
    row="ROW",
    cells={"CELL"},
    cell_break="\n",
    marks={"TAB": " ", "LINEBREAK": "\n", "NBSPACE": " ", "FWSPACE": " ", "HYPEN": "-", "SCRIPT": " "},
    labels={"TEXTART": "Text", "BUTTONSET": "Caption", "COMBOBOX": "Text"},
    unseen={"HEAD", "SCRIPTCODE"},
    asides={"HEADER", "FOOTER", "FOOTNOTE", "ENDNOTE", "HIDDENCOMMENT", "MASTERPAGE", "SUBTEXT"},
)
_SECTION = re.compile(r"Contents/section\d+\.xml")
_MASTER_PAGE = re.compile(r"Contents/masterpage\d+\.xml")
_CHART = re.compile(r"Chart/[^/]+\.xml")
_SHOWN_BREAKS = str.maketrans({"␍": "", "␊": "\n"})  # how text art stores its line ends


def read_hwpx(data: bytes, source: str, options: ReadOptions) -> Content:
    archive = archives.open_archive(data, source)
    archives.refuse_encrypted_parts(archive, source)
    names = sorted(set(archive.namelist()), key=lambda name: (len(name), name))  # section9 comes before section10
    if not (sections := list(filter(_SECTION.fullmatch, names))):
        raise SourceError(source, "it is damaged, or is no HWPX file (it has no section)")
    texts = [flow_text((archives.xml_part(archive, name, source) for name in sections), HWPX)]
    texts += (figure_text(archives.optional_part(archive, name, source)) for name in filter(_CHART.fullmatch, names))
    for name in filter(_MASTER_PAGE.fullmatch, names):
        texts.append(flow_text([archives.optional_part(archive, name, source)], HWPX))
    text = joined(dict.fromkeys(texts)).translate(_SHOWN_BREAKS)
    return Content(text, first_line_title(archives.declared_title(archive, "Contents/content.hpf", source), text))


def read_hwpml(data: bytes, source: str, options: ReadOptions) -> Content:
    root = parse_xml_text(decoded_markup(data, source, options.encoding), source)
    if local_name(root) != "HWPML":
        raise SourceError(source, "it is damaged, or is no HWPML file")
    text = flow_text([root], _HWPML).translate(_SHOWN_BREAKS)
    return Content(text, first_line_title(next((title.text or "" for title in named(root, "TITLE")), ""), text))
