"""HWP 5. hwp2markdown decodes its records but skips headers, memos and more, so they are arranged here as HWPX."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, takewhile
from xml.etree.ElementTree import Element, SubElement

from hwp2md.errors import Hwp2mdError
from hwp2md.hwp5 import records
from hwp2md.hwp5.distdoc import decrypt_view_text

from cnsearch import limits
from cnsearch.errors import SourceError
from cnsearch.reading.containers.archives import ENCRYPTED, PROTECTED, parsing
from cnsearch.reading.containers.compound import Container, open_container, stream, summary_title
from cnsearch.reading.content import Content, joined
from cnsearch.reading.disk.opening import too_large
from cnsearch.reading.office.hwpx import HWPX
from cnsearch.reading.office.ooxml import figure_text
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import warn
from cnsearch.reading.texts.flow import flow_text
from cnsearch.reading.texts.markup import parse_xml
from cnsearch.reading.titles import first_line_title

_COMPRESSED, _PASSWORD, _DISTRIBUTION, _DRM = 0x1, 0x2 | 0x100, 0x4, 0x10 | 0x400  # the second bits are certificates
_FORM_OBJECT = 0x5B
_RUBY = b"tdut"[::-1]
_ASIDES = {
    *(records.CTRL_ID_HEADER, records.CTRL_ID_FOOTER, records.CTRL_ID_FOOTNOTE, records.CTRL_ID_ENDNOTE),
    *(records.CTRL_ID_HIDDEN_COMMENT, b"secd"[::-1]),  # a section's settings hold its master pages
}
_FORM_LABEL = re.compile(r"\b(?:Caption|Text):wstring:(\d{1,5}):")


@dataclass
class _Node:
    tag: int
    payload: bytes
    children: list["_Node"] = field(default_factory=list)


def _tree(section: bytes, source: str) -> _Node:
    path = [(-1, root := _Node(0, b""))]
    try:
        for record in records.iter_records(section):
            while path[-1][0] >= record.level:
                path.pop()
            path[-1][1].children.append(node := _Node(record.tag_id, record.payload))
            path.append((record.level, node))
    except Hwp2mdError:
        if not root.children:
            raise
        warn(source, "a section is cut short, and was read up to there")
    return root


def _string(payload: bytes, at: int) -> tuple[str, int]:
    """A string that starts with its length, and where it ends."""
    end = at + 2 + 2 * int.from_bytes(payload[at : at + 2], "little")
    return payload[at + 2 : end].decode("utf-16-le", "ignore"), end


def _add_paragraph(node: _Node, parent: Element) -> None:
    """The text has a mark for each control, and the controls follow it in the same order."""
    paragraph = SubElement(parent, "p")
    controls = (child for child in node.children if child.tag == records.HWPTAG_CTRL_HEADER)
    text = b"".join(child.payload for child in node.children if child.tag == records.HWPTAG_PARA_TEXT)
    for run in records.decode_para_runs(text):
        if isinstance(run, str):
            SubElement(paragraph, "t").text = run
        elif run.code != records.FIELD_END and (control := next(controls, None)):
            _add_control(control, paragraph)
    for control in controls:
        _add_control(control, paragraph)
    _add_all([child for child in node.children if child.tag != records.HWPTAG_CTRL_HEADER], parent)  # memos


def _add_table(node: _Node, parent: Element) -> None:
    """The caption comes first, then the table's own record, then a list header and paragraphs for each cell."""
    rows: dict[bytes, Element] = {}
    holder, in_cells = parent, False
    for child in node.children:
        in_cells = in_cells or child.tag == records.HWPTAG_TABLE
        if in_cells and child.tag == records.HWPTAG_LIST_HEADER:
            if (row := child.payload[10:12]) not in rows:
                rows[row] = SubElement(parent, "tr")
            holder = SubElement(rows[row], "tc")
        _add_all([child], holder)


