"""Bringing an index up to date with files and folders.

The ledger, stored with each commit, says what each file looked like when it was read, so a rerun only lists folders.
"""

import time
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from cnsearch.document import Document
from cnsearch.errors import SourceError
from cnsearch.indexing.batches import Sourced
from cnsearch.indexing.transaction import Replacement, Transaction
from cnsearch.indexing.workers import Pool
from cnsearch.reading.files import STANDARD_INPUT, UnavailableError, format_of
from cnsearch.reading.formats import SLOW_FORMATS, is_table, read_file
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.sources import Source, is_fatal, read_standard_input
from cnsearch.reading.walk import SourceFile, Walk, matches
from cnsearch.storage.commit import LEDGER
from cnsearch.version import __version__

CHECKPOINT_SECONDS = 300.0
"""A long run commits this often, so that the next one goes on from there."""


@dataclass(frozen=True)
class SyncReport:
    """What ``Index.sync`` did. The first four count files."""

    added: int
    changed: int
    unchanged: int
    removed: int
    documents: int
    """How many documents were read and indexed."""
    skipped: tuple[SourceError, ...]
    """Files and folders that could not be read, each with ``source``, ``line`` and ``reason``."""
    duplicates: tuple[str, ...]
    """Ids that occurred more than once. The last one read is kept."""


class Seen(NamedTuple):
    size: int
    modified_ns: int
    reading: int
    """A checksum of the options that it was read with."""
    fault: tuple[str, int | None, str] | None = None
    """Reason and line if it could not be read, and the cnsearch version that tried."""
    shares_ids: bool = False


class Ledger:
    def __init__(self, stored: Any) -> None:
        stored = stored or {"files": {}, "folders": {}}
        self.files = {name: Seen(*row) for name, row in stored["files"].items()}
        self.folders: dict[str, list[int]] = stored["folders"]
        """The device and inode of each source folder."""

    def json(self) -> Any:
        return {"files": self.files, "folders": self.folders} if self.files else None

    def forget(self, names: Iterable[str | None]) -> None:
        """Have these files read again next time."""
        for name in self.files.keys() & set(names):
            self.files[name] = self.files[name]._replace(size=-1)


def _read_whole(_: object, task: tuple[SourceFile, ReadOptions] | None) -> list[Document] | SourceError | None:
    try:
        return list(read_file(*task)) if task else None
    except SourceError as error:
        return error


