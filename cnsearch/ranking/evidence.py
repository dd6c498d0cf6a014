"""The second step of the default ranking: more operands of the AND, gathered for a fixed number of first hits.

Other hits have the value 0 in all of them. So none overtakes a first hit, and every page continues the one before.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import NOUN, TEXT_FIELDS, TITLE, TITLE_GRAM, WORD
from cnsearch.kernels.layout import OWNER, POSITION, TERM
from cnsearch.kernels.scoring import densest
from cnsearch.query.nodes import Either, Group, Node, Otherwise, Required, Words, is_quoted, sought
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.feedback import common_words
from cnsearch.ranking.layout import Place
from cnsearch.ranking.retrieval import Retrieval
from cnsearch.ranking.weighting import Weighting
from cnsearch.ranking.weights import (
    FEEDBACK,
    LABEL,
    NEARNESS,
    TITLE_SHARE,
    Ranking,
    field_weight,
    half_point,
    is_default_model,
    is_english,
    saturating,
    saturating_idf,
)

_Values = NDArray[np.float64]
_WHOLE = 1 << 20


class Operand(NamedTuple):
    field: str
    term: str
    weight: float
    """q²."""
    gains: _Values
    """1 − (1 − d)² for each of the first hits."""
    documents: int = 0


def _is_plain(node: Node | None) -> bool:
    match node:
        case Group("and", children) | Either(children):
            return all(map(_is_plain, children))
        case Required(condition, _) if is_quoted(condition):
            return False
        case Otherwise(child, _) | Required(_, child):
            return _is_plain(child)
    return node is None or isinstance(node, Words)


def is_english_query(node: Node) -> bool:
    words = [text for each in sought(node) if isinstance(each, Words) for field, text in each.terms if field == NOUN]
    return len(words) > 1 and all(map(is_english, words))


def rescored_count(node: Node, ranking: Ranking) -> int:
    """None for a query with Boolean operators or phrases, or for another model than the default."""
    if not is_default_model(ranking) or not _is_plain(node):
        return 0
    return int(CONSTANTS["feedback_rescored" if is_english_query(node) else "rescored"])


class Evidence:
    """``places`` are the first hits, best first, and ``scores`` theirs so far."""

    def __init__(
        self, retrieval: Retrieval, weighting: Weighting, places: Sequence[Place], scores: Sequence[float]
    ) -> None:
        self._retrieval, self._weighting, self._places = retrieval, weighting, places
        self._gains = [score * (2 - score) for score in scores]
        self.base = weighting.node(retrieval.query) ** 2
        """q² of the query itself."""
        self.operands: list[Operand] = []
        if self.base and retrieval.has_positions and rescored_count(retrieval.query, weighting.ranking):
            self._gather()

    def _gather(self) -> None:
        retrieval, ranking, count = self._retrieval, self._weighting.ranking, len(self._places)
        weights = self._weighting.sought(retrieval.query, retrieval.rows)
        fields = [field for field, _ in retrieval.terms]
        in_text = [q * (field in TEXT_FIELDS) for field, q in zip(fields, weights.tolist(), strict=True)]
        unit, in_english = sum(in_text) or self.base, is_english_query(retrieval.query)
        nearness = field_weight(ranking, NEARNESS) * (fields.count(NOUN) + fields.count(WORD) > 1)
        nearness *= CONSTANTS["english_nearness"] if in_english else 1
        least = CONSTANTS["least_near_share"] * unit if nearness else inf
        near = [round(weight / unit * _WHOLE) if weight >= least else 0 for weight in in_text]
        in_title = np.array([field == TITLE_GRAM for field in fields]) & (weights > 0)
        whole = np.array(near, np.int64)
        found = retrieval.occurrences(self._places, in_title | (whole > 0))
        if any(near):
            most = densest(found, whole, count, int(CONSTANTS["near_letters"]))
            self.operands.append(Operand(NEARNESS, "", nearness * unit, (most / sum(near)) ** 2))
        if (weight := field_weight(ranking, TITLE_SHARE)) and in_title.any():
            matched = np.bincount(found[:, OWNER], in_title.take(found[:, TERM]), count)
            shares: _Values = np.minimum(matched / np.maximum(self._lengths(TITLE_GRAM), 1), 1)
            self.operands.append(Operand(TITLE_SHARE, "", weight * unit, shares**4))
        self._add_label(field_weight(ranking, LABEL) * unit, weights)
        if in_english and count >= CONSTANTS["feedback_rescored"] and field_weight(ranking, FEEDBACK):
            self._add_feedback(field_weight(ranking, FEEDBACK) * unit)

    def _add_label(self, weight: float, weights: _Values) -> None:
        """A few keywords name a document if it has them all, and its text begins with their number: 민법 750조."""
        query, rows = self._retrieval.query, self._retrieval.rows
        keywords = [term for term in query.keywords if weights[rows[term]]] if isinstance(query, Words) else []
        labels = [rows[TITLE, text] for _, text in keywords if text[0].isdigit() and weights[rows[TITLE, text]]]
        if weight and labels:
            needed = [rows[term] for term in keywords]
            found = self._retrieval.occurrences(self._places, np.isin(np.arange(len(rows)), needed + labels))
            found = found[np.isin(found[:, TERM], needed) | (found[:, POSITION] <= 1)]
            has = np.zeros((len(rows), len(self._places)), bool)
            has[found[:, TERM], found[:, OWNER]] = True
            is_named = np.asarray(has[needed].all(axis=0) & has[labels].any(axis=0), np.float64)
            self.operands.append(Operand(LABEL, "", weight, is_named))

    def _lengths(self, field: str) -> NDArray[np.int64]:
        row = self._retrieval.segments[0].segment.fields.index(field)
        return np.array([segment.lengths.item(row, number) for segment, number in self._places])

    def _add_feedback(self, weight: float) -> None:
        documents, count = int(CONSTANTS["feedback_documents"]), int(CONSTANTS["feedback_terms"])
        shares = {
            (NOUN, word): share
            for word, share in common_words(self._places[:documents], self._gains[:documents], 3 * count)
        }
        more = Retrieval(self._retrieval.segments, Words(shares))
        collection = more.collection()
        telling = {
            term: shares[term] * saturating_idf(containing, collection.documents)
            for term, containing in collection.containing.items()
            if containing > 1
        }
        chosen = sorted(telling, key=lambda term: (-telling[term], term))[:count]
        rows, owners = [more.rows[term] for term in chosen], len(self._places)
        found = more.occurrences(self._places, np.isin(np.arange(len(shares)), rows))
        frequencies = np.bincount(found[:, TERM] * owners + found[:, OWNER], minlength=len(shares) * owners)
        half = half_point(NOUN, self._lengths(NOUN), collection.mean_length(NOUN))
        gains = 1 - (1 - saturating(frequencies.reshape(-1, owners)[rows], half)) ** 2
        total = sum([telling[term] for term in chosen])
        self.operands += [
            Operand(FEEDBACK, term[1], weight * telling[term] / total, own, collection.containing[term])
            for term, own in zip(chosen, gains, strict=True)
        ]

    @property
    def share(self) -> float:
        """The query's own part of Σ q²."""
        return self.base / (self.base + sum([each.weight for each in self.operands])) if self.operands else 1.0

    def scores(self) -> list[float]:
        """Those of the first hits, with the evidence."""
        gains = np.array(self._gains)
        for operand in self.operands:
            gains += operand.weight / self.base * operand.gains
        return list((1 - np.sqrt(1 - np.minimum(gains * self.share, 1))).tolist())
