"""What the ranking benchmarks share: temporary indexes and a significance test."""

from contextlib import contextmanager
from tempfile import TemporaryDirectory

import numpy as np

from cnsearch import Index, Ranking
from cnsearch.evaluation.runs import DEPTH, run_queries
from cnsearch.indexing import creation
from cnsearch.indexing.workers import core_count
from cnsearch.storage.folder import DiskFolder

_SHUFFLES = 10_000


@contextmanager
def built(collection, recipe):
    """An index of the collection. A recipe can set α and bracketing, which the public interface leaves alone."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        creation.create(DiskFolder(scratch), recipe, {}, exist_ok=False, timeout=0)
        with Index.open(scratch) as index:
            index.sync(collection.corpus, workers=core_count())
            yield index


def judged_run(index, collection, ranking=None, depth=DEPTH):
    queries = {query: text for query, text in collection.queries.items() if query in collection.judgments}
    return run_queries(index, queries, ranking or Ranking(), depth)


def p_value(ours, theirs):
    """A two-sided paired randomisation test on two mappings of query to score."""
    differences = np.array([ours[query] - theirs[query] for query in ours])
    random = np.random.default_rng(0)
    flipped = (abs(differences @ random.choice((-1, 1), len(differences))) for _ in range(_SHUFFLES))
    return (1 + sum(total >= abs(differences.sum()) - 1e-12 for total in flipped)) / (1 + _SHUFFLES)
