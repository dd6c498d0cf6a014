"""Other spellings of a query's words."""

import re
from collections.abc import Iterator
from functools import cache
from operator import add

from cnsearch.analysis.fields import GRAM, NOUN, WORD
from cnsearch.analysis.spellings.kinds import Typed
from cnsearch.analysis.spellings.loanwords import is_loanword
from cnsearch.names.documents import Documents, forms_of
from cnsearch.names.sounds import foreignness
from cnsearch.query.nodes import AnyOf, Guess
from cnsearch.query.whole import korean_noun
from cnsearch.tagging.language import language
from cnsearch.tagging.stemmer import stem
from cnsearch.text.hangul import FINALS, is_syllable, jamo_of, syllable_of
from cnsearch.text.resources import data_rows

_WHOLE_WORD, _LONGEST = "=", 6
_AFTER_LINKING_S = "ㄱㄴㄷㅁㅂㅅㅇㅈ"
_LINKING_S = FINALS.index("ㅅ")
_LAST_SYLLABLES = dict(zip("율률열렬양량", "률율렬열량양", strict=True))
_CHANCE_WORD = 20_000
"""In one of this many documents, any two syllables may be a word."""
_NO_LOANWORD = 2.0
_IZE = re.compile(r"(.{3,}[iy])([sz])(e[sdr]?|ers|ing|ations?|ational|able)")


def ends_a_word(typed: Typed, end: int) -> bool:
    """Whether no syllable follows, or a particle or another noun starts there."""
    if not is_syllable(typed.text[end : end + 1]):
        return True
    starting = (morpheme for word in typed.words for morpheme, (start, _) in word.morphemes if start == end)
    return any(len(each.form) > 1 if each.is_noun else each.tag in language("ko").followers for each in starting)


@cache
def _regions() -> tuple[re.Pattern[str], dict[str, list[str]]]:
    rows = data_rows("regions.tsv")
    others = {name: [other for other in row if other != name] for row in rows for name in row}
    return re.compile("|".join(sorted(others, key=len, reverse=True))), others


def regions(typed: Typed) -> Iterator[Guess]:
    """충남 and 충청남도. But 전남편 has no region."""
    pattern, others = _regions()
    for match in pattern.finditer(typed.text):
        starts_a_word = not is_syllable(typed.text[match.start() - 1 : match.start()])
        if starts_a_word and (len(match[0]) > 2 or ends_a_word(typed, match.end())):
            yield from (Guess(*match.span(), other, forms_of(other)) for other in others[match[0]])


def linking_s(documents: Documents, word: str) -> Iterator[str]:
    """최댓값 and 최대값. With two syllables, the other spelling is often another word: 회수 and 횟수."""
    for at in range(len(word) - 1) if len(word) > 2 else ():
        final = (ord(word[at]) - ord("가")) % len(FINALS)
        if final in (0, _LINKING_S) and jamo_of(word[at + 1])[0] in _AFTER_LINKING_S:
            other = word[:at] + chr(ord(word[at]) + _LINKING_S - 2 * final) + word[at + 1 :]
            if documents.terms.count(GRAM, other[at : at + 2]):
                yield other


def last_sounds(documents: Documents, word: str) -> Iterator[str]:
    """출산율 and 출산률, and 구름양 and 구름량."""
    if word[-1] in _LAST_SYLLABLES and (len(word) > 2 or word[-1] in "율률"):
        yield word[:-1] + _LAST_SYLLABLES[word[-1]]


def initial_sounds(documents: Documents, word: str) -> Iterator[str]:
    """연도 and 년도, and the northern 력사 and 로동. But 로비 is a loanword, and no 노비."""
    initial, vowel, final = jamo_of(word[0])
    initials = "ㅇㄴㄹ" if vowel in "ㅑㅕㅛ" else "ㅇㄹ" if vowel in "ㅖㅠㅣ" else "ㄴㄹ"  # the standard one first
    for each in (initials[1:] if initial == initials[0] else initials[0]) if initial in initials else ():
        other = syllable_of(each, vowel, final) + word[1:]
        if documents.terms.count(GRAM, other[:2]) and not (is_loanword(word) or is_loanword(other)):
            standard = word if initial == initials[0] else other
            is_noun = len(word) > 2 or "ㄴ" in initials[1:] or documents.tag(standard) == "NNG"
            is_chance = len(word) == 2 and documents.size > _CHANCE_WORD * max(documents.with_term(other), 1)
            if is_noun and not is_chance and foreignness(word) + foreignness(other) < _NO_LOANWORD:
                yield other


@cache
def _misspellings() -> tuple[dict[str, list[tuple[str, bool]]], set[str]]:
    """Each spelling with its others, and whether it must be a whole word; and the first two letters of all."""
    table: dict[str, list[tuple[str, bool]]] = {}
    for right, *wrong in data_rows("misspellings.tsv"):
        for each in wrong:
            table.setdefault(each.removeprefix(_WHOLE_WORD), []).append((right, each[0] == _WHOLE_WORD))
            table.setdefault(right.removeprefix(_WHOLE_WORD), []).append((each, right[0] == _WHOLE_WORD))
    return table, {spelling[:2] for spelling in table}


def misspellings(typed: Typed) -> Iterator[Guess]:
    """찌개 and 찌게. A spelling that is also a part of other words counts only at the start of one, or as a noun."""
    table, heads = _misspellings()
    for text, start, _, _ in () if heads.isdisjoint(map(add, typed.text, typed.text[1:])) else typed.words:
        for at in range(len(text) - 1):
            for end in range(at + 2, min(len(text), at + _LONGEST) + 1) if text[at : at + 2] in heads else ():
                for other, is_whole in table.get(text[at:end], ()):
                    if other[0] == _WHOLE_WORD and not at:
                        yield Guess(start, start + end, other[1:], _as_a_word(other[1:]))
                    elif not (is_whole and at):
                        name = text[:at] + other.removeprefix(_WHOLE_WORD)
                        yield Guess(start, start + end, name, korean_noun(name, is_cut=True))


def _as_a_word(name: str) -> AnyOf:
    return forms_of(name).also(AnyOf(((WORD, name),)))


@cache
def _british() -> dict[str, str]:
    """The other spelling of each stem."""
    pairs = re.findall(r"(\w+)([/>])(\w+)", " ".join([row[0] for row in data_rows("british.tsv")]))
    return {stem(a): b for a, _, b in pairs} | {stem(b): a for a, sign, b in pairs if sign == "/"}


def british(typed: Typed) -> Iterator[Guess]:
    """colour and color, analyse and analyze. But tired has no tyre."""
    for text, start, end, _ in typed.words:
        if text.isascii() and len(text) > 3:
            ending = _IZE.fullmatch(text.lower())
            other = _british().get(stem(text)) or (ending and ending[1] + "sz"[ending[2] == "s"] + ending[3])
            is_short_verb = not ending and len(stem(text)) <= 4 and text.endswith(("ed", "ing"))
            if other and stem(other) != stem(text) and not is_short_verb:
                yield Guess(start, end, other, AnyOf(((NOUN, stem(other)),)))
