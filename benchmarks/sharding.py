"""Four shards on a loopback cluster of two workers, beside one index: the cost, and whether any answer differs.

python -m benchmarks.sharding ../shared/data/ko/prec-statute ../shared/data/ko/kowiki-100k
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.report import percentiles, print_table, timed
from cnsearch import Index
from cnsearch.cluster.connection import local_cluster
from cnsearch.evaluation.collection import TestCollection

SHARDS, WORKERS, QUERIES = 4, 2, 500


def searched(index, queries):
    answers = []

    def search(query):
        results = index.search(query)
        answers.append((results.total, [(hit.id, hit.score) for hit in results]))

    return percentiles(search, queries), answers


def rows(collection, scratch):
    queries = list(collection.queries.values())[:QUERIES]
    with Index.create(scratch / "one") as single:
        seconds = timed(single.sync, collection.corpus, workers=WORKERS)[1]
        times, expected = searched(single, queries)
        yield "one index", seconds, single.info().size_bytes / 1e6, *times, ""
    with (
        local_cluster(WORKERS) as cluster,
        Index.create(scratch / "many", shards=SHARDS, cluster=cluster.scheduler_address) as spread,
    ):
        costs = timed(spread.sync, collection.corpus)[1], spread.info().size_bytes / 1e6
        measured = []
        for name, index, own in (
            ("in one process", Index.open(scratch / "many"), ("", "")),
            ("on Dask", spread, costs),
        ):
            times, answers = searched(index, queries)
            differing = sum(a != b for a, b in zip(answers, expected, strict=True))
            yield f"{SHARDS} shards {name}", *own, *times, f"{differing} of {len(queries):,}"
            measured.append(times)
    yield "added by Dask", "", "", *(far - near for near, far in zip(*measured, strict=True)), ""


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        with TemporaryDirectory(ignore_cleanup_errors=True) as name:
            table = list(rows(TestCollection.load(folder), Path(name)))
        print_table([folder.name, "build s", "size MB", "p50 ms", "p95 ms", "answers that differ"], table, 1)
