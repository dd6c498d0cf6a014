"""Finding the heading that a place in a text stands under."""

import re

_MARKED = re.compile(
    r"\n *(?:#{1,6} +(.{1,120}?)[ #]*(?=\r?\n)"  # Markdown
    r"|(제 ?[0-9]+ ?조(?:의 ?[0-9]+)? ?\([^()\n]{1,60}\))"  # an article's heading, which its text follows on the line
    r"|((?:제 ?[0-9]+ ?[편장절관]|[IVXⅠ-Ⅻ]{1,4}\.|[0-9]{1,2}(?:\.[0-9]{1,2})+\.?|[□■])"
    r" [^\n\t]{1,50})(?<![.,다요]) *(?=\r?\n))"
)
# A short line by itself that does not end as a sentence does.
_PLAIN = re.compile(r"\n(?:(?<=[\n.].)|\s*\n) *([^\W_][^\n\t|]{1,39})(?<![\s.,;:!?다요…]) *(?=\r?\n)", re.S)


def heading_before(text: str, at: int) -> str | None:
    """The last heading that starts at or before ``at``. Marked headings are trusted before mere short lines."""
    lines = "\n\n" + text.replace("\f", "\n")
    for pattern in (_MARKED, _PLAIN):
        found = [match for match in pattern.finditer(lines) if match.end() - len(match[0].lstrip()) <= at + 2]
        if found:
            return found[-1][found[-1].lastindex or 0].strip()
    return None
