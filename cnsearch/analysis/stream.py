"""The tokens of tagged text. ``stream_c`` is the compiled form."""

import re
from collections.abc import Container, Iterable, Iterator
from typing import Literal

from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.analysis.filters import Criteria, Filter, is_sure
from cnsearch.bracketing.runs import consistent
from cnsearch.model.rules import Candidate
from cnsearch.tagging.language import Stretch
from cnsearch.text.normalize import Span
from cnsearch.text.surface import RawToken, surface_tokens

Compounds = Literal["indexed", "sure", "all"]
"""Which candidates become tokens: those that pass the filter, those that a query asks for, or all of them. Only the
first choice loads the model's counts."""

_LETTERS = re.compile("[a-z]+")


class Chooser:
    """Chooses the compounds of one language."""

    def __init__(self, criteria: Criteria, keeps: Filter, bracketing: bool) -> None:
        self._criteria, self._keeps, self._bracketing = criteria, keeps, bracketing

    def chosen(self, stretch: Stretch, which: Compounds) -> tuple[list[Candidate], Container[str]]:
        """The chosen candidates, and the compounds that the model has seen."""
        criteria = self._criteria
        candidates = criteria.grammar.matcher.candidates(stretch)
        if which != "indexed" or not candidates:
            return [found for found in candidates if which == "all" or is_sure(criteria, found[2])], ()
        statistics = criteria.grammar.statistics
        kept = [found for found in candidates if self._keeps(criteria, found[0], found[1], found[2])]
        return consistent(kept, stretch.morphemes, statistics) if self._bracketing else kept, statistics.compounds


def _part_span(text: str, start: int, end: int, part: str) -> Span:
    """An English part is a stem, and stands for all its letters."""
    at = max(text.find(part, start, end), start)
    letters = _LETTERS.match(text, at, end)
    return at, letters.end() if letters else min(at + len(part), end)


class Tokens:
    """Those of a chunk of normalised text in lower case. At first they are its surface terms."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = surface_tokens(text)

    def __iter__(self) -> Iterator[RawToken]:
        return iter(self._tokens)

    def extend(self, tokens: Iterable[RawToken]) -> None:
        self._tokens += tokens

    def add_stretch(self, stretch: Stretch, chooser: Chooser, which: Compounds) -> None:
        """Add its nouns and other words, each with its morpheme; the parts of nouns; and compounds, each with its rule.

        A term is whole if it is written so from the start of a word to its particle or its end. A compound that has a
        particle inside is whole too if the model has seen it without one.
        """
        text, tokens, morphemes, spans = self._text, self._tokens, stretch.morphemes, stretch.spans
        followers = stretch.language.followers
        opens, closes = [False] * len(morphemes), [False] * len(morphemes)
        for at, morpheme in enumerate(morphemes):
            if not morpheme.field:
                continue
            (start, end), term, is_whole = spans[at], morpheme.form, False
            if morpheme.is_noun:
                opens[at] = start == 0 or not text[start - 1].isalnum()
                closes[at] = end == len(text) or not text[end].isalnum() or morphemes[at + 1].tag in followers
                is_whole = opens[at] and closes[at] and len(term) == end - start and term >= "가"
            tokens.append((morpheme.field, term, start, end, is_whole, morpheme))
            for part in morpheme.parts:
                tokens.append((NOUN, part, *_part_span(text, start, end, part), False, None))
        compounds, seen = chooser.chosen(stretch, which)
        for term, nouns, rule, at in compounds:
            last = at + len(rule.tags) - 1
            start, end = spans[at][0], spans[last][1]
            is_whole = opens[at] and closes[last]
            if is_whole and last - at >= len(nouns):
                is_whole = term in seen
            elif is_whole and not stretch.language.joiner:
                is_whole = text[start:end].replace(" ", "") == term
            tokens.append((COMPOUND, term, start, end, is_whole, rule))
