"""The words of an index, and how many documents have each."""

from collections.abc import Sequence
from typing import Any

from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.analysis.schema import KEY
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import Keys, Pattern, counted

_DEEPEST = 8
"""The most words that a segment names for each one that is wanted, unless too few of them are in live documents."""


def noun_fields(segments: Sequence[LiveSegment]) -> list[str]:
    """Those that have Korean nouns and compounds as they were written."""
    return [NOUN, COMPOUND, *(field for live in segments[:1] for field in live.segment.fields if field.startswith(KEY))]


def document_counts(segments: Sequence[LiveSegment], fields: Sequence[str], words: Sequence[str]) -> list[int]:
    """For each word, its live documents in the field that has the most."""
    if not segments or not words:
        return [0] * len(words)
    keys = Keys([(field, word) for field in fields for word in words], segments[0].segment.fields)
    counts: Any = 0
    for live in segments:
        lookup = live.segment.look_up(keys)
        counts = counts + (lookup.counts() if live.live is None else counted(lookup.postings(), live.live))
    return list(counts.reshape(len(fields), -1).max(axis=0).tolist())


def commonest(
    segments: Sequence[LiveSegment], fields: Sequence[str], patterns: Sequence[Pattern], limit: int
) -> list[str]:
    """Whole words that fit any of the patterns, commonest first.

    Each segment puts its own commonest forward, and then more while a word that none has named could be among them.
    """
    depth = 2 * limit
    while True:
        found = [[live.segment.commonest(f, each, depth) for live in segments] for f in fields for each in patterns]
        words = list({word: None for parts in found for part in parts for _, word in part})
        ranked = sorted(
            (-n, len(word), word) for word, n in zip(words, document_counts(segments, fields, words), strict=True) if n
        )[:limit]
        unnamed = max((sum([part[-1][0] for part in parts if len(part) == depth > 0]) for parts in found), default=0)
        if not unnamed or (len(ranked) == limit and (-ranked[-1][0] > unnamed or depth >= _DEEPEST * limit)):
            return [word for _, _, word in ranked]
        depth *= 4
