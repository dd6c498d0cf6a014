"""Facts about an index."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import compress
from typing import TYPE_CHECKING, cast

import numpy as np

from cnsearch.analysis.fields import FIELDS
from cnsearch.compiled import kernels
from cnsearch.kernels.layout import DOCUMENTS
from cnsearch.kernels.postings import decode
from cnsearch.searching.searcher import Searcher
from cnsearch.storage.commit import SOURCES, SYNONYMS
from cnsearch.storage.encoding import encode_json
from cnsearch.storage.format2 import Format2Segment
from cnsearch.storage.merge import key_ranges
from cnsearch.storage.terms import counted

if TYPE_CHECKING:
    from cnsearch.storage.format1 import Format1Segment


@dataclass(frozen=True)
class IndexInfo:
    """Facts about an index."""

    documents: int
    """How many documents it holds."""
    segments: int
    """How many segment files hold them."""
    shards: int
    """0 for an index without shards."""
    size_bytes: int
    """The size of the latest commit's files."""
    generation: int
    """Rises with each commit."""
    format_version: int
    """The version of its stored format."""
    analyzer_version: int
    """The version of the analyzer that indexed its text."""
    tagger: str
    """The version of MeCab's dictionary at that time."""
    model: str
    """The model's digest."""
    filter: str
    """The filter, A to H, that chooses compounds."""
    dictionary_words: int
    """How many words the user dictionary has."""
    synonyms: int
    """How many words have synonyms."""
    metadata_keys: tuple[str, ...]
    """The keys that documents have in their metadata."""
    postings: Mapping[str, int]
    """For each field, the number of (term, document) pairs."""
    terms: Mapping[str, int]
    """For each field, the number of distinct terms."""
    stemmer: str = ""
    """Names the behaviour of the English stemmer that the index was built with."""
    kernels: str = "numpy"
    """``compiled`` or ``numpy``: what runs the hot loops in this process."""
    searchable: Mapping[str, float] = field(default_factory=dict)
    """The metadata keys that are searched as text, with their weights."""
    dictionary: str = ""
    """The user dictionary's digest; empty without one."""
    sources: tuple[str, ...] = ()
    """As ``Index.sources``."""


def _terms(searcher: Searcher) -> Iterator[tuple[str, int, int]]:
    """Parts of each field's postings and distinct terms, in live documents."""
    lives = searcher.segments
    current = [live.segment for live in lives if isinstance(live.segment, Format2Segment)]
    for low, high in key_ranges(current) if current else ():
        distinct: set[bytes] = set()
        for live, segment in zip(lives, current, strict=True):
            keys, entries = segment.between(low, high)
            sizes = (
                entries[:, DOCUMENTS]
                if live.live is None
                else counted(decode(segment.data, entries, segment.count), live.live)
            )
            distinct.update(compress(keys, sizes.tolist()))
            totals = np.bincount(np.array([key[0] for key in keys], np.intp), sizes)
            yield from ((name, int(total), 0) for name, total in zip(segment.fields, totals, strict=False))
        yield from ((current[0].fields[name], 0, count) for name, count in Counter(key[0] for key in distinct).items())
    for name in FIELDS if lives and not current else ():
        terms: set[bytes] = set()
        for live in lives:
            for keys, sizes in cast("Format1Segment", live.segment).live_counts(name, live.mask()):
                terms.update(compress(keys, sizes.tolist()))
                yield name, int(sizes.sum()), 0
        yield name, 0, len(terms)


def info_of(searcher: Searcher, *, count_terms: bool) -> IndexInfo:
    snapshot, recipe = searcher.snapshot, searcher.analyzer.recipe
    with searcher.reading():
        postings, terms = dict.fromkeys(recipe.schema.fields, 0), dict.fromkeys(recipe.schema.fields, 0)
        for name, more_postings, more_terms in _terms(searcher) if count_terms else ():
            postings[name] += more_postings
            terms[name] += more_terms
    return IndexInfo(
        documents=sum(live.count for live in searcher.segments),
        segments=len(searcher.segments),
        shards=snapshot.commit.shards,
        size_bytes=sum(entry.size for entry in snapshot.commit.entries()),
        generation=snapshot.commit.generation,
        format_version=snapshot.commit.format,
        analyzer_version=snapshot.commit.settings.analyzer,
        tagger=snapshot.commit.settings.tagger,
        model=recipe.model.digest,
        filter=recipe.filter,
        dictionary_words=len(recipe.dictionary),
        synonyms=len(snapshot.json(SYNONYMS) or ()),
        metadata_keys=tuple(searcher.interpreter.metadata_keys),
        postings=postings,
        terms=terms,
        stemmer=snapshot.commit.settings.stemmer,
        kernels=kernels(),
        searchable=dict(recipe.schema.searchable),
        dictionary=sha256(encode_json(sorted(recipe.dictionary.items()))).hexdigest()[:12] if recipe.dictionary else "",
        sources=tuple(snapshot.json(SOURCES) or ()),
    )
