"""Changing an index that has shards. Workers build and merge; the holder of the lock commits the one manifest."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.indexing import shard_tasks as tasks
from cnsearch.indexing.batches import Sourced, batched
from cnsearch.indexing.merging import next_merge
from cnsearch.indexing.mirrors import mirror_shards, shard_folders
from cnsearch.indexing.segments import SegmentFiles
from cnsearch.indexing.sync import Sync
from cnsearch.indexing.transaction import Effort, Transaction
from cnsearch.indexing.workers import Pool
from cnsearch.reading.disk.opening import format_of
from cnsearch.reading.dispatch.attempts import Outcome, Task
from cnsearch.reading.dispatch.formats import LINE_FORMATS
from cnsearch.storage.commit import Commit, SegmentEntry, by_shard, write_commit
from cnsearch.storage.folder import Folder, sync_folder

_FIRST_TASK_BYTES = 1 << 19
_TASK_BYTES = 1 << 25
_GROWTH = 1.3
_FILE_BYTES = 1 << 10
"""Opening a file costs about as much as analysing this much of it."""


def _readings(listed: Iterable[Task], most_stripes: int) -> Iterator[tasks.ShardRead]:
    """Tasks start small, so that a small collection keeps all workers busy, and grow."""
    group: list[Task] = []
    size, limit = 0, _FIRST_TASK_BYTES
    for task in listed:
        file = task.file
        stripes = min(most_stripes, file.size // limit + 1) if format_of(file.name) in LINE_FORMATS else 1
        if group and (stripes > 1 or size >= limit):
            yield tasks.ShardRead(tuple(group))
            group, size, limit = [], 0, min(int(limit * _GROWTH), _TASK_BYTES)
        if stripes > 1:
            yield from (tasks.ShardRead((task,), stripe, stripes) for stripe in range(stripes))
            limit = min(2 * limit, _TASK_BYTES)
        else:
            group.append(task)
            size += file.size + _FILE_BYTES
    if group:
        yield tasks.ShardRead(tuple(group))


class ShardedTransaction(Transaction):
    """``pools`` gives a cluster's workers; without it, this machine's processes run the same tasks."""

    def __init__(
        self,
        folder: Folder,
        base: Commit,
        analyzer: Analyzer,
        effort: Effort | None,
        pools: Callable[[Recipe], Pool] | None,
    ) -> None:
        super().__init__(folder, base, analyzer, effort)
        self._pools = pools
        self._shared_files = SegmentFiles(folder, self._effort.merge_bytes)
        self._target = tasks.Target(self._shared_files, base.shards, self._effort.batch_characters)
        self._folders = shard_folders(folder, base.shards)

    def workers(self, analyzer: Analyzer | None = None) -> "closing[Pool]":
        return closing(self._pools((analyzer or self._analyzer).recipe)) if self._pools else super().workers(analyzer)

    def _take(self, results: Iterable[list[SegmentEntry]], workers: Pool) -> None:
        written: list[SegmentEntry] = []
        for entries in results:
            written += entries
            self._advance(sum(entry.count for entry in entries))
        groups = by_shard(written)
        runs = workers.map(tasks.join_run, ((self._shared_files, group) for group in groups if len(group) > 1))
        self._new += (entry for run in (*runs, *(group for group in groups if len(group) == 1)) for entry in run)

    def add(self, documents: Iterable[Sourced], workers: Pool) -> None:
        batches = batched(documents, self._effort.batch_characters)
        self._take(workers.map(tasks.index_batch, ((self._target, batch) for batch in batches)), workers)

    def _add_stored(self, entries: list[SegmentEntry], workers: Pool) -> None:
        self._take(workers.map(tasks.index_stored, ((self._target, entry) for entry in entries)), workers)

    def add_files(self, files: Iterable[Task], workers: Pool, record: Callable[[Task, Outcome], None]) -> None:
        """The workers read the files themselves. ``record`` is told how each went."""
        sent: deque[tasks.ShardRead] = deque()

        def work() -> Iterator[tuple[tasks.Target, tasks.ShardRead]]:
            for reading in _readings(files, min(self._target.shards, 2 * workers.count)):
                sent.append(reading)
                yield self._target, reading

        def results() -> Iterator[list[SegmentEntry]]:
            earlier: list[Outcome] = []  # the other stripes of a shared file
            for entries, outcomes in workers.map(tasks.index_files, work()):
                reading = sent.popleft()
                if reading.stripe + 1 < reading.stripes:
                    earlier += outcomes
                else:
                    for file, outcome in zip(reading.files, outcomes, strict=True):
                        record(file, _together([*earlier, outcome]))
                    earlier = []
                yield entries

        self._take(results(), workers)

    def _compacted(self, entries: list[SegmentEntry], *, fully: bool) -> list[SegmentEntry]:
        due = [group for group in by_shard(entries) if next_merge(group, self._effort.merge_bytes, fully=fully)]
        if due:
            with self.workers() as workers:
                merged = list(workers.map(tasks.compact, ((self._shared_files, group, fully) for group in due)))
            shards = {group[0].shard for group in due}
            entries = [e for e in entries if e.shard not in shards] + [entry for group in merged for entry in group]
        return entries

    def _publish(self, commit: Commit) -> None:
        for shard in self._folders:
            sync_folder(shard.path)
        write_commit(self._folder, commit, b"")  # stock Whoosh opens the shards, not the manifest
        if not commit.generation:
            with suppress(OSError):  # the manifest is whole without this, and the next write tries again
                mirror_shards(self._folder, commit, self._analyzer)


def _together(outcomes: list[Outcome]) -> Outcome:
    errors = (outcome.error for outcome in outcomes if outcome.error)
    return Outcome(sum(outcome.documents for outcome in outcomes), next(errors, None), outcomes[0].warnings)


class ShardedSync(Sync):
    _transaction: ShardedTransaction

    def _index(self, tasks: Iterator[Task], workers: Pool) -> None:
        self._transaction.add_files(tasks, workers, self._record)
