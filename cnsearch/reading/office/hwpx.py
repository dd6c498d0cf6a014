"""The XML formats of the Hangul word processor: HWPX and HWPML."""

import re

from cnsearch.errors import SourceError
from cnsearch.reading.containers.archives import Package
from cnsearch.reading.content import Content, joined
from cnsearch.reading.office.ooxml import figure_text
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.texts.flow import Dialect, flow_text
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
    package = Package(data, source)
    package.refuse_encrypted_parts()
    names = sorted(
        set(package.archive.namelist()), key=lambda name: (len(name), name)
    )  # section9 comes before section10
    if not (sections := list(filter(_SECTION.fullmatch, names))):
        raise SourceError(source, "it is damaged, or is no HWPX file (it has no section)")
    body = flow_text(map(package.xml, sections), HWPX)
    charts = [figure_text(package.optional(name)) for name in filter(_CHART.fullmatch, names)]
    masters = [flow_text([package.optional(name)], HWPX) for name in filter(_MASTER_PAGE.fullmatch, names)]
    text = joined(dict.fromkeys([body, *charts, *masters])).translate(_SHOWN_BREAKS)
    return Content(text, first_line_title(package.title("Contents/content.hpf"), text))


def read_hwpml(data: bytes, source: str, options: ReadOptions) -> Content:
    root = parse_xml_text(decoded_markup(data, source, options.encoding), source)
    if local_name(root) != "HWPML":
        raise SourceError(source, "it is damaged, or is no HWPML file")
    text = flow_text([root], _HWPML).translate(_SHOWN_BREAKS)
    return Content(text, first_line_title(next((title.text or "" for title in named(root, "TITLE")), ""), text))
