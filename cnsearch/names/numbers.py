"""Other ways to write a query's numbers. These rules know no index, and their guesses are then looked up in it."""

import re
from collections.abc import Iterator
from functools import cache

from cnsearch.analysis.fields import GRAM, WORD
from cnsearch.analysis.spellings.kinds import Typed
from cnsearch.names.documents import forms_of
from cnsearch.query.nodes import AnyOf, Guess
from cnsearch.tagging.english_words import closed_class
from cnsearch.text.resources import data_rows

_ONES = "", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"
_ROMAN = {str(number): "X" * (number // 10) + _ONES[number % 10] for number in range(1, 40)}
"""L, C, D and M are mostly letters: vitamin D, CD."""
_OTHER_NUMERAL = _ROMAN | {roman.lower(): number for number, roman in _ROMAN.items()}
_ORDINALS = "장절편부권기세형급종차과"
_NUMERAL = re.compile(r"(?<![0-9A-Za-z])([IVXivx]{1,7}|[1-3]?[0-9])(?![0-9A-Za-z%']|[.,:/-][0-9])([가-힣]?)")
_NAME_BEFORE = re.compile(r"(?:[A-Za-z]{2,}|[가-힣]+)(?= ?\Z)")
_PARTICLES = "은는이가을를의와과에도로"
_REACH = 20

_MEASURE = re.compile(r"(?<![0-9A-Za-z.,])([0-9][0-9,]*(?:\.[0-9]+)?) {0,2}")
_SIGNS = "%$"
_VERSION = re.compile(r"(?<![0-9A-Za-z.])((?i:v|ver)\.?)?([0-9]+(?:\.[0-9]+)+)(?![0-9A-Za-z])")
_VERSION_MARKS = "", "v", "v.", "ver", "ver."


def roman_numerals(typed: Typed) -> Iterator[Guess]:
    """Diablo 4 and Diablo IV, 3장 and Ⅲ장. The name before it or the counter after it must be there too."""
    for match in _NUMERAL.finditer(typed.text):
        numeral, counter = match.groups()
        is_costly = counter and numeral.isdigit()  # sentences are full of 2차 and 3세
        if not (other := _OTHER_NUMERAL.get(numeral.lower())) or (is_costly and not typed.is_keywords):
            continue
        name = _NAME_BEFORE.search(typed.text, max(match.start() - _REACH, 0), match.start())
        if counter and counter in _ORDINALS:
            yield Guess(*match.span(), other + counter, forms_of(other + counter))
        elif name and counter in _PARTICLES and not closed_class(name[0]) and (numeral != "I" or name[0].istitle()):
            yield Guess(*match.span(1), f"{name[0]} {other}", forms_of(f"{name[0]} {other}"))


@cache
def _units() -> tuple[re.Pattern[str], dict[str, list[str]]]:
    """A symbol of one letter keeps its case: 5G is not 5g."""
    rows = data_rows("units.tsv")
    others: dict[str, list[str]] = {}
    for row in rows:
        for name in row:
            others.setdefault(name.lower(), []).extend(other for other in row if other.lower() != name.lower())
    names = sorted({name for row in rows for name in row}, key=lambda name: (-len(name), name))
    patterns = [f"(?i:{re.escape(name)})" if len(name) > 1 else re.escape(name) for name in names]
    return re.compile(rf"(?:{'|'.join(patterns)})(?![A-Za-z0-9])"), others


def units(typed: Typed) -> Iterator[Guess]:
    """5kg and 5킬로그램, 30% and 30퍼센트."""
    for match in _MEASURE.finditer(typed.text):
        pattern, others = _units()
        if unit := pattern.match(typed.text, match.end()):
            start, end, names = match.start(), unit.end(), others[unit[0].lower()]
        elif typed.text.endswith("$", 0, match.start()):
            start, end, names = match.start() - 1, match.end(1), others["$"]
        else:
            continue
        for name in names:
            shown, spaced = match[1] + name, (f"{match[1]} {each}" for each in (name, re.sub("(?=[23])", " ", name)))
            spellings = () if name in _SIGNS else tuple(dict.fromkeys(spaced))
            yield Guess(start, end, shown, AnyOf(((WORD, shown.replace(",", "").lower()),), spellings))


def versions(typed: Typed) -> Iterator[Guess]:
    """2.1.3, v2.1.3 and Ver2.1.3."""
    for match in _VERSION.finditer(typed.text):
        for name in (mark + match[2] for mark in _VERSION_MARKS if mark != (match[1] or "").lower()):
            yield Guess(*match.span(), name, AnyOf(((GRAM, name),)))
