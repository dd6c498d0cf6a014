"""Terms read straight off the characters of normalised, lower-case text.

They are the same wherever a word stands, so they find what the tagger cuts one way in a query and another way in a
document: syllable bigrams within a word, lone syllables, whole words of other scripts, codes and symbols.
"""

import re
from functools import lru_cache
from typing import Any

from cnsearch.text.hanja import HANJA

GRAM = "gram"
"""The field of these terms."""
MAX_TERM_LENGTH = 40
"""Longer terms are cut to this many characters, in documents and queries alike."""

SYLLABLE = f"가-힣\u3041-\u3096\u30a1-\u30fa\u30fc-\u30fc{HANJA}"
SYLLABLE_RANGES = list(zip(SYLLABLE[::3], SYLLABLE[2::3], strict=True))
LETTER = rf"[^\W_{SYLLABLE}]"
"""A letter or digit of a script that puts spaces between words."""
SYMBOL = "[\u231a\u231b\u23e9-\u23fa\u2600-\u27bf\u2b00-\u2bff\U0001f000-\U0001faff]"

RawToken = tuple[str, str, int, int, bool, Any]
"""Field, term, start, end, whether it is a whole word as written, and what it came from."""

_SYLLABLES = re.compile(f"[{SYLLABLE}]+")
_WHOLE = re.compile(rf"[^\W_]+|{SYMBOL}")
# 10.1, 10:30, cox-1, c++, c#: whole, beside the words inside them
_CODE = re.compile(r"(?<![a-z0-9])(?:[a-z0-9]++(?:(?:[.:/-](?=[0-9])|(?<=[0-9])-|_)[a-z0-9]++)++|[a-z]++(?:\+\+|#))")
# wi-fi, covid-19, node.js, 010-1234-5678, 1,698,400: people also type these without their marks
_JOINABLE = re.compile(r"(?<![a-z0-9])[a-z0-9]++(?:(?:-|\.(?=[a-z])|(?<=[0-9]),(?=[0-9]{3}(?![0-9])))[a-z0-9]++)++")
_MARKS = str.maketrans("", "", "-.,")
LONGEST_JOINED_WORD = 8


def _joined(text: str) -> str:
    """Empty for what is not one word: a range such as 1-2, or two words such as information-retrieval."""
    joined = text.translate(_MARKS)
    if joined.isdigit():
        return joined if "," in text or len(joined) > 6 else ""
    return "" if joined.isalpha() and len(joined) > LONGEST_JOINED_WORD else joined


def is_syllables(text: str) -> bool:
    return _SYLLABLES.fullmatch(text) is not None


@lru_cache(maxsize=1 << 15)
def run_terms(run: str) -> list[tuple[str, int, int, bool]]:
    """Those of a run of characters that has no spaces or syllables."""
    terms = [(match[0], match.start(), match.end(), match[0].isalpha()) for match in _WHOLE.finditer(run)]
    if not run.isalnum():
        terms += [(match[0], match.start(), match.end(), False) for match in _CODE.finditer(run)]
        terms += [(joined, m.start(), m.end(), False) for m in _JOINABLE.finditer(run) if (joined := _joined(m[0]))]
    return terms
