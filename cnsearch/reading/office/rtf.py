"""Rich Text Format. anydoc reads it, once what it would skip or misread has been put in its way."""

import re
from collections.abc import Iterator

from cnsearch.reading.content import Content
from cnsearch.reading.office.converted import converted_text
from cnsearch.reading.options import ReadOptions

_SKIPPED = re.compile(rb"\{\s*(?:\\\*\s*)?\\(?:header[lrf]?|footer[lrf]?|annotation)(?![a-z])")
_TEXT_BOX = re.compile(rb"\{\s*\\(?:shptxt|dptxbxtext)(?![a-z])")
_BRACE = re.compile(rb"\\.|[{}]", re.DOTALL)
_ESCAPE = re.compile(rb"\\'([89a-fA-F][0-9a-fA-F])|([\x80-\xff])")
_NAMES_A_CODE_PAGE = re.compile(rb"\\ansicpg(?!1252)|\\fcharset(?:1\d\d|2[0-3]\d)")
_WESTERN = re.compile(rb"\\(?:ansicpg1252|fcharset0)(?!\d) ?")


def _skipped_groups(data: bytes) -> Iterator[bytes]:
    """What is inside each header, footer and comment."""
    end = 0
    while group := _SKIPPED.search(data, end):
        depth, end = 1, len(data)
        for brace in _BRACE.finditer(data, group.end()):
            depth += (brace[0] == b"{") - (brace[0] == b"}")
            if not depth:
                yield data[group.end() : (end := brace.start())]
                break


def _is_unlabelled_korean(data: bytes) -> bool:
    """Programs that write RTF by hand leave out the code page. Western accents seldom come in such pairs."""
    if _NAMES_A_CODE_PAGE.search(data):
        return False
    runs = re.findall(rb"(?:\\'[89a-fA-F][0-9a-fA-F]|[\x80-\xff])+", data[: 1 << 20])
    raw = b" ".join(_ESCAPE.sub(lambda byte: byte[2] or bytes([int(byte[1], 16)]), run) for run in runs)
    text = raw.decode("euc_kr", "replace").replace(" ", "")
    return len(re.findall("[가-힣]", text)) > max(0.7 * len(text), 1)


def rtf_text(data: bytes, source: str) -> str:
    data = data[max(data.find(b"{\\rtf"), 0) :]
    if _is_unlabelled_korean(data):
        data = re.sub(rb"\A\{\\rtf1?(?:\\ansi\b)?", rb"{\\rtf1\\ansi\\ansicpg949 ", _WESTERN.sub(rb"{}", data))
    if groups := dict.fromkeys(_skipped_groups(data)):
        data = data[: data.rfind(b"}")] + b"".join(b"\\par\\pard{" + group + b"}" for group in groups) + b"\\par}"
    data = _TEXT_BOX.sub(rb"\g<0>\\par ", data)  # else its first word is glued to the text before it
    return converted_text(data, "rtf", source)


def read_rtf(data: bytes, source: str, options: ReadOptions) -> Content:
    return Content(rtf_text(data, source))
