"""Terms that no index stores: the phrases that spelling rules ask for. Their postings come from positions."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.ranking.phrases import Places
from cnsearch.storage.terms import Lookup, Postings, joined, part_of


def _postings(documents: Places) -> tuple[Places, Places]:
    """From the ascending document of each occurrence."""
    edges = np.flatnonzero(np.diff(documents, prepend=-1, append=-1))
    return documents[edges[:-1]], np.diff(edges)


class Derived(Lookup):
    """A lookup in which some rows have the postings of ``places``."""

    def __init__(self, stored: Lookup, places: Mapping[int, Places]) -> None:
        self.count = stored.count
        self._stored = stored
        self._own = {row: _postings(each >> 32) for row, each in places.items()}

    def postings(self) -> Postings:
        found = self._stored.postings()
        return joined([self._own.get(row) or part_of(found, row) for row in range(len(found[2]) - 1)])

    def counts(self) -> NDArray[np.int64]:
        counts = self._stored.counts().copy()
        counts[list(self._own)] = [len(documents) for documents, _ in self._own.values()]
        return counts

    def having(self, rows: Sequence[int], *, every: bool) -> NDArray[np.bool_]:
        """A condition names a derived term only by itself, never among ``every`` one of several."""
        found = self._stored.having(rows, every=every)
        for row in self._own.keys() & rows:
            found[self._own[row][0]] = True
        return found
