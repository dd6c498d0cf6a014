"""The snippets and highlights of a page of hits, worked out together on first use."""

from collections.abc import Sequence

from cnsearch.ranking.layout import Layout, Place
from cnsearch.results.excerpts import Excerpt, excerpts
from cnsearch.results.matches import Matcher
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.commit import decoding
from cnsearch.storage.folder import Folder
from cnsearch.text.letters import letter_count
from cnsearch.text.normalize import Span

SNIPPET_LENGTH = 200


class Highlights:
    """``places`` are the documents; methods take a place among them."""

    def __init__(self, folder: Folder, matcher: Matcher, places: Sequence[Place]) -> None:
        self._reading = decoding(folder, "a segment")
        self._matcher = matcher
        self._places = places

    def text(self, at: int) -> str:
        segment, number = self._places[at]
        with self._reading:
            return segment.text(number)

    def spans(self, at: int, text: str) -> tuple[Span, ...]:
        """All the matches in a document's text."""
        with self._reading:
            found = self._matcher.occurrences([self._places[at]], everywhere=True)
            [(whole, fragments)] = self._matcher.marks(found, [(0, 0, letter_count(text))])
            return tuple(self._matcher.spans(text, whole or fragments))

    @cached_property
    def snippets(self) -> list[Excerpt]:
        matcher, places = self._matcher, self._places
        with self._reading:
            layout, found = Layout(places), matcher.occurrences(places)
            windows = layout.windows(found, matcher.weights, SNIPPET_LENGTH, 1)
            return list(excerpts(matcher, places, layout, found, windows, SNIPPET_LENGTH, fill=True))
