"""Everything that can be asked of one commit. A searcher never changes, so any number of threads share it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.document import Document, heading
from cnsearch.errors import ArgumentError
from cnsearch.model.rules import Rule
from cnsearch.query.nodes import Group, Node, Required, Words
from cnsearch.ranking.conditions import passing
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.evidence import rescored_count
from cnsearch.ranking.rescoring import rescored, weighed
from cnsearch.ranking.retrieval import Ranked, Request, Retrieval
from cnsearch.ranking.weighting import Weighting
from cnsearch.ranking.weights import FEEDBACK, NEARNESS, Ranking, saturating_idf
from cnsearch.results.explanation import Explanation, counted_within, shares, with_evidence
from cnsearch.results.highlights import Highlights
from cnsearch.results.hits import Hit, Results
from cnsearch.results.matches import Matcher
from cnsearch.results.passages import Passage, best_passages
from cnsearch.searching.interpreter import EVERYTHING, Interpreter, Query, Wording, within
from cnsearch.storage.commit import decoding
from cnsearch.storage.segment import source_of
from cnsearch.storage.snapshot import LiveSegment, Snapshot
from cnsearch.text.normalize import normalize

_PAGE_HITS = 20
"""The snippets of this many hits are worked out together."""
_LIKENESS_TERMS = 30
_LIKENESS_CHARACTERS = 20_000


class Searcher:
    def __init__(self, snapshot: Snapshot, analyzer: Analyzer) -> None:
        self.snapshot = snapshot
        self.analyzer = analyzer
        self.segments: list[LiveSegment] = snapshot.segments
        self.interpreter = Interpreter(snapshot, analyzer, self._count)

    def reading(self) -> decoding:
        return decoding(self.snapshot.folder, "a segment")

    def _count(self, request: Request, node: Node | None) -> int:
        with self.reading():
            return self.rank(Retrieval(self.segments, node), request)[0].total() if node else 0

    def rank(self, retrieval: Retrieval, request: Request) -> tuple[Ranked, Weighting]:
        weighting = Weighting(request.ranking, retrieval.collection())
        return retrieval.rank(request, weighting), weighting

    def ranked(self, retrieval: Retrieval, request: Request) -> tuple[Ranked, Weighting]:
        """Both steps of the ranking."""
        return rescored(retrieval, request, self.rank)

    def search(self, text: str, request: Request, offset: int, wording: Wording) -> Results:
        if not wording.as_you_type:
            return self._search(text, request, offset, wording, suggests=True)
        results = self._search(text, request, offset, wording, suggests=False)
        if len(results) or results.total:
            return results
        # An unfinished word gets few spelling rules. It may be finished after all, in another spelling than the text's.
        return self._search(text, request, offset, wording._replace(as_you_type=False), suggests=False)

    def _search(self, text: str, request: Request, offset: int, wording: Wording, *, suggests: bool) -> Results:
        with self.reading():
            query = self.interpreter.query(text, request, wording)
            notice = " ".join(filter(None, (query.notice, *self.interpreter.complaints(request, query.node)))) or None
        suggest = partial(self._suggest, query, request, wording) if suggests else None
        is_listing = not text.strip() and (request.where or request.sort or request.count_by)
        if (node := EVERYTHING if is_listing else query.node) is None:
            return Results([], 0, {key: {} for key in request.count_by}, suggest, notice)
        if wording.as_you_type:  # the words that the last one may become do not stand together
            request = request._replace(
                ranking=replace(request.ranking, fields={**request.ranking.fields, NEARNESS: 0, FEEDBACK: 0})
            )
        hits, ranked = self._hits(node, request, offset)
        counts = {
            key: dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))
            for key, found in ranked.counts.items()
        }
        return Results(hits, partial(self._total, ranked), counts, suggest, notice)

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

    def passages(self, text: str, request: Request, size: int, wording: Wording) -> list[Passage]:
        node = self.interpreter.query(text, request, wording).node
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

    def source_of(self, document_id: str) -> str | None:
        place = self.locate(document_id)
        with self.reading():
            return source_of(place[0].segment, place[1]) if place else None

    def _require(self, document_id: str, where: Node | None) -> tuple[LiveSegment, int, Document]:
        """A document that fails the filter gets the same error as one that is not there."""
        place = self.locate(document_id)
        with self.reading():
            if not place or (where and not passing(place[0].segment, where)[place[1]]):
                raise ArgumentError(f"The index has no document {document_id!r}.")
            return *place, place[0].segment.document(place[1])

    def explain(self, query: str, document_id: str, request: Request, wording: Wording) -> Explanation:
        live, number, document = self._require(document_id, request.where)
        if (node := self.interpreter.query(query, request, wording).node) is None:
            return Explanation(document_id, 0.0, False, ())
        texts = heading(document.title, document.metadata), document.text
        tokens = (token for text in texts for chunk in self.analyzer.stream(text, "all") for token in chunk.tokens)
        formed = [(term, source) for _, term, *_, source in tokens if isinstance(source, Rule)]
        rules = dict(sorted(formed, key=lambda pair: pair[1].precision))
        with self.reading():
            retrieval = Retrieval(self.segments, node)
            ranked, weighting = self.rank(retrieval, request._replace(depth=rescored_count(node, request.ranking)))
            evidence, rescoring = weighed(retrieval, weighting, ranked.entries)
            scorer = next(scorer for other, scorer in retrieval.scorers(weighting) if other is live)
            values, found = scorer.evaluate(node, is_top=True)
            own, place = float(values[number] * found[number]), (live.entry.name, number)
            at = list(rescoring.scores).index(place) if place in rescoring.scores else None
            terms = with_evidence(list(shares(scorer, node, number, rules)), own, evidence, at)
            if request.where:
                terms = counted_within(terms, Retrieval(within(self.segments, request.where), node).collection())
        score = rescoring.scores.get(place, float(rescoring.others(np.array([own]))[0]))
        return Explanation(document_id, score, bool(found[number]), terms)

    def similar(self, document_id: str, limit: int, where: Node | None) -> Results:
        """Search for the document's most telling nouns and compounds."""
        *_, document = self._require(document_id, where)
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
        hits, ranked = self._hits(node, Request(Ranking(), limit + 1, where=where), 0)
        return Results([hit for hit in hits if hit.id != document_id][:limit], max(self._total(ranked) - 1, 0))

    def _suggest(self, query: Query, request: Request, wording: Wording, total: int) -> str | None:
        from cnsearch.assist.spelling import suggest

        with self.reading():
            found, meant = suggest(within(self.segments, request.where), query.text, query.vocabulary, total)
        if not meant or len(found) > limits.QUERY_CHARACTERS:
            return None
        # A slip may have many weak hits through its bigrams. What counts is that a hit has a word that was meant.
        node = self.interpreter.query(found, request, wording).node
        words = Group("or", tuple(filter(None, map(query.vocabulary.words, meant))))
        finds = node and self._count(
            Request(request.ranking, 0, where=request.where), Group("and", (node, Required(words)))
        )
        return found if finds else None

    def complete(self, text: str, limit: int, where: Node | None) -> list[str]:
        from cnsearch.assist.completion import complete

        with self.reading():
            return complete(within(self.segments, where), text, limit)

    def related(self, text: str, limit: int, where: Node | None) -> Sequence[str]:
        from cnsearch.assist.completion import related

        found: list[str] = []
        for stretch in self.analyzer.tagger.stretches(normalize(text[:200])):
            nouns = [morpheme.form for morpheme in stretch.morphemes if morpheme.is_noun]
            joiner = stretch.language.joiner
            with self.reading():
                segments = within(self.segments, where)
                for term in dict.fromkeys([joiner.join(nouns), *reversed(nouns[-3:])]):
                    found += related(segments, term, joiner, limit) if len(found) < limit else []
            found = [term for term in dict.fromkeys(found) if term != joiner.join(nouns)]
        return found[:limit]
