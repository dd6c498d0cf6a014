"""Bringing an index up to date with files and folders."""

import time
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from cnsearch.errors import ArgumentError, SourceError
from cnsearch.indexing.batches import Sourced
from cnsearch.indexing.ledger import Ledger, Seen
from cnsearch.indexing.survey import Survey
from cnsearch.indexing.transaction import Transaction
from cnsearch.indexing.workers import Pool
from cnsearch.reading.disk.opening import STANDARD_INPUT, UnavailableError
from cnsearch.reading.dispatch.attempts import Outcome, Task
from cnsearch.reading.dispatch.formats import is_table, name_document, reader_version, uses_ocr
from cnsearch.reading.dispatch.isolation import StoppedError
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.sources import Source, is_fatal, read_standard_input, require_programs
from cnsearch.version import __version__

CHECKPOINT_SECONDS = 300.0
"""A long run commits this often, so that the next one goes on from there."""


@dataclass(frozen=True)
class SyncReport:
    """What ``Index.sync`` did."""

    added: int
    """How many files were new."""
    changed: int
    """How many files were read again."""
    unchanged: int
    """How many files did not have to be read."""
    removed: int
    """How many files were gone, and lost their documents."""
    documents: int
    """How many documents were read and indexed."""
    skipped: tuple[SourceError, ...]
    """Files and folders that could not be read, each with ``source``, ``line`` and ``reason``."""
    duplicates: tuple[str, ...]
    """Ids that occurred more than once. In one file the last is kept. Another file's gets that file's path in front."""
    warnings: tuple[SourceError, ...] = ()
    """Files that were read only in part, and sources that have moved or lost most of their files."""


def _as_it_is(task: Task) -> Seen:
    """A table's row numbers give other ids when the file is named than when it is found in a folder."""
    file, options = task
    columns = options.id_column, options.title_column, options.text_columns, options.encoding
    others = reader_version(file.name), options.ocr and uses_ocr(file.name), file.target
    described = repr(columns) + (ascii(others) if any(others) else "")
    return Seen(file.size, file.modified_ns, zlib.crc32(described.encode()) ^ (file.named and is_table(file.name)))


def _trier(task: Task) -> str:
    """A file that could not be read is tried again when this changes. A download changes neither size nor time."""
    names = " with names" if task.options.unreadable_names else ""
    return f"{__version__}{names}{' in the cloud' if task.file.is_placeholder else ''}"


