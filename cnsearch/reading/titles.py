"""Telling a document's title from what a program or an earlier document left in its place."""

import re
import unicodedata

_DEFAULT = re.compile(
    r"(?:untitled(?: ?(?:document|page|presentation))?|(?:no|no slide|unknown) ?title|new (?:document|page)"
    r"|insert title here|word document|powerpoint (?:presentation|프레젠테이션)|slide|슬라이드"
    r"|(?:슬라이드 )?제목 ?없음|제목 없는 \w+|제목을 입력\w+|무제(?: 문서)?|[새빈] ?문서)[\W\d]*",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"\W*(?:title|document|presentation|unknown|제 ?목|문서|프레젠테이션|붙 ?임|별 ?[첨표지]|첨 ?부|참 ?고|서 ?식"
    r"|별지 ?제[\d 의-]+호 ?(?:서식)?)[\W\d]*",
    re.IGNORECASE,
)
_FROM_A_PRINTER = re.compile(
    r"Microsoft (?:Word|PowerPoint) - .*|<[0-9A-F]+>|.*\.(?:hwpx?|docx?|pptx?|xlsx?|pdf|rtf|txt|indd|qx[dp]|dvi|ai)",
    re.IGNORECASE,
)
_OPENING = 2000
_TOO_SHORT_TO_TELL = 200


def _tidy(title: str) -> str:
    return " ".join(unicodedata.normalize("NFC", title).split())


def is_title(candidate: str) -> bool:
    """Not one letter, and not a program's default such as 슬라이드 1."""
    title = _tidy(candidate)
    return sum(map(str.isalnum, title)) > 1 and not _DEFAULT.fullmatch(title)


def _is_chosen(declared: str) -> bool:
    """Programs fill the property with a file's name, or with a first line such as [별지 제3호 서식]."""
    title = _tidy(declared)
    return is_title(title) and not ("\ufffd" in title or _LABEL.fullmatch(title) or _FROM_A_PRINTER.fullmatch(title))


def first_title(*candidates: str) -> str:
    return next(filter(is_title, candidates), "")


def _squeezed(text: str) -> str:
    return _tidy(text).lower().replace(" ", "")


def property_title(declared: str, text: str) -> str:
    """A file made from another keeps that one's properties, so half of a title's words must be in the text."""
    if not _is_chosen(declared):
        return ""
    words, body = re.findall(r"\w+", declared)[:50], _squeezed(text)
    fits = len(body) < _TOO_SHORT_TO_TELL or 2 * sum(_squeezed(word) in body for word in words) >= len(words)
    return declared if fits else ""


def first_line_title(declared: str, text: str) -> str:
    """Hangul stores the first line, as it was at the first save, so this title must still be in the opening."""
    is_current = _squeezed(declared) in _squeezed(text[:_OPENING])
    return declared if is_current and _is_chosen(declared) and any(map(str.isalpha, declared)) else ""
