"""A search over the workers, in two rounds: each shard counts the query's terms, then ranks with the summed counts."""

from collections.abc import Sequence
from typing import NamedTuple

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.cluster.connection import Cluster
from cnsearch.errors import ClusterError, CnsearchError
from cnsearch.query.nodes import Node
from cnsearch.ranking.retrieval import Ranked, Request, Retrieval, combine_collections, combine_ranked
from cnsearch.ranking.weighting import Collection, Weighting
from cnsearch.runtime.lazy import cached_property
from cnsearch.searching.searcher import Searcher
from cnsearch.storage.commit import SegmentEntry, by_shard, decoding
from cnsearch.storage.folder import DiskFolder
from cnsearch.storage.snapshot import LiveSegment, Snapshot, open_segment


class Shard(NamedTuple):
    """One shard of one commit, so that no answer mixes two commits."""

    path: str
    segments: tuple[SegmentEntry, ...]


_opened: dict[tuple[str, str], tuple[Shard, list[LiveSegment]]] = {}
"""On a worker: the last state seen of each shard."""


def _segments(shard: Shard) -> list[LiveSegment]:
    key = shard.path, shard.segments[0].shard
    if not (known := _opened.get(key)) or known[0] != shard:
        folder = DiskFolder(shard.path)
        try:
            segments = [LiveSegment.of(entry, open_segment(folder, entry)) for entry in shard.segments]
        except OSError as error:
            raise ClusterError(f"A worker cannot read {error.filename}: {error.strerror}.") from None
        _opened[key] = known = shard, segments
    return known[1]


def _retrieval(shards: Sequence[Shard], node: Node) -> Retrieval:
    return Retrieval([live for shard in shards for live in _segments(shard)], node)


def _count(task: tuple[Sequence[Shard], Node]) -> Collection:
    shards, node = task
    with decoding(DiskFolder(shards[0].path), "a segment"):
        return _retrieval(shards, node).collection()


def _rank(task: tuple[Sequence[Shard], Node, Request, Collection]) -> Ranked:
    shards, node, request, collection = task
    with decoding(DiskFolder(shards[0].path), "a segment"):
        ranked = _retrieval(shards, node).rank(request, Weighting(request.ranking, collection))
        return ranked._replace(totals=[ranked.total()])


class ClusterSearcher(Searcher):
    """Workers rank. This process parses the query and reads the text of the hits."""

    def __init__(self, snapshot: Snapshot, analyzer: Analyzer, cluster: Cluster) -> None:
        super().__init__(snapshot, analyzer)
        self._cluster = cluster

    @cached_property
    def _shards(self) -> list[Shard]:
        folder = self.snapshot.folder
        assert isinstance(folder, DiskFolder)  # an index in memory has no shards
        return [Shard(str(folder.path), tuple(group)) for group in by_shard(self.snapshot.commit.segments)]

    def rank(self, retrieval: Retrieval, request: Request) -> tuple[Ranked, Weighting]:
        spread, node = self._cluster.spread, retrieval.query
        try:
            # A task costs far more than a shard's scoring, so each worker gets its shards as one.
            count = min(len(self._cluster.threads()) or 1, len(self._shards))
            groups = [self._shards[first::count] for first in range(count)]
            collection = combine_collections(spread(_count, [(group, node) for group in groups]))
            parts = spread(_rank, [(group, node, request, collection) for group in groups])
        except CnsearchError:
            if self.snapshot.is_current():
                raise
            return super().rank(retrieval, request)  # a writer has removed files of this commit, which are open here
        return combine_ranked(parts, request), Weighting(request.ranking, collection)
