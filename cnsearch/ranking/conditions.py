"""Where a query node holds, as one Boolean array for a segment."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cnsearch.document import FILE_NAME
from cnsearch.metadata.columns import exact_column, metadata_column
from cnsearch.metadata.values import fold_key
from cnsearch.query.nodes import (
    Either,
    Group,
    Has,
    Near,
    Node,
    Not,
    Otherwise,
    Phrase,
    Preferred,
    Required,
    Same,
    Where,
    Words,
)
from cnsearch.ranking.phrases import matches
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.segment import Segment
from cnsearch.storage.terms import Keys, Lookup, Postings, Term, part_of

Mask = NDArray[np.bool_]

_PACKED = re.compile(r"\.[gx]z$", re.IGNORECASE)


class Conditions:
    """``rows`` says where each term is in the ``lookup``."""

    def __init__(self, segment: Segment, lookup: Lookup, rows: Mapping[Term, int]) -> None:
        self._segment = segment
        self.lookup = lookup
        self.rows = rows
        self._known: dict[int, Mask] = {}

    @cached_property
    def postings(self) -> Postings:
        return self.lookup.postings()

    def postings_of(self, term: Term) -> tuple[NDArray[np.uint16], NDArray[np.uint32]]:
        return part_of(self.postings, self.rows[term])

    def holds(self, node: Node | None) -> Mask:
        """Deleted documents are not taken out. The result is shared: do not change it."""
        if id(node) not in self._known:
            self._known[id(node)] = self._evaluate(node)
        return self._known[id(node)]

    def _joined(self, join: np.ufunc, children: tuple[Node, ...]) -> Mask:
        if not children:
            return np.full(self._segment.count, join is np.logical_and)
        mask = self.holds(children[0])
        for child in children[1:]:
            mask = join(mask, self.holds(child))
        return mask

    def _evaluate(self, node: Node | None) -> Mask:
        match node:
            case Has(terms):
                return self.lookup.having([self.rows[term] for term in terms], every=True)
            case Words(_, condition) | Required(condition) | Preferred(condition):
                return self.holds(condition)
            case Group("or", children) | Either(children):
                return self._joined(np.logical_or, children)
            case Group(_, children):
                return self._joined(np.logical_and, children)
            case Phrase() | Near():
                mask = np.zeros(self._segment.count, bool)
                for places, _ in matches(self._segment, node):
                    mask[places >> 32] = True
                return mask
            case Where(key, value) if value and fold_key(key) == FILE_NAME:
                return self._named(node, value)
            case Where(key):
                return metadata_column(self._segment, key).where(node)
            case Same(key, value):
                return exact_column(self._segment, key).same(value)
            case Not(child):
                return ~self.holds(child)
            case Otherwise(first, second):
                return self.holds(first) | self.holds(second)
        return np.ones(self._segment.count, bool)

    def _named(self, where: Where, name: str) -> Mask:
        """A file's name is stored without its extension, and may be asked for with it."""
        names, types = (metadata_column(self._segment, key) for key in (where.key, "type"))
        stem, dot, extension = _PACKED.sub("", name).rpartition(".")
        if not dot:
            return names.where(where) | names.where(replace(where, value=extension))
        typed = types.where(replace(where, key="type", value=extension))
        return names.where(where) | (names.where(replace(where, value=stem)) & typed)


def passing(segment: Segment, where: Node) -> Mask:
    """Which documents pass a filter that names no terms."""
    return Conditions(segment, segment.look_up(Keys([], segment.fields)), {}).holds(where)