class Sync:
    def __init__(self, transaction: Transaction, ledger: Ledger, *, strict: bool) -> None:
        self._transaction = transaction
        self._ledger = ledger
        self._strict = strict
        self._fatal: set[str] = set()
        self._skipped: list[SourceError] = []
        self._warnings: list[SourceError] = []
        self._duplicates: dict[str, None] = {}
        self._read: set[str] = set()
        self._failed: dict[str, tuple[Task, str]] = {}
        self._added = self._changed = self._documents = 0

    def run(self, sources: list[Source] | None, options: ReadOptions) -> SyncReport:
        """Without ``sources``, the remembered ones are repeated."""
        ledger, has_input = self._ledger, STANDARD_INPUT in (sources or ())
        if sources is None and not ledger.sources:
            raise ArgumentError("The index remembers no sources. Name a file or a folder to index.")
        before = ledger.files_json(), ledger.sources_json()
        survey = Survey(ledger, sources and [source for source in sources if source != STANDARD_INPUT], options)
        for each in {options, *(task.options for task in survey.tasks.values())}:
            require_programs(each)
        self._warnings += survey.warnings
        for error in {str(error): error for error in survey.skipped}.values():  # two sources may meet the same
            self._skip(error)
        self._fatal = {name for name in survey.named & survey.tasks.keys() if is_fatal(survey.tasks[name].file)}
        queue, unchanged = self._due(survey)

        self._transaction.drop_sources(survey.vanished, committed=True)
        removed = sum(not ledger.files.pop(name).fault for name in survey.vanished)
        all_or_nothing = self._strict or has_input or any(task.file.name in self._fatal for task in queue)
        has_work = bool(queue or survey.vanished or has_input)
        with self._transaction.workers() as workers:
            if has_input:
                self._transaction.add(self._standard_input(options), workers)
                self._settle(workers)
            while queue:
                deadline = float("inf") if all_or_nothing else time.monotonic() + CHECKPOINT_SECONDS
                self._transaction.add_files(_until(deadline, queue), workers, self._record)
                self._settle(workers)
                if queue:
                    self._commit()
        if has_work or before != (ledger.files_json(), ledger.sources_json()):
            self._commit()
        skipped = tuple(sorted(self._skipped, key=lambda error: error.source))
        counts = self._added, self._changed, unchanged, removed, self._documents
        return SyncReport(*counts, skipped, tuple(self._duplicates), tuple(self._warnings))

    def _due(self, survey: Survey) -> tuple[deque[Task], int]:
        """The files to read, and how many are unchanged. A file that holds an id comes before those that yield it."""
        files, tasks = self._ledger.files, survey.tasks
        stale = {name for name, task in tasks.items() if not self._is_current(task)}
        self._ledger.release_ids(stale | survey.vanished)
        stale |= {name for name in tasks.keys() - stale if files[name].size < 0}
        faults = [
            (tasks[name].file.path, fault) for name in tasks if name not in stale and (fault := files[name].fault)
        ]
        for path, (reason, line, _) in faults:
            self._skip(SourceError(path, reason, line))
        due = sorted(
            (name for name in tasks if name in stale), key=lambda n: n not in files or bool(files[n].yields_to)
        )
        return deque(tasks[name] for name in due), len(tasks) - len(stale) - len(faults)

    def _is_current(self, task: Task) -> bool:
        seen = self._ledger.files.get(task.file.name)
        if not seen or seen[:3] != _as_it_is(task)[:3]:
            return False
        return not seen.fault or (seen.fault[2] == _trier(task) and task.file.name not in self._fatal)

    def _skip(self, error: SourceError) -> None:
        if self._strict:
            raise error
        self._skipped.append(error)

    def _standard_input(self, options: ReadOptions) -> Iterator[Sourced]:
        for document in read_standard_input(options):
            self._documents += 1
            yield document, None

    def _record(self, task: Task, outcome: Outcome) -> None:
        name, seen, error = task.file.name, _as_it_is(task), outcome.error
        known = self._ledger.files.get(name)
        if error:
            if name in self._fatal:
                raise error
            self._skip(error)
            self._failed[name] = task, error.reason
            is_first_stop = isinstance(error, StoppedError) and not (known and (known.fault or "?")[0] == error.reason)
            seen = seen._replace(
                size=-1 if is_first_stop or isinstance(error, UnavailableError) else seen.size,
                fault=(error.reason, error.line, _trier(task)),
                is_name_only=bool(known and known.is_name_only),
            )
        else:
            if self._strict and (malformed := [warning for warning in outcome.warnings if warning.line]):
                reason = f"a strict run stops at this fault, of which another would only warn: {malformed[0].reason}"
                raise SourceError(malformed[0].source, reason, malformed[0].line)
            self._warnings += outcome.warnings
            self._read.add(name)
            self._documents += outcome.documents
            self._changed += bool(known and not known.fault)
            self._added += not known or bool(known.fault)
        self._ledger.files[name] = seen

    def _settle(self, workers: Pool) -> None:
        """A file that was read replaces its old documents. One that failed keeps them, or else gets its name."""
        transaction, files = self._transaction, self._ledger.files
        transaction.drop_sources(self._failed, committed=False)
        keeping = transaction.sources_among({name for name in self._failed if not files[name].is_name_only})
        bare = {name: failure for name, failure in self._failed.items() if name not in keeping}
        transaction.drop_sources(self._read | bare.keys(), committed=True)
        for name, (task, _) in bare.items():
            files[name] = files[name]._replace(is_name_only=task.options.unreadable_names)
        if named := [
            (name_document(task.file, why), name) for name, (task, why) in bare.items() if files[name].is_name_only
        ]:
            transaction.add(named, workers)
        self._read, self._failed = set(), {}
        for clash in transaction.keep_apart(workers):
            if clash.old_source or not clash.was_committed:
                self._duplicates[clash.id] = None
            holder, other = clash.old_source, clash.new_source
            if holder and other and holder != other and holder not in files[other].yields_to:
                files[other] = files[other]._replace(yields_to=(*files[other].yields_to, holder))

    def _commit(self) -> None:
        self._transaction.set_ledger(self._ledger)
        self._transaction.commit()


def _until(deadline: float, queue: deque[Task]) -> Iterator[Task]:
    yield queue.popleft()
    while queue and time.monotonic() < deadline:
        yield queue.popleft()
