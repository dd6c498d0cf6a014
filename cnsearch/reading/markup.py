"""HTML and XML."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from xml.etree import ElementTree

from cnsearch import limits
from cnsearch.errors import SourceError
from cnsearch.reading.content import Content
from cnsearch.reading.decoding import decode

_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w-]+)|<meta[^>]*?charset\s*=\s*["']?([\w-]+)""", re.I)
_HOLDS_HTML = re.compile(r"</?(?:a|b|br|p|div|span|img|font|td)\b[^<>]*>", re.I)
_UNSEEN = {"script", "style", "template"}
_CELLS = {"td", "th", "option"}
_INLINE = re.compile(r"a|abbr|b|big|cite|code|del|em|font|i|ins|kbd|mark|q|s|small|span|strong|su[bp]|time|tt|u|wbr")


def _decoded(data: bytes, source: str, encoding: str | None) -> str:
    label = _DECLARED.search(data[:4096])
    return decode(data, source, encoding=encoding, declared=(label[1] or label[2]).decode() if label else None)


def _tidy(text: str) -> str:
    return re.sub(r"\s{2,}", lambda gap: max(("\n\n", "\n", "\t", " "), key=gap[0].__contains__), text).strip()


class _Page(HTMLParser):
    def __init__(self, markup: str) -> None:
        super().__init__()
        self.text: list[str] = []
        self.headings: dict[str, list[str]] = {}
        self._inside = ""
        self._unseen = ""
        self.feed(markup)
        self.close()

    def _edge(self, tag: str) -> None:
        if not _INLINE.fullmatch(tag):
            self.text.append("\t" if tag in _CELLS else "\n" if tag == "br" else "\n\n")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag in ("title", "h1") and tag not in self.headings:
            self._inside, self.headings[tag] = tag, []
        elif self._inside == "title" and not _INLINE.fullmatch(tag):  # it was never closed
            self._inside = ""
        self._edge(tag)
        if tag == "img":
            self.handle_data(dict(attrs).get("alt") or "")

    def handle_endtag(self, tag: str) -> None:
        self._unseen = "" if tag == self._unseen else self._unseen
        self._inside = "" if tag == self._inside else self._inside
        if tag not in _CELLS:
            self._edge(tag)

    def handle_data(self, data: str) -> None:
        if self._unseen:
            return
        if self._inside:
            self.headings[self._inside].append(data)
        if self._inside != "title":
            self.text.append(re.sub(r"\s+", " ", data))


def read_html(data: bytes, source: str, encoding: str | None) -> Content:
    page = _Page(_decoded(data, source, encoding))
    titles = ("".join(page.headings.get(tag, ())).strip() for tag in ("title", "h1"))
    return Content(_tidy("".join(page.text)), next(filter(None, titles), ""))


def parse_xml(markup: str | bytes, source: str) -> ElementTree.Element:
    """Expat fetches no outside entity, and stops entities that expand beyond reason."""
    parser: ElementTree.XMLPullParser[ElementTree.Element] = ElementTree.XMLPullParser(("start", "end"))
    roots: list[ElementTree.Element] = []
    depth = 0
    try:
        for start in range(0, len(markup), 1 << 20):
            parser.feed(markup[start : start + (1 << 20)])
            for event in parser.read_events():
                if not roots and isinstance(event[-1], ElementTree.Element):
                    roots.append(event[-1])
                if (depth := depth + (1 if event[0] == "start" else -1)) > limits.NESTING:
                    raise SourceError(source, f"its XML is nested past the limit of {limits.NESTING} levels")
        parser.close()
    except ElementTree.ParseError as error:
        raise SourceError(source, f"not valid XML: {str(error).partition(': line')[0]}", error.position[0]) from None
    return roots[0]


def local_name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _xml_text(element: ElementTree.Element) -> Iterator[str]:
    """Elements among running text are inline; elements side by side are fields."""
    gap = "" if (element.text or "").strip() or any((child.tail or "").strip() for child in element) else "\n\n"
    yield from (f"\t{value}\t" for value in element.attrib.values() if not value.isascii())
    text = element.text or ""
    yield "".join(_Page(text).text) if _HOLDS_HTML.search(text) else text  # as in a feed
    for child in element:
        yield from (gap, *_xml_text(child), gap, child.tail or "")


def read_xml(data: bytes, source: str, encoding: str | None) -> Content:
    markup = _decoded(data, source, encoding)
    root = parse_xml(re.sub(r"\A\s*<\?xml[^>]*>", lambda m: "\n" * m[0].count("\n"), markup), source)
    titles = ("".join(e.itertext()) for e in root.iter() if local_name(e).lower() in ("title", "제목"))
    return Content(_tidy("".join(_xml_text(root))), next(titles, ""))
