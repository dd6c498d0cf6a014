"""The weights of one query's terms and nodes, which all segments share."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.query.nodes import Either, Group, Node, Not, Otherwise, Preferred, Required, Words, sought
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.pnorm import norm
from cnsearch.ranking.weights import Ranking, field_weight, half_line, query_weight
from cnsearch.storage.terms import Term


class Collection(NamedTuple):
    """Counts over the live documents of the whole index. Scores depend on nothing else about its layout."""

    documents: int
    total_lengths: Mapping[str, int]
    containing: Mapping[Term, int]
    """For each query term that occurs, in how many documents."""

    def mean_length(self, field: str) -> float:
        return self.total_lengths[field] / self.documents


class Weighting:
    def __init__(self, ranking: Ranking, collection: Collection) -> None:
        self.ranking = ranking
        self.collection = collection
        self._terms: dict[int, dict[Term, float]] = {}
        self._tables: dict[tuple[int, ...], tuple[NDArray[np.float64], float]] = {}

    def terms(self, words: Words) -> dict[Term, float]:
        """q for each term. A term that no document has can tell none apart, and is left out."""
        if id(words) not in self._terms:
            ranking, (documents, fields, containing) = self.ranking, self.collection
            is_on = {field: field_weight(ranking, field) * words.boosts.get(field, 1) for field in fields}
            traits = words.traits if ranking.weights == "saturating" else {}
            self._terms[id(words)] = weights = {}
            for term, frequency in words.terms.items():
                if (count := containing.get(term)) and (factor := is_on[term[0]]):
                    if term in words.variants:
                        count = max(count, containing.get(words.variants[term], 0))
                    for trait in traits.get(term, ()):
                        factor *= is_on[trait] if trait in is_on else CONSTANTS[trait]
                    if factor:
                        weights[term] = query_weight(ranking, factor, frequency, count, documents)
        return self._terms[id(words)]

    def sought(self, query: Node, rows: Mapping[Term, int]) -> NDArray[np.float64]:
        """q² of each row's term; 0 for one that the query does not ask for."""
        weights = [0.0] * len(rows)
        for node in sought(query):
            if isinstance(node, Words):
                for term, weight in self.terms(node).items():
                    weights[rows[term]] = weight * weight or 1e-9  # the paper's weights give 0 to a term in all texts
        return np.array(weights)

    def table(self, parts: Sequence[Words], rows: Mapping[Term, int]) -> tuple[NDArray[np.float64], float]:
        """The terms as ``kernels.scoring.best`` takes them, the fewest postings for their weight first; and Σ q²."""
        if (key := tuple(map(id, parts))) not in self._tables:
            fields = self.collection.total_lengths if self.collection.documents else ()
            lines = {name: (at, *half_line(name, self.collection.mean_length(name))) for at, name in enumerate(fields)}
            cells = []
            total, containing = 0.0, self.collection.containing
            for words in parts:
                for term, weight in self.terms(words).items():
                    field, base, slope, longest = lines[term[0]]
                    cells.append((containing[term] / weight**2, rows[term], field, weight**2, base, slope, longest))
                    total += weight * weight
            self._tables[key] = np.array([row[1:] for row in sorted(cells)], np.float64).reshape(-1, 6), total
        return self._tables[key]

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
            case Not(child) | Preferred(child) | Required(_, child) | Otherwise(child, _):
                return self.node(child)
        return 0.0
