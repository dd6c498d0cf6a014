"""The p-norm value of a query for every document of a segment at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import FIELDS
from cnsearch.query.nodes import Either, Group, Node, Not, Operator, Required, Words
from cnsearch.ranking.conditions import Conditions, Mask
from cnsearch.ranking.pnorm import MAX_SUMMED_P, from_gain, gain, norm, pnorm
from cnsearch.ranking.weights import (
    MAX_LENGTH_RATIO,
    Ranking,
    atn,
    burstiness,
    field_weight,
    half_point,
    query_weight,
    saturating,
)
from cnsearch.storage.segment import Term
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.table import Postings

Values = NDArray[np.float64]

_FIELD_NUMBER = {field: number for number, field in enumerate(FIELDS)}


@dataclass(frozen=True)
class Collection:
    """Counts over the live documents of the whole index. Scores depend on nothing else about its layout."""

    documents: int
    total_lengths: tuple[int, ...]
    containing: Mapping[Term, int]
    """For each query term that occurs, in how many documents."""
    occurrences: Mapping[Term, int]
    """For those that ``is_bursty``, how many times."""


class Weighting:
    """The weights of a query's terms and nodes, which all segments share."""

    def __init__(self, ranking: Ranking, collection: Collection) -> None:
        self.ranking = ranking
        self.collection = collection
        self._terms: dict[int, dict[Term, float]] = {}

    def terms(self, words: Words) -> dict[Term, float]:
        """q for each term, sorted by field. A term that no document has can tell none apart, and is left out."""
        if id(words) not in self._terms:
            ranking, containing, documents = self.ranking, self.collection.containing, self.collection.documents
            self._terms[id(words)] = {
                term: query_weight(
                    ranking, term[0], words.terms[term], containing[term], documents, self._emphasis(words, term)
                )
                for term in sorted(words.terms)
                if term in containing and field_weight(ranking, term[0])
            }
        return self._terms[id(words)]

    def _emphasis(self, words: Words, term: Term) -> float:
        occurrences = self.collection.occurrences.get(term)
        return words.emphasis.get(term, 1) * (
            burstiness(occurrences, self.collection.containing[term]) if occurrences else 1
        )

    def node(self, node: Node | None) -> float:
        """The p-norm of the weights below it, so that regrouping under one operator changes no score."""
        if self.ranking.weights == "binary" and isinstance(node, Words | Group | Either):
            return 1.0 if isinstance(node, Words) else float(any(map(self.node, node.children)))
        match node:
            case Words():
                return float(norm(self.terms(node).values(), self.ranking.p))
            case Group(_, children):
                return float(norm(map(self.node, children), self.ranking.p))
            case Either(children):
                return next(filter(None, map(self.node, children)), 0.0)
            case Not(child) | Required(_, child):
                return self.node(child)
        return 0.0


