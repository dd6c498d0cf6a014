"""Everything that can be asked of one commit. A searcher never changes, so any number of threads share it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import Any

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.arguments import of_kind
from cnsearch.document import Document, heading, value_text
from cnsearch.errors import ArgumentError
from cnsearch.query.nodes import Group, Node, Required, Where, Words
from cnsearch.query.parser import parse
from cnsearch.query.synonyms import Synonyms
from cnsearch.query.words import Vocabulary
from cnsearch.ranking.retrieval import Ranked, Request, Retrieval
from cnsearch.ranking.scorer import Collection
from cnsearch.ranking.values import fold_key
from cnsearch.ranking.weights import Ranking, saturating_idf
from cnsearch.results.explanation import Explanation, shares
from cnsearch.results.highlights import Highlighter
from cnsearch.results.hits import Hit, Results, make_hit
from cnsearch.storage.commit import SYNONYMS, decoding
from cnsearch.storage.segment import METADATA_COLUMN, Keys, Segment
from cnsearch.storage.snapshot import LiveSegment, Snapshot
from cnsearch.text.normalize import normalize

_KEYWORDS = 6
_MANY_HITS = 10
_LIKENESS_TERMS = 30
_LIKENESS_CHARACTERS = 20_000


def _is_indexed(segment: Segment, number: int, compound: str) -> bool:
    return any(number in documents for documents, _ in segment.postings(Keys([(COMPOUND, compound)])).values())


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


class Searcher:
    def __init__(self, snapshot: Snapshot, analyzer: Analyzer) -> None:
        self.snapshot = snapshot
        self.analyzer = analyzer
        self.segments: list[LiveSegment] = snapshot.segments
        self._by_name = {live.entry.name: live.segment for live in self.segments}

    @cached_property
    def _synonyms(self) -> Synonyms:
        return Synonyms(self.snapshot.json(SYNONYMS) or {})

    @cached_property
    def metadata_keys(self) -> list[str]:
        names = {name for live in self.segments for name in live.segment.column_names}
        return sorted(name.removeprefix(METADATA_COLUMN) for name in names if name.startswith(METADATA_COLUMN))

    def is_key(self, key: str) -> bool:
        return fold_key(key) in map(fold_key, self.metadata_keys)

    def reading(self) -> AbstractContextManager[None]:
        return decoding(self.snapshot.folder, "a segment")

    def parse(self, query: str, ranking: Ranking, where: Mapping[str, Any] | None = None) -> Node | None:
        if not isinstance(query, str):
            raise ArgumentError(f"The query must be a string, not {type(query).__name__}.")
        if len(query) > limits.QUERY_CHARACTERS:
            raise ArgumentError(f"The query has {len(query):,} characters; the limit is {limits.QUERY_CHARACTERS:,}.")
        of_kind("where", where, Mapping | None, "a mapping of keys to values")
        vocabulary = Vocabulary(self.analyzer, self._synonyms, ranking.operator)
        node = parse(query, vocabulary, self.is_key, word_by_word=ranking.weights == "binary")
        if not where or (node is None and query.strip()):
            return node
        filters = [Required(filter_node(str(key), wanted)) for key, wanted in where.items()]
        return Group("and", (node, *filters) if node else tuple(filters))

    def rank(self, node: Node, request: Request) -> tuple[Ranked, Collection]:
        return self._rank_here(node, request)

    def _rank_here(self, node: Node, request: Request) -> tuple[Ranked, Collection]:
        with self.reading():
            retrieval = Retrieval(self.segments, node)
            collection = retrieval.collection()
            return retrieval.rank(request, collection), collection

    def results(self, node: Node | None, request: Request, offset: int, query: str | None = None) -> Results:
        suggest = partial(self.suggest, query) if query else None
        if node is None:
            return Results([], 0, {key: {} for key in request.count_by}, suggest)
        ranked, collection = self.rank(node, request)
        if query and len(query.split()) > _KEYWORDS and ranked.total >= _MANY_HITS:
            suggest = None  # one odd word hardly harms a sentence, and checking each word costs more than the search
        highlighter = Highlighter(self.analyzer, node, collection)
        hits = []
        with self.reading():
            for score, document_id, name, number, _ in ranked.entries[offset:]:
                segment = self._by_name[name]
                hit = Hit(document_id, score, *segment.stored(number))
                hits.append(make_hit(hit, highlighter, partial(_is_indexed, segment, number)))
        counts = {
            key: dict(sorted(found.items(), key=lambda item: (-item[1], item[0])))
            for key, found in ranked.counts.items()
        }
        return Results(hits, ranked.total, counts, suggest)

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

    def explain(self, query: str, document_id: str, ranking: Ranking) -> Explanation:
        live, number, document = self._require(document_id)
        if (node := self.parse(query, ranking)) is None:
            return Explanation(document_id, 0.0, False, ())
        texts = heading(document.title, document.metadata), document.text
        formed = [token for text in texts for token in self.analyzer.tokens(text, filtered=False) if token.rule]
        rules = {t.term: t.rule for t in sorted(formed, key=lambda t: t.rule.precision if t.rule else 0) if t.rule}
        with self.reading():
            retrieval = Retrieval(self.segments, node)
            scorer = next(s for other, s in retrieval.scorers(ranking, retrieval.collection()) if other is live)
            values, found = scorer.evaluate(node)
            terms = sorted(shares(scorer, node, number, rules), key=lambda term: (-term.share, -term.query_weight))
        return Explanation(document_id, float(values[number] * found[number]), bool(found[number]), tuple(terms))

    def similar(self, document_id: str, limit: int) -> Results:
        """Search for the document's most telling nouns and compounds."""
        *_, document = self._require(document_id)
        opening = replace(document, text=document.text[:_LIKENESS_CHARACTERS])
        found = self.analyzer.document_terms(opening)
        counts = Counter((field, term) for field, terms in found if field in (NOUN, COMPOUND) for term in terms)
        with self.reading():
            collection = Retrieval(self.segments, Words(dict(counts))).collection()
        telling = {
            term: counts[term] ** 0.5 * saturating_idf(containing, collection.documents)
            for term, containing in collection.containing.items()
            if containing > 1
        }
        chosen = sorted(telling, key=lambda term: (-telling[term], term))[:_LIKENESS_TERMS]
        results = self.results(
            Words(dict.fromkeys(chosen, 1), None, {t: counts[t] ** 0.5 for t in chosen}),
            Request(Ranking(), limit + 1),
            0,
        )
        return Results([hit for hit in results if hit.id != document_id][:limit], max(results.total - 1, 0))

    def _occurs(self, word: str) -> bool:
        words = Vocabulary(self.analyzer, self._synonyms, "and").words(word)
        return bool(words and self._rank_here(Required(words), Request(Ranking(), 0))[0].total)

    def suggest(self, query: str) -> str | None:
        from cnsearch.assist.spelling import suggest

        with self.reading():
            return suggest(self.segments, query, self._occurs)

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
