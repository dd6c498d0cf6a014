"""Loanwords that people spell in several ways: 메세지 and 메시지, 로보트 and 로봇.

The same few sounds are confused again and again. But 커피 is not 카피, so ``data/loanwords.tsv`` says which of the
spellings that these confusions relate are one word. ``scripts/build_loanwords.py`` learns it from a corpus.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cache, lru_cache

from cnsearch.analysis.fields import NOUN
from cnsearch.analysis.spellings.kinds import PHRASE, Respelling, Typed
from cnsearch.tagging.morphemes import Morpheme
from cnsearch.text.hangul import compose, is_syllable, keystrokes
from cnsearch.text.normalize import Span
from cnsearch.text.resources import DATA

# Two ways to write a sound, as keystrokes, under a condition on what follows.
_CONFUSIONS = {
    "": (
        "ㅔ/ㅣ ㅐ/ㅔ ㅏ/ㅐ ㅏ/ㅓ ㅗ/ㅓ ㅓ/ㅔ ㅓ/ㅣ ㅡ/ㅣ ㅜ/ㅠ ㅓ/ㅕ "
        "ㅗ/ㅛ ㅏ/ㅑ ㅑ/ㅛ ㅑ/ㅕ ㅔ/ㅖ ㅕ/ㅛ ㅓ/ㅜ "
        "ㅎㅜ/ㅍㅡ ㅎㅗㅏ/ㅍㅏ ㅎㅜㅣ/ㅍㅣ ㅎㅜㅔ/ㅍㅔ ㅜㅣ/ㅣ ㅜㅣ/ㅜ ㅜㅔ/ㅖ ㅜㅔ/ㅔ "
        "ㅗㅇㅜ/ㅗ ㅗㅇㅗ/ㅗ ㅔㅇㅣ/ㅔ ㅏㅇㅣ/ㅣ ㄹㄹ/ㄹ ㄴㄴ/ㄴ ㅁㅁ/ㅁ"
    ),
    "(?=[ㅏ-ㅣ])": "ㄱ/ㅋ ㄱ/ㄲ ㅋ/ㄲ ㄷ/ㄸ ㅌ/ㄸ ㅂ/ㅃ ㅍ/ㅃ ㅅ/ㅆ ㅈ/ㅉ ㅈ/ㅊ",
    "(?![ㅏ-ㅣ])": "ㅅ/ㅌㅡ ㅅ/ㅊㅡ ㅂ/ㅍㅡ ㄱ/ㅋㅡ ㅂ/ㅂㅡ ㄱ/ㅋ ㅂ/ㅍ ㅅ/ㅌ ㅊㅡ/ㅌㅡ ㅅ/",
}
_LONGEST = 8


@cache
def _rules() -> list[tuple[re.Pattern[str], str]]:
    pairs = [(pair.split("/"), after) for after, listed in _CONFUSIONS.items() for pair in listed.split()]
    both = [(a, b, after) for pair, after in pairs for a, b in (pair, pair[::-1])]
    return [(re.compile(a + after if a else "(?<=[ㅏ-ㅣ])(?=[ㅅㅈㅊㅌㄷ])"), b) for a, b, after in both]


def confused(word: str) -> set[str]:
    """The spellings that are one confusion away."""
    keys = keystrokes(word)
    changed = (keys[: m.start()] + other + keys[m.end() :] for sound, other in _rules() for m in sound.finditer(keys))
    return {other for other in map(compose, changed) if all(map(is_syllable, other)) and len(other) > 1} - {word}


@cache
def _table() -> list[str]:
    return (DATA / "loanwords.tsv").read_text(encoding="utf-8").split("\n")


def _listed(word: str) -> tuple[str, ...] | None:
    """The other spellings of a known loanword."""
    rows = _table()
    row = rows[bisect_left(rows, word, 1, len(rows) - 1)].split("\t")
    return tuple(row[1:]) if row[0] == word else None


def is_loanword(word: str) -> bool:
    return _listed(word) is not None


@lru_cache(maxsize=1024)
def _unlisted(word: str) -> tuple[str, ...]:
    """For a known loanword, the spellings next to it that the corpus lacks, and so are no other word."""
    return tuple(sorted(other for other in confused(word) if len(other) > 2 and _listed(other) is None))


@lru_cache(maxsize=1024)
def _guessed(word: str) -> tuple[str, ...]:
    """For a spelling that the corpus lacks, the known ones next to it."""
    return tuple(sorted(other for other in confused(word) if _listed(other) is not None))


def loanword_variants(typed: Typed) -> Iterator[Respelling]:
    for text, start, end, morphemes in typed.words:
        if not is_syllable(text[0]):
            continue
        nouns = [span for morpheme, span in morphemes if morpheme.is_noun and len(morpheme.form) > 1]
        if typed.is_keywords:  # an unusual spelling is often cut to pieces
            ends = [end, *(span[0] for morpheme, span in morphemes[1:] if morpheme.tag.startswith("J"))]
            nouns = [*((start, each) for each in ends[:2] if (start, each) not in nouns), *nouns]
        for a, b in nouns:
            others = _listed(word := typed.text[a:b])
            if others is None and typed.is_alone and 2 < len(word) <= _LONGEST and _is_odd(morphemes, a, b):
                others = _guessed(word)
            if others is not None and len(word) > 2 and typed.is_alone:
                yield Respelling(a, b, PHRASE, _unlisted(word), "variant_letters", False)
            if others:
                yield Respelling(a, b, NOUN, others, "variant")
                yield Respelling(a, b, PHRASE, others, "variant_letters" if typed.is_alone else None)


def _is_odd(morphemes: list[tuple[Morpheme, Span]], start: int, end: int) -> bool:
    """Whether the tagger does not know the word, or finds a noun of one syllable in it."""
    inside = [morpheme for morpheme, (a, b) in morphemes if start <= a and b <= end]
    return any(each.tag == "UNKNOWN" or (each.is_noun and len(each.form) == 1) for each in inside)
