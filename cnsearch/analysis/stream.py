"""The tokens of a stretch of tagged text."""

import re
from collections.abc import Container
from typing import TYPE_CHECKING

from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.model.rules import Candidate
from cnsearch.tagging.language import Morpheme, Stretch
from cnsearch.text.normalize import Span
from cnsearch.text.surface import RawToken

if TYPE_CHECKING:
    import cython

_LETTERS = re.compile("[a-z]+")


def _part_span(text: str, start: int, end: int, part: str) -> Span:
    """An English part is a stem, and stands for all its letters."""
    at = max(text.find(part, start, end), start)
    letters = _LETTERS.match(text, at, end)
    return at, letters.end() if letters else min(at + len(part), end)


def stretch_tokens(text: str, stretch: Stretch, compounds: list[Candidate], seen: Container[str]) -> list[RawToken]:
    """Its nouns and other words, each with its morpheme; the parts of nouns; and the compounds, each with its rule.

    ``text`` is in lower case. A term is whole if it is written so from the start of a word to its particle or its end.
    A compound that has a particle inside is whole too if it is among those ``seen`` without one.
    """
    morphemes: list[Morpheme] = stretch.morphemes
    spans: list[Span] = stretch.spans
    followers = stretch.language.followers
    is_spaced: bool = bool(stretch.language.joiner)
    tokens: list[RawToken] = []
    opens, closes = [False] * len(morphemes), [False] * len(morphemes)
    at: cython.Py_ssize_t
    last: cython.Py_ssize_t
    start: cython.Py_ssize_t
    end: cython.Py_ssize_t
    term: str
    for at in range(1, len(morphemes) - 1):
        morpheme = morphemes[at]
        field = morpheme.field
        if not field:
            continue
        start, end = spans[at]
        term = morpheme.form
        is_whole = False
        if morpheme.is_noun:
            opens[at] = start == 0 or not text[start - 1].isalnum()
            closes[at] = end == len(text) or not text[end].isalnum() or morphemes[at + 1].tag in followers
            is_whole = opens[at] and closes[at] and len(term) == end - start and term[0] >= "가"
        tokens.append((field, term, start, end, is_whole, morpheme))
        for part in morpheme.parts:
            span = _part_span(text, start, end, part)
            tokens.append((NOUN, part, span[0], span[1], False, None))
    for term, nouns, rule, at in compounds:
        last = at + len(rule.tags) - 1
        start, end = spans[at][0], spans[last][1]
        is_whole = opens[at] and closes[last]
        if is_whole and last - at >= len(nouns):
            is_whole = term in seen
        elif is_whole and not is_spaced:
            is_whole = text[start:end].replace(" ", "") == term
        tokens.append((COMPOUND, term, start, end, is_whole, rule))
    return tokens
