"""Searching the terms of an index by their characters."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.storage.encoding import key_term
from cnsearch.storage.snapshot import LiveSegment

Characters = NDArray[np.uint16]
"""Terms of one length as UTF-16 code units, a row each."""

_PER_TABLE = 2000


def units(text: str) -> list[int]:
    return list(np.frombuffer(text.encode("utf-16-be", "surrogatepass"), ">u2").tolist())


def terms_where(
    segments: Sequence[LiveSegment],
    field: str,
    select: Callable[[Characters], NDArray[np.bool_] | None],
    prefix: str = "",
) -> Counter[str]:
    """The terms whose rows ``select`` marks, each with its number of live documents. Rare ones may be left out."""
    found: Counter[str] = Counter()
    for live in segments:
        for table, start, end in live.segment.ranges(field, prefix):
            marked = select(table.keys[start:end].view(np.uint8).reshape(end - start, -1)[:, 1:].view(">u2"))
            if marked is None:
                continue
            rows = np.flatnonzero(marked) + start
            sizes = (table.offsets[rows + 1] - table.offsets[rows]).astype(np.int64)
            for at in np.argsort(-sizes, kind="stable")[:_PER_TABLE].tolist():
                row = int(rows[at])
                count = sizes[at] if live.live is None else table.live_counts(row, row + 1, live.live)[0]
                if count:
                    found[key_term(table.key(row))] += int(count)
    return found


def commonest(counts: Counter[str], limit: int) -> list[str]:
    return sorted(counts, key=lambda term: (-counts[term], len(term), term))[:limit]
