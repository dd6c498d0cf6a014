"""``cnsearch.evaluate``."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from cnsearch.errors import SourceError
from cnsearch.evaluation.collection import TestCollection
from cnsearch.evaluation.runs import DEPTH, Run, means, run_queries, trec_lines
from cnsearch.index import Index
from cnsearch.info import IndexInfo
from cnsearch.model.model import Model
from cnsearch.ranking.weights import Ranking


@dataclass(frozen=True)
class Evaluation:
    """How well cnsearch ranks a judged collection."""

    queries: int
    """How many queries have judgments."""
    measures: Mapping[str, float]
    """The mean of each measure, such as nDCG@10, over those queries."""
    info: IndexInfo
    """Facts about the temporary index."""
    run: Run = field(repr=False)
    """For each query, the ids and scores of its hits, best first."""

    def trec_lines(self) -> Iterator[str]:
        """The lines of a run file for ``trec_eval``."""
        return trec_lines(self.run)


def evaluate(
    collection: str | os.PathLike[str],
    *,
    model: Model | str | os.PathLike[str] | None = None,
    filter: str = "H",
    ranking: Ranking | None = None,
    depth: int = DEPTH,
    workers: int = 1,
    progress: Callable[[int], None] | None = None,
) -> Evaluation:
    """Index a judged collection in a temporary folder, and measure how well its queries are answered.

    Args:
        collection: A folder in BEIR's layout: ``corpus.jsonl``, ``queries.jsonl``, and ``qrels.tsv`` or
            ``qrels/test.tsv``.
        model: As in ``Index.create``.
        filter: As in ``Index.create``.
        ranking: As in ``Index.search``.
        depth: How many hits of each query count.
        workers: As in ``Index.add``.
        progress: As in ``Index.add``.
    """
    test = TestCollection.load(Path(collection))
    if not test.judgments:
        reason = "it has no judgments: expected qrels.tsv or qrels/test.tsv with a relevant document"
        raise SourceError(collection, reason)
    judged = {name: text for name, text in test.queries.items() if name in test.judgments}
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Index.create(scratch, model=model, filter=filter) as index,
    ):
        index.sync(test.corpus, workers=workers, progress=progress)
        run = run_queries(index, judged, ranking or Ranking(), depth)
        return Evaluation(len(test.judgments), means(run, test.judgments), index.info(), run)
