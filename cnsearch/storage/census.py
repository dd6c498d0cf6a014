"""Counting the terms of an index."""

from collections.abc import Sequence
from typing import cast

from cnsearch.storage.format1 import Format1Segment
from cnsearch.storage.format2 import Format2Segment
from cnsearch.storage.inverted.union import count_terms
from cnsearch.storage.snapshot import LiveSegment


def census(segments: Sequence[LiveSegment], fields: Sequence[str]) -> list[tuple[int, int]]:
    """For each field, the postings and the distinct terms of the live documents."""
    if all(live.segment.has_positions for live in segments):
        sources = [(cast(Format2Segment, live.segment).inverted, live.mask()) for live in segments]
        return count_terms(sources, len(fields))
    counts = []
    for field in fields:
        parts = [cast(Format1Segment, live.segment).live_terms(field, live.mask()) for live in segments]
        counts.append((sum(sum(part.values()) for part in parts), len(set().union(*parts))))
    return counts
