"""Facts about an index."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cnsearch.analysis.fields import FIELDS
from cnsearch.searcher import Searcher
from cnsearch.storage.commit import FORMAT_VERSION, SYNONYMS


@dataclass(frozen=True)
class IndexInfo:
    documents: int
    segments: int
    shards: int
    """0 for an index without shards."""
    size_bytes: int
    generation: int
    """Rises with each commit."""
    format_version: int
    analyzer_version: int
    tagger: str
    model: str
    """The model's digest."""
    filter: str
    dictionary_words: int
    synonyms: int
    metadata_keys: tuple[str, ...]
    postings: Mapping[str, int]
    """For each field, the number of (term, document) pairs."""
    terms: Mapping[str, int]
    """For each field, the number of distinct terms."""


def _field_counts(searcher: Searcher, field: str) -> tuple[int, int]:
    postings = 0
    keys: dict[int, list[np.ndarray[tuple[int, ...], np.dtype[np.bytes_]]]] = {}
    for live in searcher.segments:
        for table, start, end in live.segment.ranges(field):
            counts = table.live_counts(start, end, live.live)
            postings += int(counts.sum())
            keys.setdefault(table.keys.itemsize, []).append(table.keys[start:end][counts > 0])
    merged = (np.sort(np.concatenate(parts), kind="stable") for parts in keys.values())
    return postings, sum(len(each) - int(np.count_nonzero(each[1:] == each[:-1])) for each in merged)


def info_of(searcher: Searcher) -> IndexInfo:
    snapshot, recipe = searcher.snapshot, searcher.analyzer.recipe
    with searcher.reading():
        counts = {field: _field_counts(searcher, field) for field in FIELDS}
    return IndexInfo(
        documents=sum(live.count for live in searcher.segments),
        segments=len(searcher.segments),
        shards=snapshot.commit.shards,
        size_bytes=sum(entry.size for entry in snapshot.commit.entries()),
        generation=snapshot.commit.generation,
        format_version=FORMAT_VERSION,
        analyzer_version=snapshot.commit.settings.analyzer,
        tagger=snapshot.commit.settings.tagger,
        model=recipe.model.digest,
        filter=recipe.filter,
        dictionary_words=len(recipe.dictionary),
        synonyms=len(snapshot.json(SYNONYMS) or ()),
        metadata_keys=tuple(searcher.metadata_keys),
        postings={field: count[0] for field, count in counts.items()},
        terms={field: count[1] for field, count in counts.items()},
    )
