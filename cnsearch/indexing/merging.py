"""Which segments to merge."""

from collections.abc import Sequence
from itertools import accumulate

from cnsearch.storage.commit import SegmentEntry
from cnsearch.storage.segment import MAX_DOCUMENTS

_MAX_DELETED_SHARE = 0.25
_SMALL_BYTES = 1 << 14
_SMALL_GROUP = 4
_BALANCE = 2


def fits(entries: Sequence[SegmentEntry], max_bytes: int) -> bool:
    """Whether these can be merged within the memory setting."""
    return sum(e.size for e in entries) <= max_bytes and sum(int(e.live().sum()) for e in entries) <= MAX_DOCUMENTS


def next_merge(entries: Sequence[SegmentEntry], max_bytes: int, *, fully: bool = False) -> list[SegmentEntry]:
    """The segments to rewrite as one; none if the index is in good shape.

    The smallest segments merge into a larger one once they are half its size. As in a binary counter, n small commits
    then leave about log n segments, and rewrite each document about log n times. Most of a small merge's cost is
    its new file, so small segments wait until there are a few.
    """
    ordered = sorted(entries, key=lambda entry: entry.size)
    sizes = [max(entry.size, _SMALL_BYTES) for entry in ordered]
    for last, smaller in reversed(list(enumerate(accumulate(sizes[:-1]), 1))):
        is_due = sizes[last] <= _BALANCE * smaller and (last + 1 >= _SMALL_GROUP or sizes[last - 1] > _SMALL_BYTES)
        if (fully or is_due) and smaller <= max_bytes and fits(ordered[: last + 1], max_bytes):
            return ordered[: last + 1]
    tolerated = 0 if fully else _MAX_DELETED_SHARE
    return [entry for entry in entries if entry.deleted and 1 - entry.live().mean() > tolerated][:1]
