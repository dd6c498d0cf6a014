"""Terms that no index stores: the phrases that spelling rules ask for. Their postings come from positions."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.ranking.phrases import Places
from cnsearch.storage.terms import Lookup, Postings, counted, joined, part_of


class Derived(Lookup):
    """A lookup in which some rows have the postings of ``places``."""

    def __init__(self, stored: Lookup, places: Mapping[int, Places]) -> None:
        self.count = stored.count
        self._stored = stored
        self._own = {row: np.unique(each >> 32, return_counts=True) for row, each in places.items()}

    def postings(self) -> Postings:
        found = self._stored.postings()
        return joined([self._own.get(row) or part_of(found, row) for row in range(len(found[2]) - 1)])

    def counts(self) -> NDArray[np.int64]:
        counts = self._stored.counts().copy()
        counts[list(self._own)] = counted(joined(list(self._own.values())))
        return counts

    def having(self, rows: Sequence[int], *, every: bool) -> NDArray[np.bool_]:
        """Conditions name only stored terms, so ``every`` one is stored."""
        found = self._stored.having(rows, every=every)
        for row in self._own.keys() & rows:
            found[self._own[row][0]] = True
        return found