class Scorer:
    def __init__(self, live: LiveSegment, postings: Mapping[Term, Postings], weighting: Weighting) -> None:
        self._live = live
        self._count = live.segment.count
        self.postings = postings
        self.weighting = weighting
        self._ranking = weighting.ranking
        self.conditions = Conditions(live.segment, postings)

    def _half_points(self, field: str) -> tuple[Values, NDArray[Any]]:
        """A field's distinct half points, and each document's place among them.

        Looking these up is the dearest step of a search, and small codes stay in the processor's cache.
        """
        collection, number = self.weighting.collection, _FIELD_NUMBER[field]
        mean = collection.total_lengths[number] / collection.documents
        cached: tuple[float, Values, NDArray[Any]] | None = self._live.cache.get((Scorer, field))
        if not cached or cached[0] != mean:
            codes = np.minimum(self._live.segment.lengths[number], int(MAX_LENGTH_RATIO * mean) + 1)
            if (longest := int(codes.max())) < 1 << 16:
                lengths = np.arange(longest + 1)
            else:
                lengths, codes = np.unique(codes, return_inverse=True)
            codes = codes.astype(np.min_scalar_type(len(lengths) - 1))
            self._live.cache[Scorer, field] = cached = mean, half_point(field, lengths, mean), codes
        return cached[1:]

    def document_weights(self, term: Term) -> Values:
        """d for each of the term's postings."""
        documents, frequencies = self.postings[term]
        if self._ranking.weights == "atn.ntc":
            collection = self.weighting.collection
            peaks = self._live.segment.max_frequencies[_FIELD_NUMBER[term[0]]][documents]
            weights: Values = atn(frequencies, peaks, collection.containing[term], collection.documents)
        else:
            points, codes = self._half_points(term[0])
            weights = saturating(frequencies, points[codes[documents]])
        return weights

    def is_summed(self, node: Node) -> bool:
        """Whether ``gain_sums`` alone orders and finds the hits. That is the path of nearly every search."""
        return isinstance(node, Words) and self._ranking.weights == "saturating" and self._ranking.p <= MAX_SUMMED_P

    def gain_sums(self, words: Words) -> tuple[Values, float]:
        """Σ qᵖ gain(d) for each document, and Σ qᵖ."""
        operator, p = self._ranking.operator, self._ranking.p
        powers = {term: weight**p for term, weight in self.weighting.terms(words).items()}
        terms = [term for term in powers if term in self.postings]
        if not terms:
            return np.zeros(self._count), sum(powers.values())
        documents, frequencies = zip(*map(self.postings.__getitem__, terms), strict=True)
        sizes = list(map(len, documents))
        numbers = np.concatenate(documents).astype(np.intp)
        if self._ranking.weights == "atn.ntc":
            gains = gain(operator, np.concatenate([self.document_weights(term) for term in terms]), p)
        else:
            gains = _saturating_gains(self._gathered_half_points(terms, sizes, numbers), frequencies, operator, p)
        gains *= np.array([powers[term] for term in terms]).repeat(sizes)
        sums = np.zeros(self._count)
        np.add.at(sums, numbers, gains)
        return sums, sum(powers.values())

    def likely_best(self, words: Words, count: int) -> NDArray[Any] | None:
        """The documents of the weightiest term that has at least ``count`` of them."""
        weights, postings = self.weighting.terms(words), self.postings
        common = [term for term in weights if term in postings and len(postings[term][0]) >= count]
        return postings[max(common, key=weights.__getitem__)][0] if common else None

    def _gathered_half_points(self, terms: list[Term], sizes: list[int], numbers: NDArray[np.intp]) -> Values:
        gathered = np.empty(len(numbers))
        ends = dict(zip((field for field, _ in terms), accumulate(sizes), strict=True))  # terms are sorted by field
        start = 0
        for field, end in ends.items():
            points, codes = self._half_points(field)
            points.take(codes.take(numbers[start:end], mode="clip"), out=gathered[start:end], mode="clip")
            start = end
        return gathered

    def _dense(self, term: Term) -> Values:
        values = np.zeros(self._count)
        if term in self.postings:
            values[self.postings[term][0]] = self.document_weights(term)
        return values

    def _words(self, words: Words) -> tuple[Any, Mask]:
        operator, p = self._ranking.operator, self._ranking.p
        if self._ranking.weights == "binary":
            return self.conditions.holds(words).astype(np.float64), self.conditions.holds(words)
        weights = self.weighting.terms(words)
        found = np.zeros(self._count, bool)
        for term in weights.keys() & self.postings.keys():
            found[self.postings[term][0]] = True
        if p > MAX_SUMMED_P:
            return pnorm(operator, map(self._dense, weights), list(weights.values()), p), found
        sums, total = self.gain_sums(words)
        return from_gain(operator, sums / (total or 1), p), found

    def _group(self, group: Group) -> tuple[Any, Mask]:
        allowed, wanted = np.ones(self._count, bool), np.zeros(self._count, bool)
        strict = [group.operator == "and" and _is_strict(child) for child in group.children]

        def values() -> Iterator[Values]:  # one child at a time, however many there are
            for child, is_strict in zip(group.children, strict, strict=True):
                value, found = self.evaluate(child)
                if is_strict:
                    np.logical_and(allowed, found, out=allowed)
                if not is_strict or (isinstance(child, Required) and child.scored):
                    np.logical_or(wanted, found, out=wanted)
                yield value

        weights = [self.weighting.node(child) for child in group.children]
        each = values()
        value = pnorm(group.operator, each, weights, self._ranking.p)
        for _ in each:  # with no weight there is nothing to score, but the conditions still count
            pass
        return value, allowed if all(strict) else allowed & wanted

    def evaluate(self, node: Node) -> tuple[Values, Mask]:
        """Each document's value, and whether it is a hit."""
        value: Any = 0.0
        match node:
            case Words():
                value, found = self._words(node)
            case Group():
                value, found = self._group(node)
            case Either(children):
                value, found = self.evaluate(children[0])
                for other, also in map(self.evaluate, children[1:]):
                    value, found = np.maximum(value, other), found | also
            case Not(child):
                found = self.conditions.holds(node)
                value = 1 - self.evaluate(child)[0] if self.weighting.node(child) else 0.0
            case Required(condition, scored):
                found = self.conditions.holds(condition)
                value = self.evaluate(scored)[0] * found if scored else 0.0
            case _:
                found = self.conditions.holds(node)
        if self._ranking.weights == "binary" and isinstance(node, Group) and node.operator == "and":
            found = found & (value > 0) if self.weighting.node(node) else found  # at p = infinity, AND is strict
        return np.broadcast_to(value, found.shape), found


def _saturating_gains(half: Values, frequencies: Sequence[NDArray[Any]], operator: Operator, p: float) -> Any:
    """``gain(saturating(tf, half))``. For the default AND it works in place, as 1 − d is half / (tf + half)."""
    work = np.concatenate(frequencies).astype(np.float64)
    if operator == "or":
        return gain(operator, saturating(work, half), p)
    work += half
    half /= work
    half **= p
    return np.subtract(1, half, out=half)


def _is_strict(node: Node) -> bool:
    """Whether an AND drops the documents that miss this child, rather than ranking them lower."""
    if isinstance(node, Group):
        return all(map(_is_strict, node.children))
    return isinstance(node, Required | Not)
