"""PowerPoint presentations. anydoc does not tell where a slide ends, so this reads the XML itself."""

from xml.etree.ElementTree import Element

from cnsearch.reading.containers.archives import Package
from cnsearch.reading.content import Content, joined, paged
from cnsearch.reading.office import ooxml
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import warn
from cnsearch.reading.texts.flow import flow_text
from cnsearch.reading.texts.markup import local_name, named
from cnsearch.reading.titles import first_title, property_title

_BESIDE = ("diagramData", "chart", "notesSlide", "comments")


def _take_heading(slide: Element) -> str:
    """Shapes are stored from back to front, so the heading can be anywhere among them."""
    for shape in named(slide, "sp"):
        if any(holder.get("type") in ("title", "ctrTitle") for holder in named(shape, "ph")):
            heading = flow_text([shape], ooxml.DRAWING)
            shape.clear()
            return heading
    return ""


def _slide(package: Package, part: str) -> Content:
    slide = package.optional(part)
    heading = _take_heading(slide)
    texts = [heading, flow_text([slide], ooxml.DRAWING)]
    linked = dict.fromkeys(ooxml.links(package, part).values())
    for kind in _BESIDE:
        texts += (ooxml.figure_text(package.optional(to.part)) for to in linked if to.kind == kind)
    return Content(joined(texts), heading)


def read_pptx(data: bytes, source: str, options: ReadOptions) -> Content:
    package = Package(data, source)
    main = ooxml.main_part(package, "ppt/presentation.xml")
    lists = (child for child in package.xml(main) if local_name(child) == "sldIdLst")
    order = [ooxml.link_id(entry) for entries in lists for entry in entries]
    linked = ooxml.links(package, main)
    slides = []
    for number, key in enumerate(order, 1):
        if link := linked.pop(key, None):
            slides.append(_slide(package, link.part))
        else:
            warn(source, f"slide {number} is missing")
            slides.append(Content(""))
    text = paged([slide.text for slide in slides])
    declared = package.title(ooxml.PROPERTIES)
    return Content(text, first_title(slides[0].title if slides else "", property_title(declared, text)))
