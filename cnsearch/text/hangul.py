"""Hangul as it is typed: jamo, the two-set keyboard, and syllables that are not finished yet."""

import re

INITIALS = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ"
VOWELS = "ㅏㅐㅑㅒㅓㅔㅕㅖㅗㅘㅙㅚㅛㅜㅝㅞㅟㅠㅡㅢㅣ"
FINALS = " ㄱㄲㄳㄴㄵㄶㄷㄹㄺㄻㄼㄽㄾㄿㅀㅁㅂㅄㅅㅆㅇㅈㅊㅋㅌㅍㅎ"

_TWO_KEYS = dict(
    zip(
        "ㅘㅙㅚㅝㅞㅟㅢㄳㄵㄶㄺㄻㄼㄽㄾㄿㅀㅄ",
        "ㅗㅏ ㅗㅐ ㅗㅣ ㅜㅓ ㅜㅔ ㅜㅣ ㅡㅣ ㄱㅅ ㄴㅈ ㄴㅎ ㄹㄱ ㄹㅁ ㄹㅂ ㄹㅅ ㄹㅌ ㄹㅍ ㄹㅎ ㅂㅅ".split(),  # noqa: SIM905
        strict=True,
    )
)
_ONE_JAMO = {keys: jamo for jamo, keys in _TWO_KEYS.items()}
_JAMO_OF_KEY = dict(
    zip(
        "qwertyuiopasdfghjklzxcvbnmQWERTOP",
        "ㅂㅈㄷㄱㅅㅛㅕㅑㅐㅔㅁㄴㅇㄹㅎㅗㅓㅏㅣㅋㅌㅊㅍㅠㅜㅡㅃㅉㄸㄲㅆㅒㅖ",
        strict=True,
    )
)
_KEY_OF_JAMO = {jamo: key for key, jamo in _JAMO_OF_KEY.items()}


def _either(jamo: str) -> str:
    return "|".join(sorted((_TWO_KEYS.get(each, each) for each in jamo.strip()), key=len, reverse=True))


# A consonant before a vowel opens the next syllable.
_TYPED_SYLLABLE = re.compile(f"([{INITIALS}])({_either(VOWELS)})(?:({_either(FINALS)})(?![{VOWELS}]))?")

Range = tuple[str, str]


def is_syllable(character: str) -> bool:
    return "가" <= character <= "힣"


def syllable_of(initial: str, vowel: str, final: str = " ") -> str:
    return chr(0xAC00 + (INITIALS.index(initial) * 21 + VOWELS.index(vowel)) * 28 + FINALS.index(final))


def jamo_of(syllable: str) -> tuple[str, str, str]:
    number = ord(syllable) - 0xAC00
    return INITIALS[number // 588], VOWELS[number // 28 % 21], FINALS[number % 28]


def keystrokes(text: str) -> str:
    """One jamo for each key pressed: 과 is ㄱㅗㅏ."""
    jamo = "".join("".join(jamo_of(c)).rstrip() if is_syllable(c) else c for c in text)
    return "".join(_TWO_KEYS.get(each, each) for each in jamo)


def compose(keys: str) -> str:
    """What an input method makes of these keystrokes."""
    return _TYPED_SYLLABLE.sub(
        lambda m: syllable_of(m[1], _ONE_JAMO.get(m[2], m[2]), _ONE_JAMO.get(m[3], m[3] or " ")), keys
    )


def other_layout(text: str) -> str:
    """The same keys on the other keyboard: rjator is 검색, and ㅔㅛ소ㅐㅜ is python."""
    if text.isascii():
        return compose("".join(_JAMO_OF_KEY.get(key) or _JAMO_OF_KEY.get(key.lower(), key) for key in text))
    return "".join(_KEY_OF_JAMO.get(jamo, jamo) for jamo in keystrokes(text))


def in_other_layout(word: str) -> list[str]:
    """What may have been meant, likeliest first. A capital may be Shift held for too long, or Caps Lock."""
    cases = word, word[:1].lower() + word[1:], word.lower(), word.swapcase() if word[1:].isupper() else word
    return list(dict.fromkeys(map(other_layout, cases)))


def _starting_with(initial: str) -> Range:
    return syllable_of(initial, VOWELS[0]), syllable_of(initial, VOWELS[-1], FINALS[-1])


def _longest_from(jamo: str, among: str) -> str:
    """ㅗ may yet become ㅘ, ㅙ or ㅚ, which follow it in Unicode's order."""
    return max((each for each in among if _TWO_KEYS.get(each, each)[0] == jamo), key=among.index, default=jamo)


def continuations(typed: str) -> list[list[Range]]:
    """The ways that text may begin if ``typed`` is on the way to it, each a range of characters for each position.

    A lone consonant stands for any syllable that starts with it. 정복 may be 정복, or 정보 and the start of 검.
    """
    typed = "".join(_TWO_KEYS[c] if c in _TWO_KEYS and c in FINALS else c for c in typed)  # ㅂ and ㅅ are typed as ㅄ
    ranges = [_starting_with(c) if c in INITIALS else (c, c) for c in typed]
    if not typed or not is_syllable(typed[-1]):
        return [ranges]
    initial, vowel, final = jamo_of(typed[-1])
    if final == " ":
        return [[*ranges[:-1], (typed[-1], syllable_of(initial, _longest_from(vowel, VOWELS), FINALS[-1]))]]
    *stays, moves = list(_TWO_KEYS.get(final, final))
    shorter = syllable_of(initial, vowel, *stays)
    return [
        [*ranges[:-1], (typed[-1], syllable_of(initial, vowel, _longest_from(final, FINALS)))],
        [*ranges[:-1], (shorter, shorter), _starting_with(moves)],
    ]
