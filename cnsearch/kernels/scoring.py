"""Scoring documents. Postings are the three arrays that ``postings.decode`` gives."""

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import ROUNDING, Occurrences

_Postings = tuple[NDArray[np.uint16], NDArray[np.uint32], NDArray[np.int64]]


def best(
    postings: _Postings,
    terms: NDArray[np.float64],
    lengths: NDArray[np.uint32],
    allowed: NDArray[np.bool_] | None,
    everything: bool,
    depth: int,
) -> tuple[NDArray[np.int64], NDArray[np.float64], int]:
    """The default ranking: the ``depth`` hits with the largest Σ q² (1 − (1 − d)²), and all that tie with the last.

    A row of ``terms`` has a term's place in the postings, its field's row in ``lengths``, q², and then the half point
    of d as a base, a slope, and the length at which it stops rising. A hit is an ``allowed`` document with a term, or
    with ``everything`` any allowed one. Returns the documents in ascending order, their sums, and the number of hits.
    """
    documents, frequencies, bounds = postings
    sums = np.zeros(lengths.shape[1])
    for row, field, weight, base, slope, longest in terms.tolist():
        part = slice(bounds[int(row)], bounds[int(row) + 1])
        numbers = documents[part].astype(np.intp)
        half = base + slope * np.minimum(lengths[int(field)][numbers], longest)
        missing = half / (frequencies[part] + half)
        sums[numbers] += weight * (1 - missing * missing)
    found = np.ones(len(sums), bool) if everything else sums > 0
    hits = np.flatnonzero(found if allowed is None else found & allowed)
    numbers = hits[:0] if not depth else hits
    if 0 < depth < len(hits):
        numbers = hits[sums[hits] >= np.partition(sums[hits], -depth)[-depth] * ROUNDING]
    return numbers.astype(np.int64), sums[numbers], len(hits)


def densest(found: Occurrences, weights: NDArray[np.int64], owners: int, reach: int) -> NDArray[np.int64]:
    """For each document, the greatest weight of distinct terms that start within ``reach`` letters.

    Occurrences are in the order that ``postings.occurrences`` gives.
    """
    terms, documents, positions, _ = found.astype(np.int64).T
    ends = (documents << 32) + positions + reach
    starts = ends - reach
    follows = (terms[1:] == terms[:-1]) & (documents[1:] == documents[:-1])
    starts[1:][follows] = np.maximum(starts[1:], ends[:-1])[follows]
    events = np.concatenate((2 * starts + 1, 2 * ends))
    kept = np.tile(starts < ends, 2)
    order = events[kept].argsort(kind="stable")
    most = np.zeros(owners, np.int64)
    changes = np.concatenate((weights[terms], -weights[terms]))[kept][order]
    np.maximum.at(most, np.tile(documents, 2)[kept][order], changes.cumsum())
    return most
