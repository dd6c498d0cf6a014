"""Everything that can be asked of one commit. A searcher never changes, so any number of threads share it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.arguments import of_kind
from cnsearch.document import Document, heading, value_text
from cnsearch.errors import ArgumentError
from cnsearch.model.rules import Rule
from cnsearch.query.nodes import Group, Node, Required, Where, Words
from cnsearch.query.prose import parse
from cnsearch.query.synonyms import Synonyms
from cnsearch.query.words import Vocabulary
from cnsearch.ranking.conditions import Conditions
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.evidence import rescored_count
from cnsearch.ranking.rescoring import rescored, weighed
from cnsearch.ranking.retrieval import Ranked, Request, Retrieval
from cnsearch.ranking.values import fold_key
from cnsearch.ranking.weighting import Weighting
from cnsearch.ranking.weights import Ranking, saturating_idf
from cnsearch.results.explanation import Explanation, shares, with_evidence
from cnsearch.results.highlights import Highlights
from cnsearch.results.hits import Hit, Results
from cnsearch.results.matches import Matcher
from cnsearch.results.passages import Passage, best_passages
from cnsearch.storage.commit import SYNONYMS, decoding
from cnsearch.storage.segment import METADATA_COLUMN
from cnsearch.storage.snapshot import LiveSegment, Snapshot
from cnsearch.text.normalize import normalize

_PAGE_HITS = 20
"""The snippets of this many hits are worked out together."""
_LIKENESS_TERMS = 30
_LIKENESS_CHARACTERS = 20_000

EVERYTHING = Required(Group("and", ()))


class Query(NamedTuple):
    """A query's text, read."""

    text: str
    node: Node | None
    vocabulary: Vocabulary
    notice: str | None


def filter_node(key: str, wanted: object) -> Node:
    """The filter for one item of ``where``: a value, a list or set of values, or a ``(low, high)`` tuple."""

    def text(value: object) -> str:
        if not isinstance(value, str | int | float | date):
            raise ArgumentError(f"The filter on {key!r} must be text, a number or a date, not {value!r:.60}.")
        return value.isoformat() if isinstance(value, date) else value_text(value)

    if isinstance(wanted, tuple):
        if len(wanted) != 2:
            raise ArgumentError(f"A tuple in the filter on {key!r} is a range, (low, high). For a choice, use a list.")
        low, high = (None if bound is None else text(bound) for bound in wanted)
        return Where(key, low=low, high=high)
    choices = wanted if isinstance(wanted, list | set | frozenset) else [wanted]
    return Group("or", tuple(Where(key, text(choice)) for choice in choices))


def where_node(where: Mapping[str, Any] | None) -> Node | None:
    if where is not None:
        of_kind("where", where, Mapping, "a mapping of keys to values")
    return Group("and", tuple(filter_node(str(key), wanted) for key, wanted in where.items())) if where else None


