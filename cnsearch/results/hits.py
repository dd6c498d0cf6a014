"""Hits and the list that holds them."""

import html
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from cnsearch.results.excerpts import Excerpt, page_number
from cnsearch.results.highlights import SNIPPET_LENGTH, Highlights
from cnsearch.runtime.lazy import cached_property
from cnsearch.text.normalize import Span


def marked_html(text: str, spans: Iterable[Span]) -> str:
    pieces: list[str] = []
    at = 0
    for start, end in spans:
        pieces += html.escape(text[at:start]), "<mark>", html.escape(text[start:end]), "</mark>"
        at = end
    return "".join(pieces) + html.escape(text[at:])


@dataclass(frozen=True, init=False)
class Hit:
    """A document that a search found. Text, snippet and spans are read on first use, even after the index is closed.

    A span is a ``(start, end)`` pair of Python string offsets.
    """

    id: str
    """The document's id."""
    score: float
    """From 0 to 1. Scores compare within one query."""
    title: str
    """The document's title."""
    text: str = field(repr=False)
    """The document's whole text."""
    metadata: Mapping[str, Any] = field(repr=False, hash=False)
    """The document's metadata."""

    def __init__(
        self,
        id: str,
        score: float,
        title: str,
        text: str | None,
        metadata: Mapping[str, Any],
        source: tuple[Highlights, int] | None = None,
    ) -> None:
        """A search leaves out ``text``, and gives as ``source`` the highlights of a page and the hit's place there."""
        vars(self).update(id=id, score=score, title=title, metadata=metadata, _source=source)
        if text is not None:
            vars(self)["text"] = text

    _source: ClassVar[tuple[Highlights, int] | None]
    collapsed: ClassVar[int] = 0
    """With ``collapse`` or ``copies=False``, how many other hits it stands for."""
    copies: ClassVar[tuple[str, ...]] = ()
    """With ``copies=False``, the ids of the hits that were left out as its copies."""

    @property
    def _snippet(self) -> Excerpt:
        if self._source:
            return self._source[0].snippets[self._source[1]]
        return vars(self).get("_copied") or Excerpt(self.text[:SNIPPET_LENGTH], 0, (), (), 1, ())

    @property
    def snippet(self) -> str:
        """The passage of ``text`` that matches best, of at most 200 characters."""
        return self._snippet.text

    @property
    def snippet_start(self) -> int:
        """Where the snippet starts in ``text``."""
        return self._snippet.start

    @property
    def snippet_spans(self) -> tuple[Span, ...]:
        """The matches in ``snippet``."""
        return self._snippet.spans

    @property
    def snippet_html(self) -> str:
        """The snippet, escaped, with ``<mark>`` around each match."""
        return marked_html(self.snippet, self.snippet_spans)

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """All the matches in ``text``."""
        return self._source[0].spans(self._source[1], self.text) if self._source else ()

    @property
    def title_spans(self) -> tuple[Span, ...]:
        """The matches in ``title``."""
        return self._snippet.title_spans

    @property
    def matched_fields(self) -> tuple[str, ...]:
        """Where the query matches: ``title``, ``text``, a row's other columns, ``table``, and the searchable keys."""
        return self._snippet.fields

    @property
    def page(self) -> int | None:
        """The page of a PDF or the slide of a presentation, from 1, that has the snippet."""
        return page_number(self._snippet.page, self.metadata)

    @cached_property
    def coverage(self) -> float:
        """From 0 to 1: the share of the query's words that it has. Unlike a score, it compares between queries."""
        return self._source[0].coverages[self._source[1]][0] if self._source else 1.0

    @cached_property
    def missing(self) -> tuple[str, ...]:
        """The query's words that it lacks, as they were typed."""
        return self._source[0].coverages[self._source[1]][1] if self._source else ()

    def __getstate__(self) -> dict[str, Any]:
        """A copy cannot take the index along."""
        return vars(self) | {
            "text": self.text,
            "spans": self.spans,
            "coverage": self.coverage,
            "missing": self.missing,
            "_copied": self._snippet,
            "_source": None,
        }

    def _detach(self) -> None:
        vars(self).update(self.__getstate__())


def text(hit: Hit) -> str:
    assert hit._source  # a hit that no search made has its text
    return hit._source[0].text(hit._source[1])


setattr(Hit, "text", cached_property(text))  # noqa: B010 - in the class, it would be the field's default


def _hit_json(hit: Hit) -> dict[str, Any]:
    snippet, _, spans, title_spans, page, fields = hit._snippet
    return {
        "id": hit.id,
        "score": hit.score,
        "title": hit.title,
        "snippet": snippet,
        "snippet_spans": spans,
        "title_spans": title_spans,
        "page": page_number(page, hit.metadata),
        "matched_fields": fields,
        "coverage": hit.coverage,
        "missing": hit.missing,
        "collapsed": hit.collapsed,
        "copies": hit.copies,
        "metadata": hit.metadata,
    }


class Results(list[Hit]):
    """One page of hits, best first."""

    _unmatched: Callable[[], tuple[str, ...]] = tuple  # for one that an earlier release pickled
    _ranges: Callable[[], dict[str, tuple[float, float]]] = dict
    also_searched: tuple[str, ...] = ()
    """The other names under which the query's words were searched too, such as 기획재정부 for 기재부, and with
    ``typos`` their corrections."""

    def __init__(
        self,
        hits: Iterable[Hit] = (),
        total: int | Callable[[], int] = 0,
        counts: Mapping[str, Mapping[str, int]] | None = None,
        suggest: Callable[[int], str | None] | None = None,
        notice: str | Callable[[], str | None] | None = None,
        unmatched: Callable[[], tuple[str, ...]] = tuple,
        also_searched: Iterable[str] = (),
        ranges: Callable[[], dict[str, tuple[float, float]]] = dict,
    ) -> None:
        super().__init__(hits)
        self._total = total
        self.counts = dict(counts or {})
        """For each key of ``count_by``, its values with their number of matches, commonest first. Buckets ascend."""
        self._suggest, self._notice, self._unmatched, self._ranges = suggest, notice, unmatched, ranges
        self.also_searched = tuple(dict.fromkeys(also_searched))

    @cached_property
    def total(self) -> int:
        """How many documents match, on all pages. With ``collapse`` or ``copies=False``, how many hits are left."""
        return self._total() if callable(self._total) else self._total

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """For each key of ``count_by`` that has numbers, the least and the greatest among the matches."""
        return self._ranges()

    @cached_property
    def suggestion(self) -> str | None:
        """The query with its spelling or keyboard layout corrected, if it has words that the index lacks."""
        return self._suggest(self.total) if self._suggest else None

    @cached_property
    def notice(self) -> str | None:
        """How the query was read, if that differs from how it was written; or, with no hits, what would find some."""
        return self._notice() if callable(self._notice) else self._notice

    @cached_property
    def unmatched(self) -> tuple[str, ...]:
        """The query's words that no document has, as they were typed. Only the documents that pass ``where`` count."""
        return self._unmatched()

    def to_json(self) -> dict[str, Any]:
        """Plain data, as ``cnsearch search --json`` prints it."""
        return {"total": self.total, "hits": list(map(_hit_json, self))} | self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        names = "total", "counts", "ranges", "suggestion", "notice", "unmatched", "also_searched"
        return {name: getattr(self, name) for name in names}

    def _detach(self) -> None:
        vars(self).update(self.__getstate__(), _total=0, _suggest=None, _notice=None, _unmatched=tuple, _ranges=dict)
