"""OpenDocument texts and presentations. anydoc does not tell where a slide ends, so this reads the XML itself."""

from xml.etree.ElementTree import Element

from cnsearch.reading.containers import archives
from cnsearch.reading.content import Content, paged
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.texts.flow import Dialect, flow_text, joined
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
    archive = archives.open_archive(data, source)
    archives.refuse_encrypted_parts(archive, source)
    body = archives.xml_part(archive, "content.xml", source)
    if slides := [slide for presentation in named(body, "presentation") for slide in named(presentation, "page")]:
        text = paged([_text(slide) for slide in slides])
        title = _text(*(frame for frame in named(slides[0], "frame") if attribute(frame, "class") == "title"))
    else:
        margins = named(archives.optional_part(archive, "styles.xml", source), "master-page")
        text = joined([_text(body), *dict.fromkeys(map(_text, margins))])
        title = _styled_title(body)
    return Content(text, first_title(title, property_title(archives.declared_title(archive, "meta.xml", source), text)))
