"""The p-norm value of a query in the documents of a segment."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import ROUNDING
from cnsearch.kernels.scoring import best
from cnsearch.query.nodes import Either, Group, Node, Not, Otherwise, Preferred, Required, Words
from cnsearch.ranking.conditions import Conditions, Mask
from cnsearch.ranking.flat import Flat, flattened, is_strict
from cnsearch.ranking.pnorm import MAX_SUMMED_P, from_gain, gain, pnorm
from cnsearch.ranking.weighting import Weighting
from cnsearch.ranking.weights import atn, half_point, is_default_model, saturating
from cnsearch.storage.segment import Segment
from cnsearch.storage.terms import Lookup, Term

Values = NDArray[np.float64]
Numbers = NDArray[np.int64]


class Hits(NamedTuple):
    numbers: Numbers
    values: Values
    total: int | Callable[[], int]
    """The number of all hits, or a way to count them."""


def _count(lookup: Lookup, table: Values, allowed: Mask | None) -> int:
    found = lookup.having(table[:, 0].astype(int).tolist(), every=False)
    return int(np.count_nonzero(found if allowed is None else found & allowed))


class Scorer:
    def __init__(self, segment: Segment, conditions: Conditions, weighting: Weighting) -> None:
        self._segment = segment
        self._count = segment.count
        self.conditions = conditions
        self.weighting = weighting
        self._ranking = ranking = weighting.ranking
        self._has_kernel = is_default_model(ranking)

    def hits(self, node: Node, allowed: Mask | None, depth: int, floor: float = 0) -> Hits:
        """Allowed hits, among them the ``depth`` best with all that tie. Any below ``floor`` may be missing."""
        if isinstance(node, Otherwise) and not self.conditions.holds(node.second).any():
            node = node.first
        if self._has_kernel and (flat := flattened(node)):
            return self._flat_hits(flat, allowed, depth, floor)
        values, found = self.evaluate(node)
        numbers = np.flatnonzero(found if allowed is None else found & allowed)
        return Hits(numbers, values[numbers], len(numbers))

    def _flat_hits(self, flat: Flat, allowed: Mask | None, depth: int, floor: float) -> Hits:
        conditions, lengths = self.conditions, self._segment.lengths
        for condition in flat.conditions:
            allowed = conditions.holds(condition) if allowed is None else allowed & conditions.holds(condition)
        table, weight = self.weighting.table(flat.words, conditions.rows)
        total: int | Callable[[], int] = partial(_count, conditions.lookup, table, allowed)
        if flat.everything:
            total = self._count if allowed is None else int(np.count_nonzero(allowed))
        if is_pruned := depth < self._count:
            least = weight * floor * (2 - floor) * ROUNDING
            numbers, sums = conditions.lookup.top(table, lengths, allowed, depth if total else 0, least)
        if not is_pruned or (isinstance(total, int) and not floor and len(numbers) < min(depth, total)):
            numbers, sums, total = best(conditions.postings, table, lengths, allowed, flat.everything, depth)
        return Hits(numbers, 1 - np.sqrt(1 - np.minimum(sums / (weight or 1), 1.0)), total)

    def document_weights(self, term: Term) -> Values:
        """d for each of the term's postings."""
        (documents, frequencies), field = self.conditions.postings_of(term), self._segment.fields.index(term[0])
        collection = self.weighting.collection
        if self._ranking.weights == "atn.ntc":
            peaks = self._segment.max_frequencies[field][documents]
            weights: Values = atn(frequencies, peaks, collection.containing[term], collection.documents)
        else:
            lengths = self._segment.lengths[field][documents]
            weights = saturating(frequencies, half_point(term[0], lengths, collection.mean_length(term[0])))
        return weights

    def _dense(self, term: Term) -> Values:
        values = np.zeros(self._count)
        values[self.conditions.postings_of(term)[0]] = self.document_weights(term)
        return values

    def _words(self, words: Words) -> tuple[Any, Mask]:
        operator, p = self._ranking.operator, self._ranking.p
        if self._ranking.weights == "binary":
            return self.conditions.holds(words).astype(np.float64), self.conditions.holds(words)
        weights = self.weighting.terms(words)
        found, sums = np.zeros(self._count, bool), np.zeros(self._count)
        for term, weight in weights.items():
            documents = self.conditions.postings_of(term)[0].astype(np.intp)
            found[documents] = True
            if p <= MAX_SUMMED_P:
                sums[documents] += weight**p * gain(operator, self.document_weights(term), p)
        if p > MAX_SUMMED_P:
            return pnorm(operator, map(self._dense, weights), list(weights.values()), p), found
        return from_gain(operator, sums / (sum(weight**p for weight in weights.values()) or 1), p), found

    def _group(self, group: Group) -> tuple[Any, Mask]:
        allowed, wanted = np.ones(self._count, bool), np.zeros(self._count, bool)
        strict = [group.operator == "and" and is_strict(child) for child in group.children]

        def values() -> Iterator[Values]:  # one child at a time, however many there are
            for child, drops in zip(group.children, strict, strict=True):
                value, found = self.evaluate(child)
                if drops:
                    np.logical_and(allowed, found, out=allowed)
                if not drops or (isinstance(child, Required) and child.scored):
                    np.logical_or(wanted, found, out=wanted)
                yield value

        weights = [self.weighting.node(child) for child in group.children]
        each = values()
        value = pnorm(group.operator, each, weights, self._ranking.p)
        for _ in each:  # with no weight there is nothing to score, but the conditions still count
            pass
        return value, allowed if all(strict) else allowed & wanted

    def evaluate(self, node: Node, *, is_top: bool = False) -> tuple[Values, Mask]:
        """Each document's value, and whether it is a hit. Only at the top does a miss's value not matter."""
        value: Any = 0.0
        if self._has_kernel and (is_top or isinstance(node, Words)) and (flat := flattened(node)):
            numbers, values, _ = self._flat_hits(flat, None, self._count, 0)
            value, found = np.zeros(self._count), np.zeros(self._count, bool)
            value[numbers], found[numbers] = values, True
            return value, found
        match node:
            case Words():
                value, found = self._words(node)
            case Group():
                value, found = self._group(node)
            case Either(children):
                value, found = self.evaluate(children[0])
                for other, also in map(self.evaluate, children[1:]):
                    value, found = np.maximum(value, other), found | also
            case Otherwise(first, second):
                (value, found), (other, also) = self.evaluate(first, is_top=True), self.evaluate(second)
                value, found = np.where(found, value, other), found | also
            case Preferred(child):
                value, found = self.evaluate(child)
                value = pnorm("and", (value, self.conditions.holds(child).astype(float)), (1, 1), self._ranking.p)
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
