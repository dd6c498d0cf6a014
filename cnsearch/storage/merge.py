"""Merging segments, a slice of their terms at a time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import LETTERS, OWNER, TERM, WHOLE, WHOLE_BIT
from cnsearch.kernels.postings import occurrences
from cnsearch.storage.folder import release
from cnsearch.storage.format2 import Format2Segment
from cnsearch.storage.writer import Slice, Stored, write_segment

_SLICE_BYTES = 1 << 18


def key_ranges(segments: Sequence[Format2Segment]) -> Iterator[tuple[bytes, bytes]]:
    """Ranges that cover all keys, each with about ``_SLICE_BYTES`` of the segments' postings."""
    heads = np.concatenate([segment.dictionary.heads for segment in segments])
    sizes = np.concatenate([np.diff(segment.dictionary.blocks[:, 1].astype(np.int64)) for segment in segments])
    order = heads.argsort()
    cuts = heads[order][1:][np.diff(np.cumsum(sizes[order]) // _SLICE_BYTES) > 0]
    return pairwise([b"", *(head.to_bytes(8, "big") for head in np.unique(cuts).tolist()), b"\xff" * 9])


def _slices(sources: Sequence[tuple[Format2Segment, NDArray[np.int64]]]) -> Iterator[Slice]:
    for low, high in key_ranges([segment for segment, _ in sources]):
        keys: list[bytes] = []
        parts, before = [], 0
        for segment, kept in sources:
            own, entries = segment.between(low, high)
            found = occurrences(segment.data, entries, segment.widths, kept)
            found[:, LETTERS] |= (entries[:, WHOLE] * WHOLE_BIT).astype(np.int32).take(found[:, TERM])
            found[:, TERM] += len(keys)
            found[:, OWNER] += before
            parts.append(found)
            keys += own
            before += len(kept)
            release(segment.content)
        yield keys, np.concatenate(parts)


def merge_segments(file: BinaryIO, sources: Sequence[tuple[Format2Segment, NDArray[np.bool_]]]) -> int:
    """Write the live documents of segments as one, in order. Returns the file's CRC-32."""
    stored = Stored()
    for segment, live in sources:
        kept, ids, before = np.flatnonzero(live).tolist(), segment.ids(), len(stored.ids)
        stored.ids += [ids[number] for number in kept]
        stored.titles += [segment.titles[number] for number in kept]
        stored.blocks += [block for number in kept for block in segment.blocks(number)]
        stored.sentences += map(segment.sentences, kept)
        stored.sizes += segment.sizes.T[live].tolist()
        stored.metadata += (bytes(segment.metadata_json(number)) for number in kept)
        for name in segment.column_names:
            values = segment.column(name).per_document()
            entries = [(new, values[old]) for new, old in enumerate(kept, before) if values[old] is not None]
            if entries:
                stored.columns[name] += entries
    numbered = [(segment, np.flatnonzero(live).astype(np.int64)) for segment, live in sources]
    return write_segment(file, stored, sources[0][0].fields, _slices(numbered))
