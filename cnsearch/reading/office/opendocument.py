"""OpenDocument texts and presentations. anydoc does not tell where a slide ends, so this reads the XML itself."""

from xml.etree.ElementTree import Element

from cnsearch.reading.containers.archives import Package
from cnsearch.reading.content import Content, joined, paged
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.texts.flow import Dialect, flow_text
from cnsearch.reading.texts.markup import attribute, named
from cnsearch.reading.titles import first_title, property_title

_OPEN_DOCUMENT = Dialect(
    text={"p", "h"},
    paragraphs={"p", "h"},
    row="table-row",
    cells={"table-cell"},
    marks={"s": " ", "tab": "\t", "line-break": "\n"},
    unseen={
        *("tracked-changes", "note-citation", "page-number", "binary-data", "title", "desc"),
        *("creator", "creator-initials", "date", "date-string", "sender-initials"),  # of a comment
    },
    asides={"note", "annotation", "ruby-text", "notes"},
)


def _text(*roots: Element) -> str:
    return flow_text(roots, _OPEN_DOCUMENT)


def _styled_title(body: Element) -> str:
    """A paragraph with any formatting of its own has an automatic style that is derived from Title."""
    derived = (style for style in named(body, "style") if attribute(style, "parent-style-name") == "Title")
    wanted = {"Title", *(attribute(style, "name") for style in derived)}
    titles = (_text(paragraph) for paragraph in named(body, "p") if attribute(paragraph, "style-name") in wanted)
    return next(filter(None, titles), "").partition("\n\n")[0]


def read_opendocument(data: bytes, source: str, options: ReadOptions) -> Content:
    package = Package(data, source)
    package.refuse_encrypted_parts()
    body = package.xml("content.xml")
    if slides := [slide for presentation in named(body, "presentation") for slide in named(presentation, "page")]:
        text = paged([_text(slide) for slide in slides])
        title = _text(*(frame for frame in named(slides[0], "frame") if attribute(frame, "class") == "title"))
    else:
        margins = named(package.optional("styles.xml"), "master-page")
        text = joined([_text(body), *dict.fromkeys(map(_text, margins))])
        title = _styled_title(body)
    return Content(text, first_title(title, property_title(package.title("meta.xml"), text)))
