"""What Word and PowerPoint files share: links between their parts, and drawings."""

import posixpath
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cnsearch.reading.containers.archives import Package, linked_part
from cnsearch.reading.content import joined
from cnsearch.reading.texts.flow import Dialect, flow_text

PROPERTIES = "docProps/core.xml"
DRAWING = Dialect(
    text={"t", "v", "text"},  # v is a label of a chart, and text is a comment
    paragraphs={"p", "v", "text"},
    row="tr",
    cells={"tc"},
    marks={"br": "\n"},
    unseen={"fld", "numRef", "numLit"},  # slide numbers, dates, and the values of a chart
    alternatives={"AlternateContent"},
)


class Link(NamedTuple):
    kind: str
    part: str


def links(package: Package, part: str) -> dict[str, Link]:
    """The parts that a part refers to, by their ids. Links to the outside are never followed."""
    folder, name = posixpath.split(part)
    found = {}
    for link in package.optional(posixpath.join(folder, "_rels", f"{name}.rels")):
        target = linked_part(part, link.get("Target", ""))
        if link.get("TargetMode") != "External" and target in package.archive.NameToInfo:
            found[link.get("Id", "")] = Link(link.get("Type", "").rpartition("/")[2], target)
    return found


def main_part(package: Package, usual: str) -> str:
    return next((link.part for link in links(package, "").values() if link.kind == "officeDocument"), usual)


def link_id(element: Element) -> str:
    """The ``r:id`` of an element, which may have a plain ``id`` too."""
    return next((value for key, value in element.attrib.items() if key.endswith("}id")), "")


def figure_text(root: Element) -> str:
    """The labels of a chart or a SmartArt diagram. Each series of a chart repeats them."""
    return joined(dict.fromkeys(flow_text([root], DRAWING).split("\n\n")))
