"""Finding the heading that a place in a text stands under."""

import re
from itertools import pairwise

_MARKED = re.compile(
    r"\n *(?:#{1,6} +(.{1,120}?)[ #]*(?=\r?\n)"  # Markdown
    r"|(제 ?[0-9]+ ?조(?:의 ?[0-9]+)? ?\([^()\n]{1,60}\))"  # an article's heading, which its text follows on the line
    r"|((?:제 ?[0-9]+ ?[편장절관]|[IVXⅠ-Ⅻ]{1,4}\.|[0-9]{1,2}(?:\.[0-9]{1,2})+\.?|[□■])"
    r" [^\n\t]{1,50})(?<![.,다요]) *(?=\r?\n))"
)
# A short line by itself that does not end as a sentence does.
_PLAIN = re.compile(r"\n(?:(?<=[\n.].)|\s*\n) *([^\W_][^\n\t|]{1,39})(?<![\s.,;:!?다요…]) *(?=\r?\n)", re.S)
_FENCE = re.compile(r"^ {0,3}`{3,}+[^`\n]*$", re.M)


def _without_code(text: str) -> str:
    """Markdown's fenced code is blanked, because its comments look like headings.

    The text may begin inside such code. It does if the first fence that names a language would otherwise close one.
    """
    fences = list(_FENCE.finditer(text))
    named = next((at for at, fence in enumerate(fences) if fence[0].strip("` \r")), 0)
    cuts = [fence.end() if (at + named) % 2 else fence.start() for at, fence in enumerate(fences)]
    parts = (text[start:end] for start, end in pairwise([0, *cuts, len(text)]))
    return "".join("." * len(part) if (at + named) % 2 else part for at, part in enumerate(parts))


def heading_before(text: str, at: int) -> str | None:
    """The last heading that starts at or before ``at``. Marked headings are trusted before mere short lines."""
    lines = "\n\n" + _without_code(text.replace("\f", "\n"))
    for pattern in (_MARKED, _PLAIN):
        found = [match for match in pattern.finditer(lines) if match.end() - len(match[0].lstrip()) <= at + 2]
        if found:
            return found[-1][found[-1].lastindex or 0].strip()
    return None
