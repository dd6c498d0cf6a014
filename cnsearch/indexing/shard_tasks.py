"""What a worker does for a sharded index. A task writes new files and returns their names; it publishes nothing.

So a task may be run again, or go on after it was given up, and the index is none the worse.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.indexing.batches import Sourced, build_segment, weight_of
from cnsearch.indexing.segments import Run, SegmentFiles
from cnsearch.reading.dispatch.attempts import Outcome, Task, attempts
from cnsearch.storage.commit import SegmentEntry, shard_prefix
from cnsearch.storage.encoding import encode_id
from cnsearch.storage.segment import MAX_DOCUMENTS

_BATCHES_HELD = 16


def shard_of(document_id: str, shards: int) -> int:
    """Part of the stored format. The multiplication mixes the bits of a CRC, which is regular over similar ids."""
    checksum = zlib.crc32(encode_id(document_id))
    return (checksum * 0x9E3779B1 & 0xFFFFFFFF) * shards >> 32


@dataclass(frozen=True)
class ShardRead:
    """Files to read. Several tasks share a large one: each keeps the shards numbered ``stripe`` modulo ``stripes``."""

    files: tuple[Task, ...]
    stripe: int = 0
    stripes: int = 1


@dataclass(frozen=True)
class ShardTasks:
    """Its public methods are the tasks. Each takes a worker's analyzer and one item, as ``Pool.map`` gives them."""

    files: SegmentFiles
    shards: int
    batch_characters: int

    def index(self, analyzer: Analyzer, documents: Iterable[Sourced]) -> list[SegmentEntry]:
        batches: dict[int, list[Sourced]] = defaultdict(list)
        sizes: Counter[int] = Counter()
        runs: dict[int, Run] = defaultdict(lambda: Run(self.files))
        held = 0

        def flush(shard: int) -> int:
            runs[shard].append(self.files.write(build_segment(analyzer, batches.pop(shard)), shard_prefix(shard)))
            return sizes.pop(shard)

        for item in documents:
            shard, weight = shard_of(item[0].id, self.shards), weight_of(item[0])
            batches[shard].append(item)
            sizes[shard] += weight
            held += weight
            if sizes[shard] >= self.batch_characters or len(batches[shard]) == MAX_DOCUMENTS:
                held -= flush(shard)
            elif held >= _BATCHES_HELD * self.batch_characters:
                held -= flush(sizes.most_common(1)[0][0])
        for shard in list(batches):
            flush(shard)
        return [entry for run in runs.values() for entry in run.finish()]

    def index_stored(self, analyzer: Analyzer, entry: SegmentEntry) -> list[SegmentEntry]:
        return self.index(analyzer, self.files.documents([entry]))

    def index_files(self, analyzer: Analyzer, reading: ShardRead) -> tuple[list[SegmentEntry], list[Outcome]]:
        outcomes: list[Outcome] = []

        def documents() -> Iterator[Sourced]:
            for attempt in tried:
                count = 0
                for document in attempt:
                    if shard_of(document.id, self.shards) % reading.stripes == reading.stripe:
                        count += 1
                        yield document, attempt.task.file.name
                outcomes.append(attempt.outcome._replace(documents=count))

        with closing(attempts(reading.files)) as tried:
            return self.index(analyzer, documents()), outcomes

    def _keeping(self, entries: list[SegmentEntry]) -> SegmentFiles:
        return replace(self.files, kept=frozenset(entry.name for entry in entries))

    def join_run(self, _: Analyzer, entries: list[SegmentEntry]) -> list[SegmentEntry]:
        """Merge what many tasks wrote for one shard, keeping its order."""
        run = Run(self._keeping(entries))
        for entry in entries:
            run.append(entry)
        return run.finish()

    def compact(self, _: Analyzer, entries: list[SegmentEntry], *, fully: bool) -> list[SegmentEntry]:
        return self._keeping(entries).compacted(entries, fully=fully)
