"""The p-norm model in a stock Whoosh searcher, one posting at a time. It runs the same formulas as the core."""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any
from weakref import WeakKeyDictionary

from whoosh import query as queries
from whoosh.matching import ListMatcher
from whoosh.scoring import BaseScorer, WeightingModel

from cnsearch.errors import ArgumentError
from cnsearch.query.nodes import Operator
from cnsearch.ranking.pnorm import MAX_SUMMED_P, gain_of, norm, pnorm
from cnsearch.ranking.term_weights import atn_weight, query_weight, saturating_weight
from cnsearch.ranking.weights import Ranking, field_weight


def _postings(reader: Any, fieldname: str, text: bytes) -> Iterator[tuple[int, float]]:
    if (fieldname, text) in reader:
        matcher = reader.postings(fieldname, text)
        while matcher.is_active():
            yield matcher.id(), matcher.weight()
            matcher.next()


class _Scorer(BaseScorer):
    """It promises no bound on its scores, which turns off Whoosh's block skipping and so keeps the top k exact."""

    def __init__(self, score: Callable[[int, float], float]) -> None:
        self._score = score

    def score(self, matcher: Any) -> float:
        return self._score(matcher.id(), matcher.weight())

    def max_quality(self) -> float:
        return inf

    def block_quality(self, matcher: Any) -> float:
        return inf


class PNormWeighting(WeightingModel):
    """A Whoosh weighting model for ``searcher(weighting=...)``.

    Whoosh's own ``Or`` and ``And`` add up their terms' scores. With this model that sum puts a flat query's hits in
    p-norm order, for p up to 4. Wrap a query in ``PNormQuery`` for the p-norm values themselves, nested and at any p.
    """

    def __init__(self, ranking: Ranking | None = None) -> None:
        self.ranking = ranking or Ranking()
        self._figures: WeakKeyDictionary[Any, dict[object, Any]] = WeakKeyDictionary()

    def _once(self, searcher: Any, key: object, compute: Callable[[Any], Any]) -> Any:
        figures = self._figures.setdefault(searcher, {})
        if key not in figures:
            figures[key] = compute(searcher.reader())
        return figures[key]

    def _containing(self, searcher: Any, fieldname: str, text: bytes) -> int:
        """Whoosh's own count includes deleted documents, and so would change at a merge."""
        parent = searcher.get_parent()
        if not parent.reader().has_deletions():
            return int(parent.doc_frequency(fieldname, text))
        return sum(1 for leaf, _ in parent.reader().leaf_readers() for _ in _postings(leaf, fieldname, text))

    def _mean_length(self, searcher: Any, fieldname: str) -> float:
        def mean(reader: Any) -> float:
            total = sum(reader.doc_field_length(number, fieldname) or 0 for number in reader.all_doc_ids())
            return float(total / max(reader.doc_count(), 1))

        return float(self._once(searcher.get_parent(), ("length", fieldname), mean))

    def _max_frequencies(self, searcher: Any, fieldname: str) -> dict[int, float]:
        def scan(reader: Any) -> dict[int, float]:
            peaks: dict[int, float] = {}
            for text in reader.lexicon(fieldname):
                for number, frequency in _postings(reader, fieldname, text):
                    peaks[number] = max(frequency, peaks.get(number, 0))
            return peaks

        peaks: dict[int, float] = self._once(searcher, ("peaks", fieldname), scan)
        return peaks

    def term_weights(
        self, searcher: Any, fieldname: str, text: bytes, frequency: float = 1
    ) -> tuple[float, Callable[[int, float], float]]:
        """A term's query weight q, and its document weight d as a function of document number and frequency."""
        if self.ranking.weights == "binary":
            return 1.0, lambda number, tf: 1.0
        containing, documents = self._containing(searcher, fieldname, text), searcher.get_parent().doc_count()
        if not containing:
            return 0.0, lambda number, tf: 0.0
        q = query_weight(self.ranking, field_weight(self.ranking, fieldname), frequency, containing, documents)
        if self.ranking.weights == "atn.ntc":
            peaks = self._max_frequencies(searcher, fieldname)
            return q, lambda number, tf: atn_weight(tf, peaks[number], containing, documents)
        mean = self._mean_length(searcher, fieldname)
        length = searcher.reader().doc_field_length
        return q, lambda number, tf: saturating_weight(fieldname, tf, length(number, fieldname) or 0, mean)

    def scorer(self, searcher: Any, fieldname: str, text: bytes, qf: int = 1) -> Any:
        if not searcher.is_atomic():  # Whoosh asks again for each segment
            return _Scorer(lambda number, tf: tf)
        q, d = self.term_weights(searcher, fieldname, text, qf)
        operator, p = self.ranking.operator, min(self.ranking.p, MAX_SUMMED_P)
        return _Scorer(lambda number, tf: q**p * gain_of(operator, d(number, tf), p))


