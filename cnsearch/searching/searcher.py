"""Everything that can be asked of one commit. A searcher never changes, so any number of threads share it."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, TypeVar
from weakref import proxy

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.document import Document, heading
from cnsearch.errors import ArgumentError
from cnsearch.metadata.passing import passing, within
from cnsearch.model.rules import Rule
from cnsearch.names.documents import Documents
from cnsearch.query.filters import all_of
from cnsearch.query.nodes import Filter, Group, Node, Required, Words, scored_words, written_words
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.lowering import search_of
from cnsearch.ranking.term_weights import saturating_idf
from cnsearch.ranking.weights import FEEDBACK, LEAD, NEARNESS, Ranking
from cnsearch.results.coverage import Coverage
from cnsearch.results.explanation import Explanation, counted_within, explanation_of, with_meaning
from cnsearch.results.hits import Results
from cnsearch.results.passages import Passage, best_passages
from cnsearch.retrieval.scope import document_counts
from cnsearch.searching.collecting import Collected, first_hits
from cnsearch.searching.counting import in_shown_order, ranges_of
from cnsearch.searching.interpreter import EVERYTHING, Interpreter, Query
from cnsearch.searching.ranker import Ranker
from cnsearch.searching.reordering import RERANKED, reranked_passages
from cnsearch.searching.request import Order, Request, Wording, key_of
from cnsearch.storage.segment import source_of
from cnsearch.storage.snapshot import LiveSegment, Snapshot
from cnsearch.text.normalize import normalize

if TYPE_CHECKING:
    from cnsearch.meaning.indexed import IndexedModel
    from cnsearch.meaning.reranking import Reranker
    from cnsearch.names.discovery import Discovery

_Found = TypeVar("_Found")
_LIKENESS_TERMS = 30
_LIKENESS_CHARACTERS = 20_000


class _Trials(NamedTuple):
    """Searches that only decide how a query is read, or what to say about it."""

    searcher: "Searcher"
    request: Request

    def _collected(self, node: Node, depth: int) -> Collected:
        with self.searcher.reading:
            return self.searcher.collected(node, Request(self.request.ranking, depth, where=self.request.where))

    def hits(self, node: Node) -> int:
        return self.searcher.total(self._collected(node, 0))

    def keeps_best(self, node: Node, other: Node) -> bool:
        names = [live.entry.name for live in self.searcher.segments]
        search = search_of(self.searcher.segments, node, self.request.ranking)
        return all(search.explain(names.index(hit.segment), hit.number)[0] for hit in self._collected(other, 1).best)


def _distinct(passages: Iterator[Passage]) -> Iterator[Passage]:
    """Documents that are no copies may still share a paragraph."""
    from cnsearch.metadata.copies import Seen

    seen = Seen()
    return (passage for passage in passages if seen.is_new(passage.text))


class Searcher(Ranker):
    def __init__(self, snapshot: Snapshot, analyzer: Analyzer, model: "IndexedModel | None") -> None:
        super().__init__(snapshot, analyzer, model)
        # With no cycle of references, the files are unmapped as soon as the searcher is dropped.
        self.interpreter = Interpreter(snapshot, analyzer, partial(_Trials, proxy(self)))

    def search_selected(
        self,
        text: str,
        request: Request,
        offset: int,
        wording: Wording,
        reranker: "Reranker | None",
        selection: Mapping[str, Filter],
    ) -> Results:
        """A key that is both selected and counted gets its counts from a search without its own filter."""

        def where(without: str | None = None) -> Filter | None:
            return all_of(request.where, *(node for key, node in selection.items() if key != without))

        others = tuple([counted for counted in request.count_by if key_of(counted) not in selection])
        results = self.search(text, request._replace(where=where(), count_by=others), offset, wording, reranker)
        counts, ranges = results.counts, results.ranges
        order = request.order and Order(pins=request.order.pins)  # the rest changes no count
        for counted in (counted for counted in request.count_by if counted not in others):
            own = request._replace(depth=0, count_by=(counted,), where=where(key_of(counted)), order=order)
            facet = self.search(text, own, 0, wording)
            counts, ranges = counts | facet.counts, ranges | facet.ranges
        results.counts, results.ranges = {key: counts[key] for key in map(key_of, request.count_by)}, ranges
        return results

    def search(
        self, text: str, request: Request, offset: int, wording: Wording, reranker: "Reranker | None" = None
    ) -> Results:
        if not wording.as_you_type:
            return self._search(text, request, offset, wording, reranker, advises=True)
        is_begun = isinstance(text, str) and len(f"{text}.".split()) < 2  # the start of one word means nothing yet
        typed = request._replace(meaning_weight=0) if is_begun and request.meaning_weight is None else request
        results = self._search(text, typed, offset, wording, reranker, advises=False)
        if len(results) or results.total:
            return results
        # An unfinished word gets few spelling rules. It may be finished after all, in another spelling than the text's.
        return self._search(text, request, offset, wording._replace(as_you_type=False), reranker, advises=False)

    def _covered(self, text: str, node: Node | None, request: Request) -> tuple[Coverage, Request]:
        coverage = Coverage(self.segments, text, node, request.where)
        return coverage, request._replace(covering=coverage.at_least(request.min_coverage))

    def _later(self, compute: Callable[..., _Found], *arguments: object) -> _Found:
        """For what a result works out on first use."""
        with self.reading:
            return compute(*arguments)

    def _search(
        self, text: str, request: Request, offset: int, wording: Wording, reranker: "Reranker | None", *, advises: bool
    ) -> Results:
        with self.reading:
            query = self.interpreter.query(text, request, wording)
            notice = " ".join(filter(None, (query.notice, *self.interpreter.complaints(request, query.node)))) or None
            coverage, request = self._covered(query.text, query.node, request)
        suggest = partial(self._suggest, query, request, wording)
        is_listing = not text.strip() and (request.lists_all or request.where or request.count_by or request.order)
        if (node := EVERYTHING if is_listing else query.node) is None:
            return Results([], 0, {key_of(counted): {} for counted in request.count_by}, suggest, notice)
        if wording.as_you_type:  # the words that the last one may become do not stand together
            fields = {**request.ranking.fields, NEARNESS: 0, LEAD: 0, FEEDBACK: 0}
            request = request._replace(ranking=replace(request.ranking, fields=fields))
        hits, collected, search = self._hits(node, self._resolved(node, request), coverage, offset, reranker)
        counts = {key_of(counted): in_shown_order(counted, found) for counted, found in collected.counts.items()}
        total = partial(self.total, collected)

        def advice() -> str | None:
            return None if total() else self.interpreter.advice(text, request, wording)

        said = notice if hits or notice or wording.syntax or not advises else partial(self._later, advice)
        names = (name for words in scored_words(node) for each in words.guesses.values() for name in each if name)
        unmatched, ranges = (
            partial(self._later, coverage.unmatched),
            partial(self._later, ranges_of, search, request.count_by),
        )
        return Results(hits, total, counts, suggest, said, unmatched, (*query.corrections, *names), ranges)

    def passages(
        self, text: str, request: Request, size: int, wording: Wording, reranker: "Reranker | None"
    ) -> list[Passage]:
        with self.reading:
            text, node, *_ = self.interpreter.query(text, request, wording)
            limit = min(request.depth, sys.maxsize)
            if node is None or not limit:
                return []
            coverage, request = self._covered(text, node, self._resolved(node, request))
            search, wanted = request.search(self.segments, node), max(limit, RERANKED) if reranker else limit
            depth = max(2 * wanted, int(CONSTANTS["rescored"]))
            entries = self._listed(search, node, request._replace(depth=depth))[0].best
            places, scores = self._places(entries), [entry.score for entry in entries]
            focuses = focused(size, limit) if (focused := self._focuses(request, entries)) else ()
            found = best_passages(self._matches(search, places), coverage, places, scores, wanted, size, focuses)
            least = request.covering.least if request.covering else 0
            found = (passage for passage in found if passage.coverage >= least)
            first = list(islice(_distinct(found) if request.order and request.order.folds_copies else found, wanted))
        return reranked_passages(reranker, written_words(node) or text, first)[:limit] if reranker else first

    def locate(self, document_id: str) -> tuple[LiveSegment, int] | None:
        if not isinstance(document_id, str):
            raise ArgumentError(f"A document id must be a string, not {type(document_id).__name__}.")
        with self.reading:
            places = ((live, live.number_of(document_id)) for live in self.segments)
            return next(((live, number) for live, number in places if number is not None), None)

    def get(self, document_id: str) -> Document | None:
        place = self.locate(document_id)
        with self.reading:
            return place[0].segment.document(place[1]) if place else None

    def source_of(self, document_id: str) -> str | None:
        place = self.locate(document_id)
        with self.reading:
            return source_of(place[0].segment, place[1]) if place else None

    def _require(self, document_id: str, where: Filter | None) -> tuple[LiveSegment, int, Document]:
        """A document that fails the filter gets the same error as one that is not there."""
        place = self.locate(document_id)
        with self.reading:
            if not place or (where and not passing(place[0].segment, where)[place[1]]):
                raise ArgumentError(f"The index has no document {document_id!r}.")
            return *place, place[0].segment.document(place[1])

    def explain(self, query: str, document_id: str, request: Request, wording: Wording) -> Explanation:
        live, number, document = self._require(document_id, request.where)
        with self.reading:
            if (node := self.interpreter.query(query, request, wording).node) is None:
                return Explanation(document_id, 0.0, False, ())
        texts = heading(document.title, document.metadata), document.text
        tokens = (token for text in texts for chunk in self.analyzer.stream(text, "all") for token in chunk.tokens)
        formed = [(term, source) for _, term, *_, source in tokens if isinstance(source, Rule)]
        rules = dict(sorted(formed, key=lambda pair: pair[1].precision))
        request = self._resolved(node, request)
        with self.reading:
            search = request.search(self.segments, node)
            best = self._collect(search, node, request._replace(depth=search.second_step.hits)).best
            first = first_hits(search, request, best)
            explanation = explanation_of(search, self.segments.index(live), number, first, rules)
            if request.where:
                allowed = search_of(within(self.segments, request.where), node, request.ranking)
                explanation = counted_within(explanation, allowed)
        return with_meaning(explanation, request.meaning) if request.meaning else explanation

    def similar(self, document_id: str, limit: int, where: Filter | None) -> Results:
        """Search for the document's most telling nouns and compounds."""
        *_, document = self._require(document_id, where)
        texts = document.text[:_LIKENESS_CHARACTERS], heading(document.title, document.metadata)
        chunks = (chunk for text in texts for chunk in self.analyzer.stream(text))
        counts = Counter(token[:2] for chunk in chunks for token in chunk.tokens if token[0] in (NOUN, COMPOUND))
        with self.reading:
            containing = document_counts(self.segments, list(counts))
        documents = sum(live.count for live in self.segments)
        telling = {
            term: count**0.5 * saturating_idf(having, documents)
            for (term, count), having in zip(counts.items(), containing, strict=True)
            if having > 1
        }
        chosen = sorted(telling, key=lambda term: (-telling[term], term))[:_LIKENESS_TERMS]
        node = Words({term: counts[term] for term in chosen})
        coverage = Coverage(self.segments, "", None, where)
        hits, collected, _ = self._hits(node, Request(Ranking(), limit + 1, where=where), coverage)
        return Results([hit for hit in hits if hit.id != document_id][:limit], max(self.total(collected) - 1, 0))

    def _suggest(self, query: Query, request: Request, wording: Wording, total: int) -> str | None:
        from cnsearch.assist.spelling import begun, suggest

        named = [typed for words in scored_words(query.node) for typed in words.guesses]
        with self.reading:
            segments = within(self.segments, request.where)
            named += begun(segments, query.text) if wording.as_you_type else ()
            found, meant = suggest(segments, query.text, query.vocabulary, total, named)
        if not meant or len(found) > limits.QUERY_CHARACTERS:
            return None
        # A slip may have many weak hits through its bigrams. What counts is that a hit has a word that was meant.
        with self.reading:
            node = self.interpreter.query(found, request, wording).node
        words = Group("or", tuple(filter(None, map(query.vocabulary.words, meant))))
        return found if node and _Trials(self, request).hits(Group("and", (node, Required(words)))) else None

    def discover(self, limit: int, where: Filter | None) -> "Discovery":
        from cnsearch.names.discovery import discover

        with self.reading:
            return discover(within(self.segments, where), self.analyzer, limit)

    def complete(self, text: str, limit: int, where: Filter | None) -> list[str]:
        from cnsearch.assist.completion import complete

        with self.reading:
            return complete(Documents(within(self.segments, where), self.analyzer.tagger), text, limit)

    def related(self, text: str, limit: int, where: Filter | None) -> Sequence[str]:
        from cnsearch.assist.completion import related

        found: list[str] = []
        for stretch in self.analyzer.tagger.stretches(normalize(text[:200])):
            nouns = [morpheme.form for morpheme in stretch.morphemes if morpheme.is_noun]
            joiner = stretch.language.joiner
            with self.reading:
                segments = within(self.segments, where)
                for term in dict.fromkeys([joiner.join(nouns), *reversed(nouns[-3:])]):
                    found += related(segments, term, joiner, limit) if len(found) < limit else []
            found = [term for term in dict.fromkeys(found) if term != joiner.join(nouns)]
        return found[:limit]
