"""The changes that can be made to an index, each one transaction under the write lock."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, Literal, ParamSpec, Protocol, TypeVar

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.filters import filter_name
from cnsearch.analysis.schema import Schema, Searchable
from cnsearch.document import Document
from cnsearch.errors import ArgumentError, CnsearchError
from cnsearch.indexing.batch import Change, Delete, Update, checked_documents
from cnsearch.indexing.batches import Sourced
from cnsearch.indexing.ledger import Ledger
from cnsearch.indexing.mirrors import mirror_shards, refuse_shard
from cnsearch.indexing.sync import Sync, SyncReport
from cnsearch.indexing.transaction import Effort, InputFailure, Transaction, writing
from cnsearch.indexing.workers import Pools
from cnsearch.model.model import Model, as_model
from cnsearch.query.synonyms import parse_synonyms
from cnsearch.reading.disk.opening import read_lines
from cnsearch.reading.disk.walk import absolute, path_name
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.sources import Source
from cnsearch.runtime.arguments import expanded, strings
from cnsearch.runtime.paths import IS_WINDOWS, real_path
from cnsearch.storage.commit import LEDGER, SOURCES, SYNONYMS, Commit, parsing, pending_names
from cnsearch.storage.folder import DiskFolder, Folder
from cnsearch.storage.snapshot import Snapshot
from cnsearch.tagging.dictionary import parse_dictionary

if TYPE_CHECKING:
    from cnsearch.meaning.indexed import IndexedModel

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")
_Write = Callable[Concatenate["Writer", _Given], _Result]
Lines = Source | Iterable[str]
"""The path of a file, or its lines."""


def _table(
    lines: Lines, parse: Callable[[Iterable[str], object], dict[str, list[str]]], name: str
) -> dict[str, list[str]]:
    if isinstance(lines, str | os.PathLike):
        return parse(read_lines(Path(lines)), lines)
    if isinstance(lines, Mapping):
        raise ArgumentError(f"Give the {name} as a file or a list of its lines, not as a mapping.")
    return parse(strings(f"the lines of the {name}", lines), name)


def changed_recipe(
    recipe: Recipe,
    model: Model | Source | None,
    filter: str | None,
    dictionary: Lines | None,
    searchable: Searchable | None,
) -> Recipe:
    """``recipe`` with whatever is given in place of its own."""
    return replace(
        recipe,
        model=recipe.model if model is None else as_model(model),
        filter=filter_name(recipe.filter if filter is None else filter),
        dictionary=recipe.dictionary if dictionary is None else _table(dictionary, parse_dictionary, "dictionary"),
        schema=recipe.schema if searchable is None else Schema.of(searchable),
    )


def synonym_table(synonyms: Lines | None) -> dict[str, list[str]]:
    return {} if synonyms is None else _table(synonyms, parse_synonyms, "synonyms")


def begin(folder: Folder, base: Commit, analyzer: Analyzer, effort: Effort | None, pools: Pools | None) -> Transaction:
    if not base.shards:
        return Transaction(folder, base, analyzer, effort)
    from cnsearch.indexing.shards import ShardedTransaction

    return ShardedTransaction(folder, base, analyzer, effort, pools)


def _checked(documents: Document | Iterable[Document]) -> Iterator[Sourced]:
    try:
        yield from ((document, None) for document in checked_documents(documents))
    except OSError as error:
        raise InputFailure(error) from None


def _applied(transaction: Transaction, changes: Sequence[Change]) -> list[str | None]:
    """Returns the source of each document that was deleted.

    New documents wait in memory, so that all go into one segment. Only a filter needs them in a segment sooner.
    """
    waiting: dict[str, Sourced] = {}
    sources: list[str | None] = []

    def write() -> None:
        if waiting:
            with transaction.workers() as workers:
                transaction.add(waiting.values(), workers)
            transaction.resolve_ids()
            waiting.clear()

    for change in changes:
        match change:
            case Document():
                waiting[change.id] = change, None
            case Update(id):
                if not (found := waiting.get(id) or transaction.get(id)):
                    raise ArgumentError(f"The index has no document {id!r:.200} to update.")
                waiting[id] = change.applied(found[0]), found[1]
            case Delete(ids, where):
                if where:
                    write()
                dropped = {id: waiting.pop(id)[1] for id in ids & waiting.keys()}
                sources += (dropped | transaction.delete(transaction.passing(where) if where else ids)).values()
    write()
    return sources


def _ledger(snapshot: Snapshot) -> Ledger:
    with parsing(snapshot.folder, "its list of files"):
        return Ledger(snapshot.json(LEDGER), snapshot.json(SOURCES))


class Latest(Protocol):
    """The newest commit, with what reads its text."""

    snapshot: Snapshot
    analyzer: Analyzer
    model: "IndexedModel | None"


def _tidied(write: _Write[_Given, _Result]) -> _Write[_Given, _Result]:
    """Windows cannot remove the files that a write has mapped, so an empty write follows and removes them."""

    def run(writer: "Writer", /, *arguments: _Given.args, **options: _Given.kwargs) -> _Result:
        result, folder = write(writer, *arguments, **options), writer._folder
        if isinstance(folder, DiskFolder) and folder.maps:
            with suppress(CnsearchError), Writer(folder, 0, writer._latest, None)._transaction():
                pass
        return result

    return run if IS_WINDOWS else write


class Writer:
    """``latest`` is called once the lock is held."""

    def __init__(self, folder: Folder, timeout: float, latest: Callable[[], Latest], pools: Pools | None) -> None:
        refuse_shard(folder)
        self._folder = folder
        self._timeout = timeout
        self._latest = latest
        self._pools = pools

    @contextmanager
    def _transaction(self, effort: Effort | None = None) -> Iterator[tuple[Transaction, Snapshot, Analyzer]]:
        with writing(self._folder, self._timeout):
            latest = self._latest()
            snapshot, analyzer = latest.snapshot, latest.analyzer
            shards = snapshot.commit.shards
            if shards:
                self._settle_shards()
            try:
                transaction = begin(self._folder, snapshot.commit, analyzer, effort, self._pools)
                transaction.opened = {live.entry.name: live.segment for live in snapshot.segments}
                transaction.model, transaction.embedded = latest.model, list(snapshot.segments)
                yield transaction, snapshot, analyzer
            finally:
                if shards:
                    self._settle_shards()

    def _settle_shards(self) -> None:
        with suppress(CnsearchError, OSError):  # the manifest is whole without this, and the next write tries again
            latest = self._latest()
            mirror_shards(self._folder, latest.snapshot.commit, latest.analyzer)

    @_tidied
    def add(self, documents: Document | Iterable[Document], effort: Effort) -> None:
        with self._transaction(effort) as (transaction, _, _):
            transaction.upgrade()
            with transaction.workers() as workers:
                transaction.add(_checked(documents), workers)
            transaction.commit()

    @_tidied
    def apply(self, changes: Sequence[Change]) -> int:
        """Returns how many were deleted. Documents are read under the lock, so updates never undo each other."""
        with self._transaction() as (transaction, snapshot, _):
            if not all(isinstance(change, Delete) for change in changes):
                transaction.upgrade()
            if any(sources := _applied(transaction, changes)):  # the next sync reads these files again
                ledger = _ledger(snapshot)
                ledger.forget(sources)
                transaction.set_ledger(ledger)
            transaction.commit()
        return len(sources)

    @_tidied
    def delete_sources(self, sources: list[Source]) -> int:
        with self._transaction() as (transaction, snapshot, _):
            ledger = _ledger(snapshot)
            before, names = ledger.sources_json(), set[str]()
            for source in sources:
                path = expanded(source)
                names |= ledger.remove(absolute(path), path_name(str(real_path(path))))
                names |= ledger.remove(os.fspath(source), path_name(str(path)))  # a path of another system
            deleted = transaction.drop_sources(names, committed=True)
            if names or before != ledger.sources_json():
                transaction.set_ledger(ledger)
                transaction.commit()
        return deleted

    @_tidied
    def sync(self, sources: list[Source] | None, options: ReadOptions, effort: Effort, *, strict: bool) -> SyncReport:
        with self._transaction(effort) as (transaction, snapshot, _):
            if transaction.upgrade():  # a sync that finds nothing new commits nothing itself
                transaction.commit()
            return Sync(transaction, _ledger(snapshot), strict=strict).run(sources, options)

    @_tidied
    def rebuild(
        self, change: Callable[[Recipe], Recipe], effort: Effort, model: "IndexedModel | Literal['same'] | None"
    ) -> None:
        with self._transaction(effort) as (transaction, _, analyzer):
            if model != "same":
                transaction.change_model(model)
            transaction.reanalyse(change(analyzer.recipe))
            transaction.commit()

    def set_synonyms(self, synonyms: Mapping[str, Sequence[str]]) -> None:
        with self._transaction() as (transaction, snapshot, _):
            if synonyms != (snapshot.json(SYNONYMS) or {}):
                transaction.set_file(SYNONYMS, synonyms)
                transaction.commit()

    @_tidied
    def merge(self, effort: Effort) -> None:
        with self._transaction(effort) as (transaction, _, _):
            transaction.upgrade()
            transaction.commit(merge_fully=True)
            for name in pending_names(self._folder.names()):
                self._folder.remove(name)
