"""Words that a page's layout has cut or spread, and signs that stand for words."""

import re
from collections.abc import Iterator

from cnsearch.analysis.fields import GRAM
from cnsearch.text.normalize import Normalized, Span

PICTOGRAPH = re.compile("[©®※\u2190-\u21ff\u2300-\u23e8\u25a0-\u25ff\u2900-\u297f〒〰〽]")
"""Those that are mostly bullets and arrows, and so are no letters of a phrase, unlike ``surface.SYMBOL``."""

_LINE_BREAK = re.compile(r"\n *(?=[가-힣a-z])")
_BEFORE_BREAK = re.compile(r"(?:(?<=[가-힣])|(?<=[A-Za-z]{2})-) *\Z")
_SPACED = re.compile(r" (?<=[가-힣A-Z] )(?<!\w\w )(?: {0,30}(?:[가-힣]|[A-Z])(?!\w) ?)+")
_SPACES = re.compile(r"(?<=\w) +(?=\w)")
_LABEL_START = re.compile(r"(?:^|[\n\t|:(<\[○●□■▶※*.)-]) *\Z")
_LABEL_END = re.compile(r" *(?:$|[\n\t|:)>\]])")
_LOOKED_BACK = 12


def cut_by_a_line_break(text: str) -> Iterator[list[Span]]:
    """Korean lines break anywhere (계/약을), and English ones after a hyphen. A blank line cuts no word."""
    for match in _LINE_BREAK.finditer(text):
        before = _BEFORE_BREAK.search(text, max(match.start() - _LOOKED_BACK, 0), match.start())
        if before and before[0].startswith("-") == text[match.end()].isascii():
            yield [(before.start(), match.end())]


def letter_spaced(text: str) -> Iterator[list[Span]]:
    """회 의 록. Two letters count only as a label (성 명:) or if they are far apart, because 할 수 is two words."""
    for match in _SPACED.finditer(text):
        start, end = match.start() - 1, match.end()
        gaps = [gap.span() for gap in _SPACES.finditer(text, start, end)]
        if gaps and (
            len(gaps) > 1
            or gaps[0][1] - gaps[0][0] > 1
            or (_LABEL_END.match(text, end) and _LABEL_START.search(text, max(start - _LOOKED_BACK, 0), start))
        ):
            yield gaps


def pictographs(normalized: Normalized) -> Iterator[tuple[str, str, int, int]]:
    for match in PICTOGRAPH.finditer(normalized.text):
        yield GRAM, match[0], *match.span()
