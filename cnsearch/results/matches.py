"""Where a query matches its hits, from the positions in the index."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND, GRAM, TEXT_FIELDS, TITLE_GRAM
from cnsearch.analysis.schema import KEY_GRAM
from cnsearch.kernels.layout import Occurrences
from cnsearch.kernels.windows import marked
from cnsearch.query.nodes import Near, Phrase, Words, sought
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.layout import Place, gathered
from cnsearch.ranking.phrases import as_occurrences, matches
from cnsearch.ranking.retrieval import Retrieval
from cnsearch.ranking.weighting import Weighting
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.segment import Segment
from cnsearch.text.letters import character_spans
from cnsearch.text.normalize import Span
from cnsearch.text.surface import is_syllables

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
    def _sought(self) -> NDArray[np.float64]:
        return self._weighting.sought(self._retrieval.query, self._retrieval.rows)

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """What each row counts for in choosing a window. Bigrams and compounds mostly repeat what the nouns say."""
        factors = {GRAM: CONSTANTS["window_gram"], COMPOUND: CONSTANTS["window_compound"]}
        derived = self._retrieval.phrases
        own = [
            1 if row in derived else factors.get(field, field in TEXT_FIELDS)
            for row, (field, _) in enumerate(self._retrieval.terms)
        ]
        weights: NDArray[np.float64] = np.sqrt(self._sought) * own
        weights /= weights.sum() or 1
        parts = sum([1 + len(node.words) if isinstance(node, Near) else 1 for node in self._phrases])
        return np.append(weights, [1.0] * parts) if parts else weights

    @cached_property
    def _fragments(self) -> list[int]:
        """For each row, 0; or if it is a bigram that is only part of a word of the query, a number for that bigram."""
        terms = self._retrieval.terms
        words = {text for field, text in terms if field not in (GRAM, TITLE_GRAM) and not field.startswith(KEY_GRAM)}
        numbers = {text: row for row, (_, text) in enumerate(terms, 1) if len(text) == 2 and text not in words}
        fragments = [numbers[text] if text in numbers and is_syllables(text) else 0 for _, text in terms]
        return fragments + [0] * (len(self.weights) - len(terms))

    @cached_property
    def _has_signs(self) -> bool:
        return any(text[-1] in "+#" for _, text in self._retrieval.terms)

    def occurrences(self, places: Sequence[Place], *, everywhere: bool = False) -> Occurrences:
        """``OWNER`` is a place in ``places``. Format 1 gives only the likely best, unless asked for ``everywhere``."""
        retrieval = self._retrieval
        terms, weights = retrieval.terms, self._sought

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

    def marks(self, found: Occurrences, bounds: Sequence[tuple[int, int, int]]) -> list[tuple[list[Span], list[Span]]]:
        """For each document and range of positions, the matches in letters: the whole ones, and lone fragments.

        A bigram of a longer word counts if it overlaps another match, as in a word that the tagger misread (에+어+팟).
        Alone, it is shown only where nothing else matches.
        """
        return marked(found, self._fragments, bounds)

    def spans(self, text: str, marks: list[Span]) -> list[Span]:
        """Marks as offsets in their text."""
        spans: list[Span] = []
        for start, end in character_spans(text, marks):
            if self._has_signs and (signs := _SIGNS.match(text, end)):
                end = signs.end()
            if spans and start <= spans[-1][1]:
                spans[-1] = spans[-1][0], end
            else:
                spans.append((start, end))
        return spans