class Sync:
    def __init__(self, transaction: Transaction, ledger: Any, options: ReadOptions, *, strict: bool) -> None:
        self._transaction = transaction
        self._ledger = Ledger(ledger)
        self._options = options
        self._strict = strict
        columns = options.id_column, options.title_column, options.text_columns, options.encoding
        self._reading = zlib.crc32(repr(columns).encode())
        self._skipped: list[SourceError] = []
        self._duplicates: dict[str, None] = {}
        self._read: set[str] = set()
        self._failed: set[str] = set()
        self._added = self._changed = self._documents = 0

    def run(self, sources: list[Source]) -> SyncReport:
        walks = [Walk(source, self._options) for source in sources if source != STANDARD_INPUT]  # all must exist
        files: dict[str, SourceFile] = {}
        vanished: set[str] = set()
        for walk in walks:
            found = {file.name: file for file in walk}
            vanished |= self._vanished(walk, found)
            files = files | found | {name: file for name, file in files.items() if file.named}
        vanished -= files.keys()
        stale = {name for name, file in files.items() if not self._is_current(file)}
        if stale or vanished:  # which of two files owns an id can change with either
            stale |= {name for name in files if name in self._ledger.files and self._ledger.files[name].shares_ids}
        queue = deque(file for name, file in files.items() if name in stale)
        unchanged = sum(name not in stale and not self._ledger.files[name].fault for name in files)

        self._transaction.drop_sources(vanished, committed=True)
        removed = sum(not self._ledger.files.pop(name).fault for name in vanished)
        all_or_nothing = self._strict or STANDARD_INPUT in sources or any(map(is_fatal, queue))
        with self._transaction.workers() as workers:
            if STANDARD_INPUT in sources:
                self._transaction.add(self._standard_input(), workers)
                self._settle()
            while queue:
                deadline = float("inf") if all_or_nothing else time.monotonic() + CHECKPOINT_SECONDS
                self._index(_until(deadline, queue), workers)
                self._settle()
                if queue:
                    self._commit()
        if stale or vanished or STANDARD_INPUT in sources:
            self._commit()
        skipped = tuple(sorted(self._skipped, key=lambda error: error.source))
        return SyncReport(
            self._added, self._changed, unchanged, removed, self._documents, skipped, tuple(self._duplicates)
        )

    def _vanished(self, walk: Walk, found: dict[str, SourceFile]) -> set[str]:
        for error in walk.unreadable:
            self._skip(error)
        if not walk.is_folder:
            return set()
        missing = {name for name in self._ledger.files.keys() - found.keys() if name.startswith(walk.prefix)}
        identity = [walk.status.st_dev, walk.status.st_ino]
        if missing and not found and self._ledger.folders.get(walk.name) != identity:
            self._skip(
                SourceError(walk.source, "it is empty and not the folder that was indexed; is a drive unplugged?")
            )
            return set()
        self._ledger.folders[walk.name] = identity
        unseen = tuple(f"{error.source}/" for error in walk.unreadable)
        include, exclude = self._options.include, self._options.exclude

        def is_gone(relative: str) -> bool:  # a narrower --include is no reason to forget the rest
            return not include or matches(relative, include) or matches(relative, exclude)

        return {name for name in missing if not f"{name}/".startswith(unseen) and is_gone(name[len(walk.prefix) :])}

    def _seen(self, file: SourceFile) -> Seen:
        """A table's row numbers give other ids when the file is named than when it is found in a folder."""
        return Seen(file.size, file.modified_ns, self._reading ^ (file.named and is_table(file.name)))

    def _is_current(self, file: SourceFile) -> bool:
        seen = self._ledger.files.get(file.name)
        if not seen or seen[:3] != self._seen(file)[:3]:
            return False
        if seen.fault:
            reason, line, version = seen.fault
            if version != __version__ or is_fatal(file):
                return False
            self._skip(SourceError(file.path, reason, line))
        return True

    def _skip(self, error: SourceError) -> None:
        if self._strict:
            raise error
        self._skipped.append(error)

    def _standard_input(self) -> Iterator[Sourced]:
        for document in read_standard_input(self._options):
            self._documents += 1
            yield document, None

    def _index(self, files: Iterator[SourceFile], workers: Pool) -> None:
        self._transaction.add(self._documents_of(files, workers), workers)

    def _documents_of(self, files: Iterator[SourceFile], workers: Pool) -> Iterator[Sourced]:
        ahead: deque[SourceFile] = deque()

        def tasks() -> Iterator[tuple[SourceFile, ReadOptions] | None]:
            for file in files:
                ahead.append(file)
                yield (file, self._options) if format_of(file.name) in SLOW_FORMATS else None

        for result in workers.map(_read_whole, tasks()):
            file, count = ahead.popleft(), 0
            try:
                if isinstance(result, SourceError):
                    raise result
                for document in read_file(file, self._options) if result is None else result:
                    count += 1
                    yield document, file.name
            except SourceError as error:
                self._record(file, error)
            else:
                self._record(file, count)

    def _record(self, file: SourceFile, outcome: int | SourceError) -> None:
        """``outcome`` is the file's number of documents, or why it could not be read."""
        seen = self._seen(file)
        if isinstance(outcome, SourceError):
            if is_fatal(file):
                raise outcome
            self._skip(outcome)
            self._failed.add(file.name)
            size = -1 if isinstance(outcome, UnavailableError) else file.size
            seen = seen._replace(size=size, fault=(outcome.reason, outcome.line, __version__))
        else:
            self._read.add(file.name)
            self._documents += outcome
            known = self._ledger.files.get(file.name)
            self._changed += bool(known and not known.fault)
            self._added += not known or bool(known.fault)
        self._ledger.files[file.name] = seen

    def _settle(self) -> None:
        """A file that was read replaces its old documents. One that failed keeps them, and adds none."""
        self._transaction.drop_sources(self._failed, committed=False)
        self._transaction.drop_sources(self._read, committed=True)
        self._read, self._failed = set(), set()
        for replacement in self._transaction.resolve_ids():
            self._note(replacement)

    def _note(self, replacement: Replacement) -> None:
        if replacement.old_source or not replacement.was_committed:
            self._duplicates[replacement.id] = None
        if replacement.old_source != replacement.new_source:
            for name in (replacement.old_source, replacement.new_source):
                if name and name in self._ledger.files:
                    self._ledger.files[name] = self._ledger.files[name]._replace(shares_ids=True)

    def _commit(self) -> None:
        self._transaction.set_file(LEDGER, self._ledger.json())
        self._transaction.commit()


def _until(deadline: float, queue: deque[SourceFile]) -> Iterator[SourceFile]:
    yield queue.popleft()
    while queue and time.monotonic() < deadline:
        yield queue.popleft()
