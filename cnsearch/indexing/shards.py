"""Changing an index that has shards. Workers build and merge; the holder of the lock commits the one manifest."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import tee

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.indexing.batches import Sourced, batched
from cnsearch.indexing.merging import next_merge
from cnsearch.indexing.mirrors import mirror_shards, shard_folders
from cnsearch.indexing.segments import SegmentFiles
from cnsearch.indexing.shard_tasks import ShardRead, ShardTasks
from cnsearch.indexing.transaction import Effort, Transaction
from cnsearch.indexing.workers import Pool, Pools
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


def _readings(listed: Iterable[Task], most_stripes: int) -> Iterator[ShardRead]:
    """Tasks start small, so that a small collection keeps all workers busy, and grow."""
    group: list[Task] = []
    size, limit = 0, _FIRST_TASK_BYTES
    for task in listed:
        file = task.file
        stripes = min(most_stripes, file.size // limit + 1) if format_of(file.name) in LINE_FORMATS else 1
        if group and (stripes > 1 or size >= limit):
            yield ShardRead(tuple(group))
            group, size, limit = [], 0, min(int(limit * _GROWTH), _TASK_BYTES)
        if stripes > 1:
            yield from (ShardRead((task,), stripe, stripes) for stripe in range(stripes))
            limit = min(2 * limit, _TASK_BYTES)
        else:
            group.append(task)
            size += file.size + _FILE_BYTES
    if group:
        yield ShardRead(tuple(group))


class ShardedTransaction(Transaction):
    """``pools`` gives a cluster's workers; without it, this machine's processes run the same tasks."""

    def __init__(
        self, folder: Folder, base: Commit, analyzer: Analyzer, effort: Effort | None, pools: Pools | None
    ) -> None:
        super().__init__(folder, base, analyzer, effort)
        self._pools = pools
        files = SegmentFiles(folder, self._effort.merge_bytes)
        self._tasks = ShardTasks(files, base.shards, self._effort.batch_characters)
        self._folders = shard_folders(folder, base.shards)

    def workers(self, analyzer: Analyzer | None = None) -> "closing[Pool]":
        return closing(self._pools((analyzer or self._analyzer).recipe)) if self._pools else super().workers(analyzer)

    def _take(self, results: Iterable[list[SegmentEntry]], workers: Pool) -> None:
        written: list[SegmentEntry] = []
        for entries in results:
            written += entries
            self._advance(sum(entry.count for entry in entries))
        groups = by_shard(written)
        runs = workers.map(self._tasks.join_run, (group for group in groups if len(group) > 1))
        self._new += (entry for run in (*runs, *(group for group in groups if len(group) == 1)) for entry in run)

    def add(self, documents: Iterable[Sourced], workers: Pool) -> None:
        self._take(workers.map(self._tasks.index, batched(documents, self._effort.batch_characters)), workers)

    def _add_stored(self, entries: list[SegmentEntry], workers: Pool) -> None:
        self._take(workers.map(self._tasks.index_stored, entries), workers)

    def add_files(self, files: Iterable[Task], workers: Pool, record: Callable[[Task, Outcome], None]) -> None:
        """The workers read the files themselves."""
        readings, sent = tee(_readings(files, min(self._tasks.shards, 2 * workers.count)))

        def results() -> Iterator[list[SegmentEntry]]:
            earlier: list[Outcome] = []  # the other stripes of a shared file
            for entries, outcomes in workers.map(self._tasks.index_files, readings):
                reading = next(sent)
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
                merged = list(workers.map(partial(self._tasks.compact, fully=fully), due))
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
