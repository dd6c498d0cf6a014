"""The words of an index, and how many documents have each."""

from collections.abc import Sequence

from cnsearch.analysis.fields import COMPOUND, NOUN
from cnsearch.analysis.schema import KEY
from cnsearch.retrieval.scope import document_counts
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import TermPattern

_DEEPEST = 8
"""The most words that a segment names for each one that is wanted, unless too few of them are in live documents."""


def noun_fields(segments: Sequence[LiveSegment]) -> list[str]:
    """Those that have Korean nouns and compounds as they were written."""
    return [NOUN, COMPOUND, *(field for live in segments[:1] for field in live.segment.fields if field.startswith(KEY))]


def word_counts(segments: Sequence[LiveSegment], fields: Sequence[str], words: Sequence[str]) -> list[int]:
    """For each word, its live documents in the field that has the most."""
    counts = document_counts(segments, [(field, word) for word in words for field in fields])
    return [max(counts[at : at + len(fields)]) for at in range(0, len(counts), len(fields))]


def commonest(
    segments: Sequence[LiveSegment], fields: Sequence[str], patterns: Sequence[TermPattern], limit: int
) -> list[str]:
    """Whole words that fit any of the patterns, commonest first.

    Each segment puts its own commonest forward, and then more while a word that none has named could be among them.
    """
    depth = 2 * limit
    while True:
        found = [[live.segment.commonest(f, each, depth) for live in segments] for f in fields for each in patterns]
        words = list({word: None for parts in found for part in parts for _, word in part})
        ranked = sorted(
            (-n, len(word), word) for word, n in zip(words, word_counts(segments, fields, words), strict=True) if n
        )[:limit]
        unnamed = max((sum([part[-1][0] for part in parts if len(part) == depth > 0]) for parts in found), default=0)
        if not unnamed or (len(ranked) == limit and (-ranked[-1][0] > unnamed or depth >= _DEEPEST * limit)):
            return [word for _, _, word in ranked]
        depth *= 4
