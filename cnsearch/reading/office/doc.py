"""Word 97-2003. anydoc reads the body and its notes; the other stories are found as [MS-DOC] describes."""

import re
import struct
from collections.abc import Iterator

from cnsearch.errors import SourceError
from cnsearch.reading.containers.compound import Container, open_container, stream, summary_title
from cnsearch.reading.content import Content, joined
from cnsearch.reading.office.converted import converted_text
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import warn
from cnsearch.reading.titles import property_title

_WORD_6 = b"\xdc\xa5"
_SECOND_TABLE, _ONE_BYTE = 0x200, 1 << 30
_FIELD_CODE = re.compile("\x13[^\x13\x14\x15]*[\x14\x15]")
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")


def _pieces(word: bytes, table: bytes, first: int) -> Iterator[str]:
    """The text from the character ``first`` on. It is stored in pieces, each with one or two bytes a character."""
    (at,) = struct.unpack_from("<I", word, 0x1A2)
    while table[at] == 1:  # formatting comes before the list of pieces
        at += 3 + struct.unpack_from("<H", table, at + 1)[0]
    count = (struct.unpack_from("<I", table, at + 1)[0] - 4) // 12
    edges = struct.unpack_from(f"<{count + 1}I", table, at + 5)
    if list(edges) != sorted(edges) or edges[-1] > len(word):
        raise ValueError("the pieces overlap")
    for number in range(count):
        (place,) = struct.unpack_from("<I", table, at + 5 + 4 * len(edges) + 8 * number + 2)
        width, start = (1, (place ^ _ONE_BYTE) // 2) if place & _ONE_BYTE else (2, place)
        low, high = max(first - edges[number], 0), edges[number + 1] - edges[number]
        yield word[start + width * low : start + width * high].decode("cp1252" if width == 1 else "utf-16-le", "ignore")


def _other_stories(container: Container, word: bytes) -> list[str]:
    """The paragraphs after the body and the footnotes: headers, footers, comments, endnotes and text boxes."""
    (flags,) = struct.unpack_from("<H", word, 0x0A)
    table = stream(container, "1Table" if flags & _SECOND_TABLE else "0Table")
    text = "".join(_pieces(word, table, sum(struct.unpack_from("<II", word, 0x4C))))
    text = _FIELD_CODE.sub("", _FIELD_CODE.sub("", text)).replace("\x1e", "-").replace("\v", "\n")
    return [_CONTROL.sub("", paragraph).strip() for paragraph in re.split("[\r\x07]", text)]


def read_doc(data: bytes, source: str, options: ReadOptions) -> Content:
    container = open_container(data)
    word = stream(container, "WordDocument")
    if word.startswith(_WORD_6):
        raise SourceError(source, "it is in the format of Word 6 or 95; save it again as DOCX")
    text = converted_text(data, "doc", source)
    try:
        known = set(text.split("\n\n"))
        text = joined([text, *(each for each in dict.fromkeys(_other_stories(container, word)) if each not in known)])
    except (struct.error, IndexError, ValueError):
        warn(source, "its headers, comments and text boxes are damaged, and were skipped")
    return Content(text, property_title(summary_title(container), text))
