"""Hits and the list that holds them."""

import html
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cnsearch.results.highlights import Highlighter
from cnsearch.text.normalize import Span


def marked_html(text: str, spans: Iterable[Span]) -> str:
    pieces: list[str] = []
    at = 0
    for start, end in spans:
        pieces += html.escape(text[at:start]), "<mark>", html.escape(text[start:end]), "</mark>"
        at = end
    return "".join(pieces) + html.escape(text[at:])


@dataclass(frozen=True)
class Hit:
    """A document that a search found. Snippet and spans are worked out on first use, even after the index is closed.

    A span is a ``(start, end)`` pair of Python string offsets.
    """

    id: str
    score: float
    """From 0 to 1. Scores compare within one query."""
    title: str
    text: str = field(repr=False)
    metadata: Mapping[str, Any] = field(repr=False, hash=False)

    @property
    def _context(self) -> tuple[Highlighter, Callable[[str], bool]]:
        context: tuple[Highlighter, Callable[[str], bool]] = self.__dict__["context"]
        return context

    @cached_property
    def _passage(self) -> tuple[Span, tuple[Span, ...]]:
        highlighter, indexed = self._context
        return highlighter.passage(self.text, indexed)

    @property
    def snippet(self) -> str:
        """The passage of ``text`` that matches best."""
        return self.text[slice(*self._passage[0])]

    @property
    def snippet_start(self) -> int:
        """Where the snippet starts in ``text``."""
        return self._passage[0][0]

    @property
    def snippet_spans(self) -> tuple[Span, ...]:
        """The matches in ``snippet``."""
        return tuple((start - self.snippet_start, end - self.snippet_start) for start, end in self._passage[1])

    @property
    def snippet_html(self) -> str:
        """The snippet, escaped, with ``<mark>`` around each match."""
        return marked_html(self.snippet, self.snippet_spans)

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """All the matches in ``text``."""
        highlighter, indexed = self._context
        return highlighter.spans(self.text, indexed)

    @cached_property
    def title_spans(self) -> tuple[Span, ...]:
        """The matches in ``title``."""
        highlighter, indexed = self._context
        return highlighter.spans(self.title, indexed, title=True)

    @property
    def page(self) -> int | None:
        """The page of a PDF, from 1, on which the snippet's first match stands."""
        if self.metadata.get("type") != "pdf":
            return None
        passage, spans = self._passage
        return self.text.count("\f", 0, (*spans, passage)[0][0]) + 1

    def __getstate__(self) -> dict[str, Any]:
        _ = self._passage, self.spans, self.title_spans  # a copy cannot take the index along
        return {name: value for name, value in vars(self).items() if name != "context"}


def make_hit(hit: Hit, highlighter: Highlighter, indexed: Callable[[str], bool]) -> Hit:
    hit.__dict__["context"] = highlighter, indexed
    return hit


class Results(list[Hit]):
    """One page of hits, best first."""

    def __init__(
        self,
        hits: Iterable[Hit] = (),
        total: int = 0,
        counts: Mapping[str, Mapping[str, int]] | None = None,
        suggest: Callable[[], str | None] | None = None,
    ) -> None:
        super().__init__(hits)
        self.total = total
        """How many documents match, on all pages."""
        self.counts = dict(counts or {})
        """For each key of ``count_by``, its values with their number of matches, commonest first."""
        self._suggest = suggest

    @cached_property
    def suggestion(self) -> str | None:
        """The query with its spelling or keyboard layout put right, if it has words that the index lacks."""
        return self._suggest() if self._suggest else None

    def to_json(self) -> dict[str, Any]:
        """Plain data, as ``cnsearch search --json`` prints it."""
        names = "id", "score", "title", "snippet", "snippet_spans", "title_spans", "page", "metadata"
        hits = [{name: getattr(hit, name) for name in names} for hit in self]
        return {"total": self.total, "hits": hits, "counts": self.counts, "suggestion": self.suggestion}

    def __getstate__(self) -> dict[str, Any]:
        return {"total": self.total, "counts": self.counts, "suggestion": self.suggestion}
