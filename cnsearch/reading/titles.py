"""Telling a document's title from what a program or an earlier document left in its place."""

import re
import unicodedata

_PLACEHOLDER = re.compile(
    r"""(?:untitled(?:\ ?(?:document|page|presentation))?|no\ ?title|title|(?:new\ |word\ )?document|new\ page
        |insert\ title\ here|(?:powerpoint\ )?presentation|slide|no\ slide\ title|unknown(?:\ title)?
        |제목(?:\ ?없음|\ 없는\ \w+|을\ 입력\w+)?|무제(?:\ 문서)?|(?:새|빈)?\ ?문서|슬라이드(?:\ 제목\ 없음)?
        |(?:powerpoint\ )?프레젠테이션|붙\ ?임|별\ ?[첨표지]|첨\ ?부|참\ ?고|서\ ?식|별지\ ?제[\d\ 의-]+호\ ?(?:서식)?
    )[\W\d]*""",
    re.IGNORECASE | re.VERBOSE,
)
_FROM_A_PRINTER = re.compile(
    r"Microsoft (?:Word|PowerPoint) - .*|<[0-9A-F]+>|.*\.(?:hwpx?|docx?|pptx?|xlsx?|pdf|rtf|txt|indd|qx[dp]|dvi|ai)",
    re.IGNORECASE,
)
_LEADING_SIGNS = re.compile(r"^\W+")
_OPENING = 2000
_TOO_SHORT_TO_TELL = 200


def is_title(candidate: str) -> bool:
    """Not one letter, not a program's default (슬라이드 1), and not the label of a form ([별지 제3호 서식])."""
    title = " ".join(unicodedata.normalize("NFC", candidate).split())
    if sum(map(str.isalnum, title)) < 2 or "\ufffd" in title:
        return False
    return not (_PLACEHOLDER.fullmatch(_LEADING_SIGNS.sub("", title)) or _FROM_A_PRINTER.fullmatch(title))


def first_title(*candidates: str) -> str:
    return next(filter(is_title, candidates), "")


def _squeezed(text: str) -> str:
    return "".join(unicodedata.normalize("NFC", text).lower().split())


def property_title(declared: str, text: str) -> str:
    """A file made from another keeps that one's properties, so half of a title's words must be in the text."""
    if not is_title(declared):
        return ""
    words, body = re.findall(r"\w+", declared)[:50], _squeezed(text)
    fits = len(body) < _TOO_SHORT_TO_TELL or 2 * sum(_squeezed(word) in body for word in words) >= len(words)
    return declared if fits else ""


def first_line_title(declared: str, text: str) -> str:
    """Hangul stores the first line, as it was at the first save, so this title must still be in the opening."""
    is_current = _squeezed(declared) in _squeezed(text[:_OPENING])
    return declared if is_current and is_title(declared) and any(map(str.isalpha, declared)) else ""
