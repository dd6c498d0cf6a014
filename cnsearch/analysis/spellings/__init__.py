"""Rules that find a word however it is written. Each is a named function, and these tables are all that call them."""

import re
from collections.abc import Iterator
from itertools import islice

from cnsearch.analysis.negation import NEGATION
from cnsearch.analysis.spellings import korean, latin, loanwords, numbers, typography
from cnsearch.analysis.spellings.kinds import JoinRule, QueryRule, Respelling, TermRule, Typed
from cnsearch.text.hanja import HANJA_RUN
from cnsearch.text.normalize import Normalized, Span
from cnsearch.text.surface import RawToken

_LABEL_START = re.compile(r"\W{0,4}(?:제 ?)?(?=[0-9])")
_DIGIT, _LATIN = re.compile("[0-9]"), re.compile("[A-Za-zＡ-ｚ]")

TERM_RULES: dict[re.Pattern[str], tuple[TermRule, ...]] = {
    re.compile(r"\d"): (
        numbers.number_and_counter,
        numbers.number_and_sign,
        numbers.annexes,
        numbers.amounts,
        numbers.dates,
        numbers.leading_zeros,
        numbers.phone_numbers,
    ),
    _LATIN: (latin.camel_case, latin.letters_and_digits),
    latin.UNDECOMPOSED: (latin.plain_letters,),
    re.compile("['’ʼ‘]"): (latin.apostrophes,),
    re.compile("[가-힣\u1100-\u1112]"): (numbers.counted_in_words,),
    HANJA_RUN: (korean.hanja_as_written,),
    typography.PICTOGRAPH: (typography.pictographs,),
}
"""Each under something that a text must have for them to apply."""

_STANDARDISING = numbers.counted_in_words, numbers.annexes, latin.plain_letters, latin.apostrophes
STANDARD_FORMS = frozenset([NEGATION, *(rule.__name__ for rule in _STANDARDISING)])
"""The sources of terms that several spellings share. In a query, such a term is another name for its words."""

JOIN_RULES: tuple[JoinRule, ...] = typography.cut_by_a_line_break, typography.letter_spaced

QUERY_RULES: dict[re.Pattern[str], tuple[QueryRule, ...]] = {
    re.compile("[가-힣]"): (
        loanwords.loanword_variants,
        korean.whole_nouns,
        korean.hidden_particles,
        korean.conjugations,
        korean.one_syllable,
    ),
    _LATIN: (latin.identifiers, latin.number_and_unit, latin.joined_or_apart, latin.possessives),
    _DIGIT: (numbers.other_formats,),
    re.compile(" "): (latin.function_words,),
}


def spelled_tokens(normalized: Normalized) -> list[RawToken]:
    """The source of each is the name of its rule."""
    return [
        (field, term, start, end, False, rule.__name__)
        for sign, rules in TERM_RULES.items()
        if sign.search(normalized.original)
        for rule in rules
        for field, term, start, end in rule(normalized)
    ]


def opening_label(text: str) -> list[RawToken]:
    """The number with which a text begins, as in 제750조 or 3장, names it as a title does."""
    start = _LABEL_START.match(text)
    found = islice(numbers.number_and_counter(Normalized(text[:20])), 1) if start else ()
    return [(*term, False, None) for term in found if start and term[2] == start.end()]


def cut_words(text: str) -> list[list[Span]]:
    return [gaps for rule in JOIN_RULES for gaps in rule(text)]


def respellings(typed: Typed) -> Iterator[Respelling]:
    for sign, rules in QUERY_RULES.items():
        for rule in rules if sign.search(typed.text) else ():
            yield from rule(typed)
