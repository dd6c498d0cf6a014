"""Where a query node holds, as one Boolean array for a segment."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from cnsearch.document import heading
from cnsearch.query.nodes import Either, Group, Has, Node, Not, Phrase, Required, Where, Words
from cnsearch.ranking.values import accepts, fold_key
from cnsearch.storage.segment import METADATA_COLUMN, Segment, Term
from cnsearch.storage.table import Postings
from cnsearch.text.normalize import normalize

Mask = NDArray[np.bool_]


def column_name(segment: Segment, key: str) -> str:
    """The column of a metadata key, which a query may spell in another case or normal form, or without its spaces."""
    exact = METADATA_COLUMN + key
    if exact in segment.column_names:
        return exact
    return next((name for name in segment.column_names if fold_key(name) == fold_key(exact)), exact)


class Conditions:
    def __init__(self, segment: Segment, postings: Mapping[Term, Postings]) -> None:
        self._segment = segment
        self._postings = postings
        self._known: dict[int, Mask] = {}

    def having(self, term: Term) -> Mask:
        mask = np.zeros(self._segment.count, bool)
        if term in self._postings:
            mask[self._postings[term][0]] = True
        return mask

    def _having_all(self, terms: tuple[Term, ...]) -> Mask:
        mask = np.ones(self._segment.count, bool)
        for term in terms:
            mask &= self.having(term)
        return mask

    def holds(self, node: Node | None) -> Mask:
        """Deleted documents are not taken out. The result is shared: do not change it."""
        if id(node) not in self._known:
            self._known[id(node)] = self._evaluate(node)
        return self._known[id(node)]

    def _evaluate(self, node: Node | None) -> Mask:
        match node:
            case Has(terms):
                return self._having_all(terms)
            case Phrase():
                return self._phrase(node)
            case Where(key):
                column = self._segment.column(column_name(self._segment, key))
                return column.where([accepts(node, value) for value in column.values])
            case Words(_, condition) | Required(condition):
                return self.holds(condition)
            case Not(child):
                return ~self.holds(child)
            case Group("or", children) | Either(children):
                mask = np.zeros(self._segment.count, bool)
                for child in children:
                    mask |= self.holds(child)
                return mask
            case Group(_, children):
                mask = np.ones(self._segment.count, bool)
                for child in children:
                    mask &= self.holds(child)
                return mask
        return np.ones(self._segment.count, bool)

    def _phrase(self, phrase: Phrase) -> Mask:
        """The index stores no positions: the stored text of each document with all the clues is read instead."""
        mask = self._having_all(phrase.clues)
        candidates = np.flatnonzero(mask).tolist()
        search = re.compile(phrase.pattern if candidates else "").search
        for number in candidates:
            title, text, metadata = self._segment.stored(number)
            fields = [heading(title, metadata)] if phrase.title_only else [text, heading(title, metadata)]
            mask[number] = any(search(field) or search(normalize(field).lower()) for field in fields)
        return mask
