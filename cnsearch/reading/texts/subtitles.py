"""Subtitles, without their numbers, times and styles."""

import html
import re

from cnsearch.reading.content import Content
from cnsearch.reading.disk.decoding import decode
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.texts.markup import read_html

_CUE_START = re.compile(r"^(?:[ \t]*\d+[ \t]*\n)?[ \t]*\d+:\d[\d:,. ]*-->.*$", re.MULTILINE)
_STYLE = re.compile(r"</?(?:[biu]|font)\b[^<>]*>|\{\\[^{}]*\}", re.IGNORECASE)


def read_srt(data: bytes, source: str, options: ReadOptions) -> Content:
    """A sentence often runs over several cues, so each is a line and not a paragraph."""
    cues = _CUE_START.split(decode(data, source, encoding=options.encoding))
    lines = (" ".join(html.unescape(_STYLE.sub("", cue)).split()) for cue in cues)
    return Content("\n".join(filter(None, lines)))


def read_smi(data: bytes, source: str, options: ReadOptions) -> Content:
    """SAMI is HTML. Its title is usually the name of the program that made it."""
    return Content(re.sub(r"\s*\n\s*", "\n", read_html(data, source, options).text))
