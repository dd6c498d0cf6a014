"""The snippets, highlights and coverage of a page of hits, worked out together on first use."""

from collections.abc import Callable, Sequence

from cnsearch.results.coverage import Coverage
from cnsearch.results.excerpts import Excerpt
from cnsearch.results.matches import Matches
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.commit import decoding
from cnsearch.storage.segment import Place
from cnsearch.text.normalize import Span

SNIPPET_LENGTH = 200


class Highlights:
    """``places`` are the documents; methods take a place among them."""

    def __init__(
        self, reading: decoding, matches: Callable[[Sequence[Place]], Matches], coverage: Coverage, places: list[Place]
    ) -> None:
        self._reading = reading
        self._matches = matches
        self._coverage = coverage
        self._places = places

    def text(self, at: int) -> str:
        segment, number = self._places[at]
        with self._reading:
            return segment.text(number)

    def spans(self, at: int, text: str) -> tuple[Span, ...]:
        """All the matches in a document's text."""
        with self._reading:
            return self._matches([self._places[at]]).spans(text)

    @cached_property
    def coverages(self) -> list[tuple[float, tuple[str, ...]]]:
        """Each with the words that are missing."""
        with self._reading:
            return self._coverage.of_hits(self._places)

    @cached_property
    def snippets(self) -> list[Excerpt]:
        with self._reading:
            matches = self._matches(self._places)
            return list(map(matches.excerpt, range(len(matches.windows(SNIPPET_LENGTH, 1, True)))))
