"""Text and Markdown."""

import re

from cnsearch.reading.content import Content
from cnsearch.reading.decoding import decode

_FRONT_MATTER = re.compile(r"---[ \t]*\n(.*?\n)---[ \t]*\n", re.DOTALL)
_FRONT_TITLE = re.compile(r"^(?:title|제목):[ \t]*(.+)$", re.MULTILINE | re.IGNORECASE)
_HEADING = re.compile(r"\s*(?:#{1,6}[^\S\n]+([^\n]+)|([^\n]+)\n=+[ \t]*$)", re.MULTILINE)
_LATER_HEADING = re.compile(r"^#[^\S\n]+(.+)$|^(?:```|~~~)", re.MULTILINE)


def read_plain(data: bytes, source: str, encoding: str | None) -> Content:
    return Content(decode(data, source, encoding=encoding))


def read_markdown(data: bytes, source: str, encoding: str | None) -> Content:
    """The title is the front matter's, else the heading that opens the text, else the first top-level one."""
    text = decode(data, source, encoding=encoding)
    front = _FRONT_MATTER.match(text)
    if front and (named := _FRONT_TITLE.search(front[1])):
        return Content(text, named[1].strip(" \"'"))
    if not front and (heading := _HEADING.match(text)):
        return Content(text[heading.end() :].lstrip("\n"), (heading[1] or heading[2]).rstrip("# ") or heading[0])
    later = _LATER_HEADING.search(text, front.end() if front else 0)
    return Content(text, later[1].strip() if later and later[1] else "")
