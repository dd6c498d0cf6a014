"""Where a query matches its hits, from the positions in the index."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import GRAM, TITLE_GRAM
from cnsearch.kernels.layout import Occurrences
from cnsearch.query.nodes import Near, Phrase, Words, sought
from cnsearch.ranking.layout import Place, gathered
from cnsearch.ranking.phrases import as_occurrences, matches
from cnsearch.ranking.retrieval import Retrieval
from cnsearch.ranking.weighting import Weighting
from cnsearch.storage.segment import Segment
from cnsearch.text.letters import character_spans
from cnsearch.text.normalize import Span
from cnsearch.text.surface import is_syllables

Match = tuple[int, int, int]
"""A position, a number of letters, and the row of what matches there."""

_PHRASE_WEIGHT = 100.0
_SIGNS = re.compile(r"(?:\+\+|#)?")


class Matcher:
    """One for each query. It does nothing until a hit is asked for its snippet.

    Its rows are the query's terms, and after them the parts of its phrases.
    """

    def __init__(self, analyzer: Analyzer, retrieval: Retrieval, weighting: Weighting) -> None:
        self._analyzer = analyzer
        self._retrieval = retrieval
        self._weighting = weighting

    @cached_property
    def _phrases(self) -> list[Phrase | Near]:
        return [node for node in sought(self._retrieval.query) if not isinstance(node, Words)]

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """0 for a term that the query does not ask for."""
        weights = self._weighting.sought(self._retrieval.query, self._retrieval.rows)
        parts = sum([1 + len(node.words) if isinstance(node, Near) else 1 for node in self._phrases])
        return np.append(weights, [_PHRASE_WEIGHT] * parts) if parts else weights

    @cached_property
    def _fragments(self) -> list[str | None]:
        """For each row, its text if it is a bigram that is only part of a word of the query."""
        terms = self._retrieval.terms
        words = {text for field, text in terms if field not in (GRAM, TITLE_GRAM)}
        fragments = [text if len(text) == 2 and text not in words and is_syllables(text) else None for _, text in terms]
        return fragments + [None] * (len(self.weights) - len(terms))

    @cached_property
    def _has_signs(self) -> bool:
        return any(text[-1] in "+#" for _, text in self._retrieval.terms)

    def occurrences(self, places: Sequence[Place], *, everywhere: bool = False) -> Occurrences:
        """``OWNER`` is a place in ``places``. Format 1 gives only the likely best, unless asked for ``everywhere``."""
        retrieval = self._retrieval
        terms, weights = retrieval.terms, self.weights[: len(retrieval.terms)]

        def others(segment: Segment, numbers: NDArray[np.int64]) -> Iterator[Occurrences]:
            found = (each for node in self._phrases for each in matches(segment, node, numbers))
            for row, (stands, letters) in enumerate(found, len(terms)):
                yield as_occurrences(stands, numbers, row, letters)
            if not retrieval.has_positions:
                from cnsearch.results.retagging import retagged

                yield retagged(self._analyzer, segment, numbers, terms, weights, everywhere=everywhere)
                for row, stands in retrieval.found(segment).places.items():
                    yield as_occurrences(stands, numbers, row, retrieval.phrases[row].letters)

        if not retrieval.has_positions:
            return gathered(places, others)
        stored = retrieval.occurrences(places, weights > 0)
        return np.concatenate((stored, gathered(places, others))) if self._phrases else stored

    def spans(self, text: str, found: Iterable[Match], first: int, *, or_fragments: bool = True) -> list[Span]:
        """The matches as offsets in ``text``, whose first letter has the position ``first``.

        A bigram of a longer word counts if it overlaps another match, as in a word that the tagger misread (에+어+팟).
        Alone, it is shown only where nothing else matches.
        """
        fragments = self._fragments
        whole: list[Span] = []
        partial: list[Span] = []
        start = end = 0
        fragment: str | None = None
        for position, letters, row in sorted(found):
            position -= first
            if position < end:
                end = max(end, position + letters)
                fragment = fragment if fragment == fragments[row] else None
            elif letters:
                if end > start:
                    (partial if fragment else whole).append((start, end))
                start, end, fragment = position, position + letters, fragments[row]
        if end > start:
            (partial if fragment else whole).append((start, end))
        spans: list[Span] = []
        for start, end in character_spans(text, whole or (partial if or_fragments else [])):
            if self._has_signs and (signs := _SIGNS.match(text, end)):
                end = signs.end()
            if spans and start <= spans[-1][1]:
                spans[-1] = spans[-1][0], end
            else:
                spans.append((start, end))
        return spans
