"""Hangul readings of Hanja: 憲法 is searched as 헌법."""

import re
from functools import cache

from cnsearch.text.hangul import is_syllable, jamo_of, syllable_of
from cnsearch.text.resources import data_rows

HANJA = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff"
HANJA_RUN = re.compile(f"[{HANJA}]+")


def word_initial(syllable: str) -> str:
    """The initial sound law (두음 법칙): 로 opens a word as 노, and 녀 as 여."""
    initial, vowel, final = jamo_of(syllable)
    if initial in "ㄴㄹ":
        initial = "ㅇ" if vowel in "ㅑㅕㅖㅛㅠㅣ" else "ㄴ"
    return syllable_of(initial, vowel, final)


@cache
def _readings() -> dict[str, str]:
    return {hanja: reading for reading, words in data_rows("hanja.tsv") for hanja in words.split()}


def read_hanja(run: str) -> str:
    """One syllable for each character of ``run``; a character with no known reading stays."""
    readings = _readings()
    syllables = [readings.get(character, character) for character in run]
    for at in range(len(run) - 1):
        if irregular := readings.get(run[at : at + 2]):  # 音樂 is 음악, though 樂 is mostly 락
            syllables[at : at + 2] = irregular
    for at in range(1, len(run)):  # 比率 is 비율: after a vowel or ㄴ, 률 and 렬 lose their ㄹ too
        if syllables[at] in "률렬" and (ord(syllables[at - 1]) - 0xAC00) % 28 in (0, 4):
            syllables[at] = word_initial(syllables[at])
    if is_syllable(syllables[0]):
        syllables[0] = word_initial(syllables[0])
    return "".join(syllables)