class Searcher:
    def __init__(self, snapshot: Snapshot, analyzer: Analyzer) -> None:
        self.snapshot = snapshot
        self.analyzer = analyzer
        self.segments: list[LiveSegment] = snapshot.segments

    @cached_property
    def _synonyms(self) -> Synonyms:
        return Synonyms(self.snapshot.json(SYNONYMS) or {})

    @cached_property
    def metadata_keys(self) -> list[str]:
        names = {name for live in self.segments for name in live.segment.column_names}
        return sorted(name.removeprefix(METADATA_COLUMN) for name in names if name.startswith(METADATA_COLUMN))

    def is_key(self, key: str) -> bool:
        return fold_key(key) in map(fold_key, self.metadata_keys)

    def reading(self) -> decoding:
        return decoding(self.snapshot.folder, "a segment")

    def parse(self, query: str, ranking: Ranking, syntax: bool | None = None, where: Node | None = None) -> Query:
        if not isinstance(query, str):
            raise ArgumentError(f"The query must be a string, not {type(query).__name__}.")
        if len(query) > limits.QUERY_CHARACTERS:
            raise ArgumentError(f"The query has {len(query):,} characters; the limit is {limits.QUERY_CHARACTERS:,}.")
        vocabulary = Vocabulary(self.analyzer, self._synonyms, ranking.operator, query)
        count = partial(self._count, Request(ranking, 0, where=where))
        word_by_word = ranking.weights == "binary"
        node, notice = parse(normalize(query), vocabulary, self.is_key, count, syntax=syntax, word_by_word=word_by_word)
        return Query(query, node, vocabulary, notice)

    def _count(self, request: Request, node: Node | None) -> int:
        with self.reading():
            return self.rank(Retrieval(self.segments, node), request)[0].total() if node else 0

    def rank(self, retrieval: Retrieval, request: Request) -> tuple[Ranked, Weighting]:
        weighting = Weighting(request.ranking, retrieval.collection())
        return retrieval.rank(request, weighting), weighting

    def ranked(self, retrieval: Retrieval, request: Request) -> tuple[Ranked, Weighting]:
        """Both steps of the ranking."""
        return rescored(retrieval, request, self.rank)

    def search(self, text: str, request: Request, offset: int = 0, syntax: bool | None = None) -> Results:
        query = self.parse(text, request.ranking, syntax, request.where)
        suggest = partial(self._suggest, query, request, syntax)
        node = EVERYTHING if request.where and not text.strip() else query.node
        if node is None:
            return Results([], 0, {key: {} for key in request.count_by}, suggest)
        hits, ranked = self._hits(node, request, offset)
        counts = {
            key: dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))
            for key, found in ranked.counts.items()
        }
        return Results(hits, partial(self._total, ranked), counts, suggest, query.notice)

    def _total(self, ranked: Ranked) -> int:
        with self.reading():
            return ranked.total()

    def _hits(self, node: Node, request: Request, offset: int) -> tuple[list[Hit], Ranked]:
        hits = []
        with self.reading():
            retrieval = Retrieval(self.segments, node)
            ranked, weighting = self.ranked(retrieval, request)
            matcher = Matcher(self.analyzer, retrieval, weighting)
            for first in range(offset, len(ranked.entries), _PAGE_HITS):
                entries = ranked.entries[first : first + _PAGE_HITS]
                places = retrieval.places(entries)
                page = Highlights(self.snapshot.folder, matcher, places)
                for at, (segment, number) in enumerate(places):
                    score, name = entries[at][:2]
                    hits.append(Hit(name, score, segment.title(number), None, segment.metadata(number), (page, at)))
        return hits, ranked

    def passages(self, text: str, request: Request, size: int, syntax: bool | None) -> list[Passage]:
        node = self.parse(text, request.ranking, syntax, request.where).node
        if node is None or not request.depth:
            return []
        with self.reading():
            retrieval = Retrieval(self.segments, node)
            depth = max(2 * request.depth, int(CONSTANTS["rescored"]))
            ranked, weighting = self.ranked(retrieval, request._replace(depth=depth))
            places = retrieval.places(ranked.entries)
            matcher, scores = Matcher(self.analyzer, retrieval, weighting), [entry.score for entry in ranked.entries]
            return list(islice(best_passages(matcher, places, scores, request.depth, size), request.depth))

    def locate(self, document_id: str) -> tuple[LiveSegment, int] | None:
        if not isinstance(document_id, str):
            raise ArgumentError(f"A document id must be a string, not {type(document_id).__name__}.")
        with self.reading():
            places = ((live, live.number_of(document_id)) for live in self.segments)
            return next(((live, number) for live, number in places if number is not None), None)

    def get(self, document_id: str) -> Document | None:
        place = self.locate(document_id)
        with self.reading():
            return place[0].segment.document(place[1]) if place else None

    def _require(self, document_id: str) -> tuple[LiveSegment, int, Document]:
        if not (place := self.locate(document_id)):
            raise ArgumentError(f"The index has no document {document_id!r}.")
        with self.reading():
            return *place, place[0].segment.document(place[1])

    def explain(self, query: str, document_id: str, ranking: Ranking, syntax: bool | None) -> Explanation:
        live, number, document = self._require(document_id)
        if (node := self.parse(query, ranking, syntax).node) is None:
            return Explanation(document_id, 0.0, False, ())
        texts = heading(document.title, document.metadata), document.text
        tokens = (token for text in texts for chunk in self.analyzer.stream(text, "all") for token in chunk.tokens)
        formed = [(term, source) for _, term, *_, source in tokens if isinstance(source, Rule)]
        rules = dict(sorted(formed, key=lambda pair: pair[1].precision))
        with self.reading():
            retrieval = Retrieval(self.segments, node)
            ranked, weighting = self.rank(retrieval, Request(ranking, rescored_count(node, ranking)))
            evidence, rescoring = weighed(retrieval, weighting, ranked.entries)
            scorer = next(scorer for other, scorer in retrieval.scorers(weighting) if other is live)
            values, found = scorer.evaluate(node, is_top=True)
            own, place = float(values[number] * found[number]), (live.entry.name, number)
            at = list(rescoring.scores).index(place) if place in rescoring.scores else None
            terms = with_evidence(list(shares(scorer, node, number, rules)), own, evidence, at)
        score = rescoring.scores.get(place, float(rescoring.others(np.array([own]))[0]))
        return Explanation(document_id, score, bool(found[number]), terms)

    def similar(self, document_id: str, limit: int) -> Results:
        """Search for the document's most telling nouns and compounds."""
        *_, document = self._require(document_id)
        texts = document.text[:_LIKENESS_CHARACTERS], heading(document.title, document.metadata)
        chunks = (chunk for text in texts for chunk in self.analyzer.stream(text))
        counts = Counter(token[:2] for chunk in chunks for token in chunk.tokens if token[0] in (NOUN, COMPOUND))
        with self.reading():
            collection = Retrieval(self.segments, Words(dict(counts))).collection()
        telling = {
            term: counts[term] ** 0.5 * saturating_idf(containing, collection.documents)
            for term, containing in collection.containing.items()
            if containing > 1
        }
        chosen = sorted(telling, key=lambda term: (-telling[term], term))[:_LIKENESS_TERMS]
        node = Words({term: counts[term] for term in chosen})
        hits, ranked = self._hits(node, Request(Ranking(), limit + 1), 0)
        return Results([hit for hit in hits if hit.id != document_id][:limit], max(self._total(ranked) - 1, 0))

    def _suggest(self, query: Query, request: Request, syntax: bool | None, total: int) -> str | None:
        from cnsearch.assist.spelling import suggest

        with self.reading():
            found, meant = suggest(self.within(request.where), query.text, query.vocabulary, total)
        if not meant or len(found) > limits.QUERY_CHARACTERS:
            return None
        # A slip may have many weak hits through its bigrams. What counts is that a hit has a word that was meant.
        node = self.parse(found, request.ranking, syntax, request.where).node
        words = Group("or", tuple(filter(None, map(query.vocabulary.words, meant))))
        finds = node and self._count(
            Request(request.ranking, 0, where=request.where), Group("and", (node, Required(words)))
        )
        return found if finds else None

    def within(self, where: Node | None) -> list[LiveSegment]:
        """The segments, as if the documents that fail a filter were deleted."""
        if where is None:
            return self.segments
        retrieval = Retrieval(self.segments, where)
        masks = (Conditions(live.segment, retrieval.lookup(live.segment), {}).holds(where) for live in self.segments)
        return [replace(live, live=mask & live.mask()) for live, mask in zip(self.segments, masks, strict=True)]

    def related(self, text: str, limit: int) -> Sequence[str]:
        from cnsearch.assist.completion import related

        found: list[str] = []
        for stretch in self.analyzer.tagger.stretches(normalize(text[:200])):
            nouns = [morpheme.form for morpheme in stretch.morphemes if morpheme.is_noun]
            joiner = stretch.language.joiner
            with self.reading():
                for term in dict.fromkeys([joiner.join(nouns), *reversed(nouns[-3:])]):
                    found += related(self.segments, term, joiner, limit) if len(found) < limit else []
            found = [term for term in dict.fromkeys(found) if term != joiner.join(nouns)]
        return found[:limit]
