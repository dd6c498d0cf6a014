"""What can be asked of a segment's terms: one term, those that fit a pattern, and a phrase."""

import re
from typing import NamedTuple

from cnsearch.text.hangul import Range

Term = tuple[str, str]
"""A field and a text."""

PREFIX = "\0"
"""Ends the text of a term that stands for all terms that start with it. Normalised text never holds one."""
SUFFIX = "\1"
"""In a phrase, this starts the text of a term that stands for all bigrams that end with the rest."""

Slot = tuple[tuple[str, int], ...]
"""Surface terms, each with its distance in letters from the start of a phrase. Any one of them will do."""

_SIGNS = [re.compile(sign) for sign in (r"\*", '"', r"\+", r"-(?<!\S-)(?!\s)")]
ALL_SIGNS = 255


class TermPattern(NamedTuple):
    """What a term starts or ends with: a range of characters for each place."""

    ranges: tuple[Range, ...]
    at_end: bool = False
    shortest: int = 0


class Phrase(NamedTuple):
    """Stands where every slot is filled. ``pattern`` says the same about normalised text."""

    pattern: str
    slots: tuple[Slot, ...]
    letters: int
    title_only: bool = False
    is_verbatim: bool = False
    """Whether the pattern asks for more than the slots, so that the text has to be read."""
    signs: int = 0
    """Those that a document must have for the pattern to match."""


def signs_of(text: str) -> int:
    """A bit for each sign of the query syntax in normalised text. A segment keeps them, so their order is fixed."""
    return sum([1 << bit for bit, sign in enumerate(_SIGNS) if sign.search(text)])