_Part = tuple[float, Callable[[int], float], set[int]]
"""A query's weight, its value for a document, and its hits."""


class PNormQuery(queries.Query):
    """Scores a Whoosh query by the p-norm formulas: ``And`` and ``Or`` as the model's operators, ``Not`` as 1 − x.

    ``And`` is soft: a document with some of its terms is a lesser hit. ``Not`` drops what it matches. A term's boost
    multiplies its weight q. Any other kind of query counts as 1 where it matches, and 0 elsewhere.
    """

    def __init__(self, query: Any) -> None:
        self.query = query

    def __repr__(self) -> str:
        return f"PNormQuery({self.query!r})"

    __str__ = __unicode__ = __repr__

    def is_leaf(self) -> bool:
        return False

    def children(self) -> Iterator[Any]:
        yield self.query

    def apply(self, fn: Callable[[Any], Any]) -> "PNormQuery":
        return PNormQuery(fn(self.query))

    def estimate_size(self, ixreader: Any) -> int:
        return int(ixreader.doc_count())

    def matcher(self, searcher: Any, context: Any = None) -> Any:
        weighting = searcher.weighting
        if not isinstance(weighting, PNormWeighting):
            raise ArgumentError("A PNormQuery needs a searcher made with weighting=PNormWeighting().")
        scores: dict[int, float] = {}
        for leaf, offset in searcher.leaf_searchers():
            _, value, hits = _part(self.query, leaf, weighting)
            scores |= {number + offset: float(value(number)) for number in hits}
        if weighting.ranking.weights == "binary":
            scores = {number: score for number, score in scores.items() if score}
        return ListMatcher(sorted(scores), scorer=_Scorer(lambda number, _: scores[number]))


def _part(query: Any, searcher: Any, weighting: PNormWeighting) -> _Part:
    if isinstance(query, queries.AndNot):
        query = queries.And([query.a, queries.Not(query.b)])
    if isinstance(query, queries.Term) and query.fieldname in searcher.schema:
        text = searcher.schema[query.fieldname].to_bytes(query.text)
        q, d = weighting.term_weights(searcher, query.fieldname, text)
        is_on = field_weight(weighting.ranking, query.fieldname)
        found = dict(_postings(searcher.reader(), query.fieldname, text)) if is_on else {}
        return q * query.boost, lambda number: d(number, found[number]) if number in found else 0.0, set(found)
    if isinstance(query, queries.Not):
        weight, value, _ = _part(query.query, searcher, weighting)
        kept = set(searcher.reader().all_doc_ids()) - set(query.query.docs(searcher))
        return weight, lambda number: 1 - value(number), kept
    if isinstance(query, queries.And | queries.Or) and query.subqueries:
        operator: Operator = "and" if isinstance(query, queries.And) else "or"
        parts = [_part(child, searcher, weighting) for child in query.subqueries]
        weights, p = [weight for weight, _, _ in parts], weighting.ranking.p
        is_strict = [operator == "and" and isinstance(child, queries.Not) for child in query.subqueries]
        strict = [hits for (_, _, hits), is_so in zip(parts, is_strict, strict=True) if is_so]
        soft = [hits for (_, _, hits), is_so in zip(parts, is_strict, strict=True) if not is_so]
        hits = set().union(*soft or strict).intersection(*strict)

        def combined(number: int) -> float:
            return float(pnorm(operator, [value(number) for _, value, _ in parts], weights, p))

        return 1.0 if weighting.ranking.weights == "binary" else float(norm(weights, p)), combined, hits
    matched = set(query.docs(searcher))
    return 1.0, lambda number: float(number in matched), matched
