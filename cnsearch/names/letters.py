"""Initials, and the names of their letters in Hangul: LG and 엘지."""

import re
from collections.abc import Iterator
from itertools import product
from string import ascii_lowercase

from cnsearch.analysis.fields import GRAM, NOUN
from cnsearch.analysis.spellings.kinds import Typed
from cnsearch.names.documents import forms_of
from cnsearch.names.spelling import ends_a_word
from cnsearch.query.nodes import AnyOf, Guess
from cnsearch.tagging.english_words import closed_class, is_acronym

_ALPHABET = (
    "에이 비 시|씨 디 이 에프 지 에이치|에취 아이 제이 케이 엘 엠 "
    "엔 오 피 큐 알|아르 에스 티 유 브이|비 더블유 엑스 와이 제트"
)
_NAMES_OF = {letter: names.split("|") for letter, names in zip(ascii_lowercase, _ALPHABET.split(), strict=True)}
_LETTER_OF = {name: letter for letter, names in reversed(_NAMES_OF.items()) for name in names}
_NAME = re.compile("|".join(sorted(_LETTER_OF, key=len, reverse=True)))
_NAMES = re.compile(rf"(?=[{''.join(name[0] for name in _LETTER_OF)}])(?<![가-힣])(?:{_NAME.pattern}){{2,6}}")
_OTHER_WORD = re.compile("[비시이지오유피알아씨]+|시티|[비오]디오?")
"""These are mostly no letters: 오이, 이유, 아이비."""
_INITIALS = re.compile(
    r"(?<![A-Za-z])(?:[A-Z]{2,6}|(?<![0-9])(?<![0-9] )(?![ckm][gm]|ml)[a-z]{2,3}|[b-df-hj-np-tv-xz]{4,5})(?![A-Za-z])"
)


def letter_names(typed: Typed) -> Iterator[Guess]:
    """엘지 finds LG. A last 이 may be an E or a particle."""
    for match in _NAMES.finditer(typed.text):
        names = _NAME.findall(match[0])
        for own in (names, names[:-1]) if names[-1] == "이" and len(names) > 2 else (names,):
            end, letters = match.start() + len(word := "".join(own)), "".join(map(_LETTER_OF.__getitem__, own))
            if not _OTHER_WORD.fullmatch(word) and (len(word) > 2 or ends_a_word(typed, end)):
                for each in dict.fromkeys((letters, letters.replace("tb", "tv"))):  # 티비
                    field = NOUN if closed_class(each) else GRAM  # IT is a noun, and it is none
                    yield Guess(match.start(), end, each.upper(), AnyOf(((field, each),)))


def initials(typed: Typed) -> Iterator[Guess]:
    """LG finds 엘지. Small letters must be few and no unit, or have no vowel."""
    for match in _INITIALS.finditer(typed.text):
        if is_acronym(match[0]) or not closed_class(match[0]):
            words = map("".join, product(*map(_NAMES_OF.__getitem__, match[0].lower())))
            yield from (Guess(*match.span(), word, forms_of(word)) for word in words if not _OTHER_WORD.fullmatch(word))
