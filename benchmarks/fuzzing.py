"""Damage a segment at random, and use it in every way. Only ``IndexDamagedError`` may come of that.

python -m benchmarks.fuzzing [ROUNDS] [SEED]

To catch reads out of bounds that do not crash, run it under valgrind or with modules built for AddressSanitizer.
"""

import io
import random
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import cnsearch
from cnsearch import Document, Index
from cnsearch.errors import IndexDamagedError
from cnsearch.storage.encoding import decode_footer
from cnsearch.storage.format2 import Format2Segment
from cnsearch.storage.merge import merge_segments

QUERIES = "정보를 검색하는 방법", '"할 수 있다"', '"정보 검색"~3', "+정보 -날씨 type:md", "정보* search", "검섹"


def sample_index():
    index = Index.in_memory()
    samples = list(cnsearch.read(Path(__file__).parent.parent / "sample_corpus/it"))
    index.add([*samples, Document("long", "정보 검색을 할 수 있다. " * 2000)])
    return index


def mutated(content, chance):
    """The footer has a checksum of its own, so the damage goes into one of the sections."""
    start, size = chance.choice([place for place in decode_footer(content)["sections"].values() if place[1]])
    data = bytearray(content)
    for _ in range(chance.choice((1, 3, 1 + size // 20))):
        at = start + chance.randrange(size)
        data[at] = chance.choice((0, 255, 0xF0, chance.randrange(256), data[at] ^ 1 << chance.randrange(8)))
    return bytes(data)


def uses(index):
    for query in QUERIES:
        yield lambda query=query: [(hit.spans, hit.snippet) for hit in index.search(query, 3)]
    yield lambda: index.search("정보 검섹", sort="title", count_by="type").to_json()
    yield lambda: (index.complete("ㅈㅂ"), index.related("검색"))
    yield lambda: (list(index), index.info())


def merge(searcher):
    """A real merge verifies the checksum first. This one lets the damage reach the decoders."""
    with searcher.reading:
        sources = [live.segment for live in searcher.segments if isinstance(live.segment, Format2Segment)]
        if sources:
            merge_segments(io.BytesIO(), [(segment, np.ones(segment.count, bool)) for segment in sources])


def fuzz(folder, rounds, seed):
    """``folder`` is an index's folder in memory. Counts the uses that gave an answer, and those that found damage."""
    name = next(name for name in folder.names() if name.startswith("MAIN_") and name.endswith(".cns"))
    content, chance, outcomes = folder.view(name), random.Random(seed), Counter()
    for _ in range(rounds):
        folder.publish(name, mutated(content, chance))
        try:
            index = Index(folder, 0)
        except IndexDamagedError:
            outcomes["damaged"] += 1
            continue
        for use in (*uses(index), lambda index=index: merge(index._current())):
            try:
                use()
                outcomes["answered"] += 1
            except IndexDamagedError:
                outcomes["damaged"] += 1
    return outcomes


if __name__ == "__main__":
    rounds, seed = map(int, [*sys.argv[1:], *("5000", "0")[len(sys.argv) - 1 :]])
    print(dict(fuzz(sample_index()._folder, rounds, seed)))
