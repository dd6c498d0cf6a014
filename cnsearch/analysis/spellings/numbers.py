"""Numbers, amounts, dates and phone numbers. Each gets a term in one standard form, beside its terms as written."""

import re
from collections.abc import Iterator
from decimal import Decimal

from cnsearch.analysis.fields import GRAM, WORD
from cnsearch.analysis.spellings.kinds import PHRASE, Respelling, Terms, Typed
from cnsearch.tagging.language import language
from cnsearch.text.normalize import Normalized

# Each pattern starts with a digit and then looks back, which is searched for several times as fast as the reverse.
_FIRST = r"[0-9](?<![0-9].)(?<![0-9][.,].)"
_NUMBER = rf"{_FIRST}[0-9]{{0,20}}+(?:,[0-9]{{3}}(?![0-9]))*+(?:\.[0-9]{{1,9}}+)?+"
_COUNTER = (
    r"(?![은는을를의에와이만억천백])[가-힣]"
    r"| (?=[년월일시분초원명개회호조항층동번세살권장절편차급])[가-힣](?=[\W은는이가을를의에]|$)"
)
_COUNTED = re.compile(rf"({_NUMBER})({_COUNTER})(?:의 ?([0-9]{{1,3}})(?![0-9]))?")

_SIGNED = re.compile(rf"({_NUMBER}) ?%")
_DOLLARS = re.compile(rf"\$ ?({_NUMBER})")
_ANNEX = re.compile(r"(별표|별지|별첨|붙임|부록) ?(?:서식 ?)?제? ?([0-9]{1,3})(?![0-9])호?(의[0-9]{1,3})?")

_TENS = dict(zip("열 스물 서른 마흔 쉰 예순 일흔 여든 아흔 스무".split(), (*range(10, 100, 10), 20), strict=True))  # noqa: SIM905
_ONES = dict(zip("한 두 세 네 다섯 여섯 일곱 여덟 아홉 석 넉".split(), (*range(1, 10), 3, 4), strict=True))  # noqa: SIM905
_NUMERALS = _ONES | _TENS | {ten + one: tens + ones for ten, tens in _TENS.items() for one, ones in _ONES.items()}
_SURE_COUNTERS = "명|개|마리|가지|시간|번째"
"""Other counters need a space after a numeral of one syllable, because 세대 and 한대 are words."""
_IN_WORDS = re.compile(
    rf"([{''.join({numeral[0]: 0 for numeral in _NUMERALS})}](?<![가-힣].)[가-힣]{{0,3}}?)"
    rf"(?: |(?<=[가-힣]{{2}})|(?={_SURE_COUNTERS}))({_SURE_COUNTERS}|{'|'.join(language('ko').counters)})"
    r"(?![가-힣](?<![은는이가을를의에도만과와씩째까부로으뿐밖입였쯤나짜간마당]))"
)

_UNITS = {"십": 10, "백": 100, "천": 1000, "만": 10**4, "억": 10**8, "조": 10**12}
# 조 also counts articles, so it is a unit only before more of an amount.
_UNIT = r"(?:[십백천]? ?(?:[만억]|조(?= ?(?:원|달러|엔|[0-9,]+[천백]?억)))|[백천])"
_AMOUNT = re.compile(
    rf"({_NUMBER} ?{_UNIT}(?: ?[0-9][0-9,]{{0,5}}+{_UNIT})*+(?: ?[0-9][0-9,]{{0,4}}+(?= ?[원명]))?)( ?[원명개건달톤])?"
)
_AMOUNT_PIECE = re.compile(r"[0-9][0-9.]*|[십백천만억조]")

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_YEAR_FIRST = re.compile(
    r"([12](?<![0-9].)[0-9]{3})"
    r"(?:(?:년|[-./]) ?([01]?[0-9])(?:월|[-./]) ?([0-3]?[0-9])일?|([01][0-9])([0-3][0-9]))(?![0-9])"
)
_YEAR_LAST = re.compile(r"[12](?<=[0-9a-z.,] .)[0-9]{3}(?![0-9가-힣])")
_BEFORE_YEAR = re.compile(
    r"\b(?:([0-3]?[0-9])(?:st|nd|rd|th)? )?([A-Z][a-z]{2})[a-z]{0,6}\.?(?: ([0-3]?[0-9])(?:st|nd|rd|th)?)?,? \Z"
)
_MONTH_AND_DAY = re.compile(r"(?<![0-9])([01]?[0-9])월 ?([0-3]?[0-9])일")
_ZEROS = re.compile(r"0(?<![0-9].)(?<![0-9][.,:].)0*+([0-9]++)(?!\.[0-9]+(?![0-9.]))")
_PHONE = re.compile(
    r"(?:0(?<![0-9].)|\+82[-. ]?0?)(2|[13-7][0-9]|80)(?:\) ?|[-. ])?([0-9]{3,4})[-. ]?([0-9]{4})(?![0-9])"
)


def _plain(number: str) -> str:
    return number.replace(",", "").lstrip("0") or "0"


def number_and_counter(normalized: Normalized) -> Terms:
    """제750조 gives 750조, 03월 gives 3월, and 제7조의2 gives 7조의2. A counter is known by its first syllable."""
    for match in _COUNTED.finditer(normalized.text):
        number, counter, branch = match.groups()
        term = _plain(number) + counter[-1]
        yield WORD, f"{term}의{branch}" if branch else term, *match.span()


def number_and_sign(normalized: Normalized) -> Terms:
    """A sign is no letter, so 30% and $30 get the terms 30% and 30$."""
    for sign, pattern in ("%", _SIGNED), ("$", _DOLLARS):
        for match in pattern.finditer(normalized.text) if sign in normalized.text else ():
            yield WORD, _plain(match[1]) + sign, *match.span()


