"""Korean words that the tagger may read one way in a query and another way in a document."""

import re
import unicodedata
from collections.abc import Iterator

from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, WORD
from cnsearch.analysis.spellings.kinds import PHRASE, Respelling, Terms, Typed, Word
from cnsearch.text.hangul import is_syllable, jamo_of, syllable_of
from cnsearch.text.hanja import HANJA_RUN
from cnsearch.text.normalize import Normalized, normalize

_AFTER_A_NOUN = "에은는이가을를의와과도씨님"
PARTICLES = "은는이가을를의"
_NAME_LENGTHS = range(3, 5)
_PREDICATE_TAGS = ("VCP", "XSV", "XSA")
_POLITE = re.compile("(.*)(.)(니[다까]|세요|요)")


def hanja_as_written(normalized: Normalized) -> Terms:
    """事故 and 思考 are both searched as 사고. Their characters tell them apart."""
    done = at = 0
    for match in HANJA_RUN.finditer(original := normalized.original):
        at += len(normalize(original[done : match.start()]))
        for character in unicodedata.normalize("NFC", match[0]):
            if normalized.text[at] != character:
                yield GRAM, character, at, at + 1
            at += 1
        done = match.end()


def _keywords(typed: Typed) -> list[Word]:
    return [word for word in typed.words if is_syllable(word.text[0])] if typed.is_keywords else []


def whole_nouns(typed: Typed) -> Iterator[Respelling]:
    """A noun may end like a particle or an ending: the name 조정은, or 예비인가."""
    for text, start, end, morphemes in _keywords(typed):
        if len(text) < 2 or not morphemes or (len(morphemes) == 1 and morphemes[0][0].is_noun):
            continue
        if len(text) not in _NAME_LENGTHS and all(morpheme.is_noun for morpheme, _ in morphemes):
            continue
        if morphemes[0][0].tag == "NP":  # 무엇인가
            continue
        yield Respelling(start, end, NOUN, (text,), "whole_noun")
        if morphemes[-1][0].is_noun:
            continue
        yield Respelling(start, end, COMPOUND, (text,), "whole_noun")
        if typed.is_alone and len(text) > 2:
            yield Respelling(start, end, PHRASE, (text,), "as_typed", False)
            yield Respelling(start, end, PHRASE, tuple([text + each for each in _AFTER_A_NOUN]), "whole_noun", False)
        for morpheme, (at, _) in morphemes:
            if morpheme.tag in _PREDICATE_TAGS and end - at > 1:
                yield Respelling(at, end, NOUN, (typed.text[at:end],), "as_typed", False)
                if at - start > 1 and morphemes[0][0].is_noun and morpheme.tag == "VCP":
                    apart = f"{typed.text[start:at]} {typed.text[at:end]}"
                    yield Respelling(start, end, PHRASE, (apart,), "whole_noun", False)


def hidden_particles(typed: Typed) -> Iterator[Respelling]:
    """With no sentence around it, the end of an unknown noun and its particle may be read as a word: 기재+부가."""
    for text, start, end, morphemes in _keywords(typed):
        if len(text) > 3 and text[-1] in PARTICLES and len(morphemes) > 1 and morphemes[0][0].is_noun:
            hidden = [morpheme for morpheme, span in morphemes if span[0] == end - 2]
            if hidden and hidden[0].field and not morphemes[-1][0].tag.startswith("J"):
                yield Respelling(start, end, PHRASE, (text[:-1],), "whole_noun")


def _polite_forms(stem: str) -> Iterator[str]:
    """Those that change the stem, which the tagger misreads most. Not all are words, and those are in no document."""
    head, (initial, vowel, final) = stem[:-1], jamo_of(stem[-1])
    if final in " ㄹ":
        yield from (head + syllable_of(initial, vowel, "ㅂ") + ending for ending in ("니다", "니까"))
        yield head + syllable_of(initial, vowel) + "세요"
    if final == "ㄹ":
        yield head + syllable_of(initial, vowel, "ㄴ") + "다"
    changed = []
    if vowel + final == "ㅡ ":
        changed = [head + syllable_of(initial, each) for each in "ㅏㅓ"]
        if head and stem[-1] == "르":
            changed += [head[:-1] + syllable_of(*jamo_of(head[-1])[:2], "ㄹ") + each for each in "라러"]
    elif final == "ㅂ":
        changed = [head + syllable_of(initial, vowel) + each for each in "워와"]
    elif final == "ㅎ" and head:
        changed = [head + syllable_of(initial, "ㅐ")]
    yield from (form + ending for form in changed for ending in "요서")


def _stems(word: str) -> Iterator[str]:
    """What ``_polite_forms`` may have made it from."""
    if polite := _POLITE.fullmatch(word):
        initial, vowel, final = jamo_of(polite[2])
        if (final == "ㅂ" and polite[3][0] == "니") or (final == " " and polite[3] == "세요"):
            yield polite[1] + syllable_of(initial, vowel, "ㄹ")
        elif polite[3] == "요" and vowel in "ㅏㅓ" and final == " " and polite[1]:
            yield polite[1] + syllable_of(initial, "ㅡ")


def conjugations(typed: Typed) -> Iterator[Respelling]:
    """살다 finds 삽니다 and 아프다 finds 아파요, and the other way round."""
    for text, start, end, morphemes in _keywords(typed):
        stems = dict.fromkeys(_stems(text))
        if text[-1] == "다" and 1 < len(text) <= 5 and not stems and (typed.is_alone or len(morphemes) == 2):
            stems[text[:-1]] = None
        if stems:
            yield Respelling(start, end, WORD, tuple(stems), "conjugated", False)
        if typed.is_alone and morphemes and morphemes[0][0].tag in ("VV", "VA") and not text.endswith("다"):
            stems[morphemes[0][0].form] = None
        if forms := tuple([form for stem in stems if is_syllable(stem[-1]) for form in _polite_forms(stem)]):
            yield Respelling(start, end, PHRASE, forms, "conjugated", False)


def one_syllable(typed: Typed) -> Iterator[Respelling]:
    """새 alone may be a noun, and 닭 or 암 is also found inside 닭갈비 or 폐암."""
    for text, start, _, morphemes in _keywords(typed):
        nouns = [morpheme for morpheme, _ in morphemes if morpheme.field]
        is_noun = len(nouns) == 1 and nouns[0].tag == "NNG" and nouns[0].form == text[0]
        if len(text) == 1 and not is_noun:
            yield Respelling(start, start + 1, NOUN, (text,), "whole_noun" if typed.is_alone else "as_typed")
        if typed.is_alone and len(typed.words) == 1 and (is_noun or len(text) == 1):
            yield Respelling(start, start + 1, PHRASE, (text[0],), "inside_a_word", False)