def _add_control(node: _Node, parent: Element) -> None:
    kind = node.payload[:4]
    if kind == records.CTRL_ID_TABLE:
        _add_table(node, parent)
    elif kind == _RUBY:
        SubElement(parent, "mainText").text, end = _string(node.payload, 4)
        SubElement(parent, "subText").text, _ = _string(node.payload, end)
    else:
        _add_all(node.children, SubElement(parent, "footNote") if kind in _ASIDES else parent)


def _add_all(nodes: list[_Node], parent: Element) -> None:
    for node in nodes:
        if node.tag == records.HWPTAG_PARA_HEADER:
            _add_paragraph(node, parent)
        elif node.tag == records.HWPTAG_CTRL_HEADER:
            _add_control(node, parent)
        elif node.tag == records.HWPTAG_EQEDIT:
            SubElement(parent, "script").text = _string(node.payload, 4)[0]
        elif node.tag == records.HWPTAG_SHAPE_COMPONENT_TEXTART:  # after its four corners
            SubElement(parent, "textart", text=_string(node.payload, 32)[0])
        elif node.tag == _FORM_OBJECT:
            settings = node.payload.decode("utf-16-le", "ignore")
            for label in _FORM_LABEL.finditer(settings):
                SubElement(parent, "btn", caption=settings[label.end() : label.end() + int(label[1])])
        else:
            _add_all(node.children, parent)


class _Streams:
    """Unpacks the streams of one file, within the limit for all of them."""

    def __init__(self, container: Container, source: str) -> None:
        header = stream(container, "FileHeader")
        if not header.startswith(b"HWP Document File"):
            raise SourceError(source, "it is damaged, or is no HWP file (it has no header)")
        (self._flags,) = struct.unpack_from("<I", header, 36)
        if self._flags & (_PASSWORD | _DRM):
            raise SourceError(source, PROTECTED if self._flags & _DRM else ENCRYPTED)
        self._container = container
        self._source = source
        self._room = limits.UNPACKED_BYTES

    def _unpacked(self, packed: bytes) -> bytes:
        if not self._flags & _COMPRESSED:
            return packed
        data = zlib.decompressobj(-15).decompress(packed, max(self._room, 0) + 1)
        self._room -= len(data)
        if self._room < 0:
            raise too_large(self._source, "it unpacks", limits.UNPACKED_BYTES)
        return data

    def sections(self) -> Iterator[Element]:
        is_scrambled = self._flags & _DISTRIBUTION
        names = (f"{'ViewText' if is_scrambled else 'BodyText'}/Section{number}" for number in count())
        if not (present := list(takewhile(self._container.exists, names))):
            raise SourceError(self._source, "it is damaged: it has no section")
        for name in present:
            packed = stream(self._container, name)
            data = self._unpacked(decrypt_view_text(packed) if is_scrambled else packed)
            _add_all(_tree(data, self._source).children, section := Element("sec"))
            yield section

    def charts(self) -> Iterator[str]:
        """A chart is an embedded compound file, behind four bytes for its size. Most such objects are not charts."""
        for name in map("/".join, self._container.listdir()):
            if name.startswith("BinData/") and name.upper().endswith(".OLE"):
                with suppress(SourceError), parsing(self._source, "chart"):
                    embedded = open_container(self._unpacked(stream(self._container, name))[4:])
                    yield figure_text(parse_xml(stream(embedded, "OOXMLChartContents"), self._source))


def read_hwp(data: bytes, source: str, options: ReadOptions) -> Content:
    if data.startswith(b"HWP Document File V"):
        raise SourceError(source, "it is in the HWP 3 format of the 1990s; save it again as HWP or HWPX")
    container = open_container(data)
    streams = _Streams(container, source)
    text = joined([flow_text(streams.sections(), HWPX), *streams.charts()])
    return Content(text, first_line_title(summary_title(container, "\x05HwpSummaryInformation"), text))