def counted_in_words(normalized: Normalized) -> Terms:
    """세 명 gives 3명, and 열두 개 gives 12개."""
    for match in _IN_WORDS.finditer(normalized.text):
        if match[1] in _NUMERALS:
            yield WORD, f"{_NUMERALS[match[1]]}{match[2][0]}", *match.span()


def annexes(normalized: Normalized) -> Terms:
    """별표 1의2 is one reference, and 별지 제3호 is 별지 3."""
    for match in _ANNEX.finditer(normalized.text):
        yield WORD, match[1] + _plain(match[2]) + (match[3] or ""), *match.span()


def amount_value(text: str) -> int:
    total, group, number = Decimal(0), Decimal(0), None
    for piece in _AMOUNT_PIECE.findall(text.replace(",", "")):
        if piece not in _UNITS:
            number = Decimal(piece)
        elif _UNITS[piece] < _UNITS["만"]:
            group, number = group + (1 if number is None else number) * _UNITS[piece], None
        else:
            total, group, number = total + (group + (number or 0) or number is None) * _UNITS[piece], Decimal(0), None
    return int(total + group + (number or 0))


def amounts(normalized: Normalized) -> Terms:
    """1만 5천원 gives 15000 and 15000원, as 15,000원 does."""
    for match in _AMOUNT.finditer(normalized.text):
        value = str(amount_value(match[1]))
        yield GRAM, value, *match.span(1)
        if match[2]:
            yield WORD, value + match[2][-1], *match.span()


def _dates(text: str) -> Iterator[tuple[int, int, int, int, int]]:
    """Year, month, day, start and end."""
    for match in _YEAR_FIRST.finditer(text):
        month, day = int(match[2] or match[4]), int(match[3] or match[5])
        if 1 <= month <= 12 and 1 <= day <= 31:
            yield int(match[1]), month, day, *match.span()
    for year in _YEAR_LAST.finditer(text):
        found = _BEFORE_YEAR.search(text, max(year.start() - 20, 0), year.start())
        if found and found[2].lower() in _MONTHS and (named := found[1] or found[3]):
            yield int(year[0]), _MONTHS.index(found[2].lower()) + 1, int(named), found.start(), year.end()


def dates(normalized: Normalized) -> Terms:
    """2024.3.5, 20240305 and March 5, 2024 give 2024년, 3월 and 5일, as 2024년 3월 5일 does."""
    text = normalized.text
    for year, month, day, start, end in _dates(text):
        if text[start + 4] != "년":
            yield from ((WORD, part, start, end) for part in (f"{year}년", f"{month}월", f"{day}일"))


def leading_zeros(normalized: Normalized) -> Terms:
    """INV-004271 gives 4271."""
    for match in _ZEROS.finditer(normalized.text):
        yield GRAM, match[1], *match.span(1)


def phone_numbers(normalized: Normalized) -> Terms:
    """010.1234.5678 and +82 10 1234 5678 give 01012345678, and that gives 010, 1234 and 5678."""
    for match in _PHONE.finditer(normalized.text):
        if match[0].isdigit():
            yield GRAM, f"0{match[1]}", match.start(), match.end(1)
            yield from ((GRAM, match[group], *match.span(group)) for group in (2, 3))
        elif match[0].count("-") < 2 or match[0][0] == "+":  # hyphens alone make it a code, which is joined already
            yield GRAM, "0" + "".join(match.groups()), *match.span()


def _in_units(value: int) -> Iterator[str]:
    groups = [(value // size % 10**4, unit) for unit, size in (("조", 10**12), ("억", 10**8), ("만", 10**4), ("", 1))]
    yield " ".join(f"{number}{unit}" for number, unit in groups if number)
    yield " ".join(f"{n}{unit}" if n % 1000 else f"{n // 1000}천{unit}" for n, unit in groups if n)


def other_formats(typed: Typed) -> Iterator[Respelling]:
    """The same numbers as other people write them, for quoted phrases. Only a date also needs them for ranking."""
    text = typed.text
    taken: set[int] = set()

    def respelled(start: int, end: int, *texts: str, weight: str | None = None) -> Iterator[Respelling]:
        if taken.isdisjoint(range(start, end)):
            taken.update(range(start, end))
            yield Respelling(start, end, PHRASE, texts, weight)

    for y, m, d, start, end in _dates(text):
        plain = f"{y} {m} {d}", f"{y} {m:02} {d:02}", f"{y}{m:02}{d:02}"
        korean = f"{y}년 {m}월 {d}일", f"{y}년 {m:02}월 {d:02}일"
        yield from respelled(start, end, *plain, *korean, weight="joined" if typed.is_keywords else None)
    for match in _MONTH_AND_DAY.finditer(text):
        m, d = map(int, match.groups())
        yield from respelled(*match.span(), f"{m}월 {d}일", f"{m:02}월 {d:02}일")
    for match in _PHONE.finditer(text):
        yield from respelled(*match.span(), "0" + "".join(match.groups()))
    for match in _AMOUNT.finditer(text):
        value = amount_value(match[1])
        yield from respelled(*match.span(1), str(value), *_in_units(value))
    for match in re.finditer(_NUMBER, text):
        digits = _plain(match[0])
        is_amount = digits.isdigit() and digits.endswith("000") and len(digits) <= 16
        if is_amount or (digits != match[0] and digits.isdigit()):
            yield from respelled(*match.span(), digits, *(_in_units(int(digits)) if is_amount else ()))
        elif (whole := match[0].partition("."))[2] and len(integer := _plain(whole[0])) > 3:  # 1,250.50 is 1250.50
            yield from respelled(*match.span(), f"{integer}.{whole[2]}", f"{int(integer):,}.{whole[2]}")
