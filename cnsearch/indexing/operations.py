"""The changes that can be made to an index, each one transaction under the write lock."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.filters import filter_name
from cnsearch.analysis.schema import Schema, Searchable
from cnsearch.arguments import strings
from cnsearch.document import Document
from cnsearch.errors import ArgumentError, CnsearchError, StorageError
from cnsearch.indexing.batches import Sourced
from cnsearch.indexing.recipe import freeze
from cnsearch.indexing.segments import source_of
from cnsearch.indexing.sync import Ledger, Sync, SyncReport
from cnsearch.indexing.transaction import Effort, InputFailure, Transaction, writing
from cnsearch.indexing.workers import Pool
from cnsearch.model.model import Model, as_model
from cnsearch.query.nodes import Node
from cnsearch.query.synonyms import parse_synonyms
from cnsearch.ranking.conditions import passing
from cnsearch.reading.files import read_lines
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.sources import Source
from cnsearch.reading.walk import path_name
from cnsearch.storage.commit import LEDGER, SEGMENT, SHARD_NAME, SYNONYMS, Commit, decoding, generations, is_index_file
from cnsearch.storage.folder import LOCK, DiskFolder, Folder
from cnsearch.storage.snapshot import Snapshot
from cnsearch.tagging.dictionary import parse_dictionary

Lines = Source | Iterable[str]
"""The path of a file, or its lines."""

Pools = Callable[[Recipe], Pool]
"""Gives a cluster's workers, set up to analyse with a recipe."""

_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", "lost+found"}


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


def _prepare_folder(folder: DiskFolder) -> None:
    """Make the folder for a new index, unless that would put it among someone else's files."""
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        names = folder.names()
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise StorageError(f"Cannot create an index at {folder}: {reason}.") from error
    if not generations(names) and (
        others := sorted(name for name in names if not is_index_file(name) and name not in _LITTER)
    ):
        raise StorageError(
            f"Cannot create an index at {folder}: it holds other files, such as {others[0]}. "
            "Choose a new or empty folder."
        )


def _begin(folder: Folder, base: Commit, analyzer: Analyzer, effort: Effort | None, pools: Pools | None) -> Transaction:
    if not base.shards:
        return Transaction(folder, base, analyzer, effort)
    from cnsearch.indexing.shards import ShardedTransaction

    return ShardedTransaction(folder, base, analyzer, effort, pools)


def create(
    folder: Folder,
    recipe: Recipe,
    synonyms: Mapping[str, Sequence[str]],
    *,
    exist_ok: bool,
    timeout: float,
    shards: int = 0,
) -> None:
    if isinstance(folder, DiskFolder):
        _prepare_folder(folder)

    def exists() -> bool:
        found = any(
            generations([name]) or (name.startswith(f"{SEGMENT}_") and name.endswith(".cns")) for name in folder.names()
        )
        if found and not exist_ok:
            raise StorageError(f"There is already an index at {folder}. Open it, or delete the folder to start afresh.")
        return found

    if exists():
        return
    with writing(folder, timeout):
        if not exists():
            settings, files = freeze(folder, recipe)
            transaction = _begin(folder, Commit(-1, settings, (), files, shards), Analyzer(recipe), None, None)
            transaction.set_file(SYNONYMS, synonyms)
            transaction.commit()


def discard_if_unused(path: Source) -> None:
    """Undo ``create``, unless something has been committed since."""
    folder = DiskFolder(path)
    with folder.lock(0):
        if generations(folder.names()) != [0]:
            return
        for name in filter(SHARD_NAME.fullmatch, folder.names()):
            shard = DiskFolder(folder.path / name)
            for own in filter(is_index_file, shard.names()):
                shard.remove(own)
            shard.path.rmdir()
        for name in sorted(filter(is_index_file, folder.names())):  # the commit sorts before its model
            if name != LOCK:
                folder.remove(name)
    folder.remove(LOCK)
    folder.path.rmdir()  # fails, as it should, if the folder holds anything else


def _checked(documents: Iterable[Document]) -> Iterator[Sourced]:
    try:
        for document in documents:
            if not isinstance(document, Document):
                raise ArgumentError(f"Expected Document(id=..., text=...), not {type(document).__name__}.")
            yield document, None
    except OSError as error:
        raise InputFailure(error) from None


class Writer:
    """``latest`` gives the newest commit and its analyzer; it is called once the lock is held."""

    def __init__(
        self, folder: Folder, timeout: float, latest: Callable[[], tuple[Snapshot, Analyzer]], pools: Pools | None
    ) -> None:
        if isinstance(folder, DiskFolder):
            path = folder.path.resolve()
            if SHARD_NAME.fullmatch(path.name) and (path.parent / LOCK).exists():
                raise StorageError(f"{folder} is one shard of the index {path.parent}. Make the change there.")
        self._folder = folder
        self._timeout = timeout
        self._latest = latest
        self._pools = pools

    @contextmanager
    def _transaction(self, effort: Effort | None = None) -> Iterator[tuple[Transaction, Snapshot, Analyzer]]:
        with writing(self._folder, self._timeout):
            snapshot, analyzer = self._latest()
            shards = snapshot.commit.shards
            if shards:
                self._settle_shards()
            try:
                transaction = _begin(self._folder, snapshot.commit, analyzer, effort, self._pools)
                transaction.opened = {live.entry.name: live.segment for live in snapshot.segments}
                yield transaction, snapshot, analyzer
            finally:
                if shards:
                    self._settle_shards()

    def _settle_shards(self) -> None:
        from cnsearch.indexing.mirrors import mirror_shards

        with suppress(CnsearchError, OSError):  # the manifest is whole without this, and the next write tries again
            snapshot, analyzer = self._latest()
            mirror_shards(self._folder, snapshot.commit, analyzer)

    def add(self, documents: Iterable[Document], effort: Effort) -> None:
        with self._transaction(effort) as (transaction, _, _):
            transaction.upgrade()
            with transaction.workers() as workers:
                transaction.add(_checked(documents), workers)
            transaction.commit()

    def update(self, document_id: str, change: Callable[[Document], Document]) -> None:
        """The document is read under the lock, so that two updates never undo each other."""
        with self._transaction() as (transaction, snapshot, _):
            with decoding(self._folder, "a segment"):
                places = [(live.segment, live.number_of(document_id)) for live in snapshot.segments]
                found = [
                    (each.document(number), source_of(each, number)) for each, number in places if number is not None
                ]
            if not found:
                raise ArgumentError(f"The index has no document {document_id!r:.200} to update.")
            changed = change(found[0][0]), found[0][1]
            transaction.upgrade()
            with transaction.workers() as workers:
                transaction.add([changed], workers)
            transaction.commit()

    def delete(self, ids: Iterable[str]) -> int:
        return self._delete(lambda _: set(ids))

    def delete_passing(self, where: Node) -> int:
        def ids(snapshot: Snapshot) -> set[str]:
            with decoding(self._folder, "a segment"):
                masks = ((live.segment, passing(live.segment, where) & live.mask()) for live in snapshot.segments)
                return {segment.id(number) for segment, mask in masks for number in mask.nonzero()[0].tolist()}

        return self._delete(ids)

    def _delete(self, ids: Callable[[Snapshot], set[str]]) -> int:
        with self._transaction() as (transaction, snapshot, _):
            sources = transaction.delete(ids(snapshot))
            if any(sources):  # the next sync reads these files again
                ledger = Ledger(snapshot.json(LEDGER))
                ledger.forget(sources)
                transaction.set_file(LEDGER, ledger.json())
            transaction.commit()
        return len(sources)

    def delete_sources(self, sources: list[Source]) -> int:
        roots = tuple(path_name(os.path.realpath(Path(each).expanduser())).rstrip("/") + "/" for each in sources)
        with self._transaction() as (transaction, snapshot, _):
            ledger = Ledger(snapshot.json(LEDGER))
            names = {name for name in ledger.files if f"{name}/".startswith(roots)}
            deleted = transaction.drop_sources(names, committed=True)
            if names:
                ledger.forget(name for name, seen in ledger.files.items() if seen.shares_ids)
                ledger.files = {name: seen for name, seen in ledger.files.items() if name not in names}
                transaction.set_file(LEDGER, ledger.json())
                transaction.commit()
        return deleted

    def sync(self, sources: list[Source], options: ReadOptions, effort: Effort, *, strict: bool) -> SyncReport:
        with self._transaction(effort) as (transaction, snapshot, _):
            if transaction.upgrade():  # a sync that finds nothing new commits nothing itself
                transaction.commit()
            kind = Sync
            if snapshot.commit.shards:
                from cnsearch.indexing.shards import ShardedSync

                kind = ShardedSync
            return kind(transaction, snapshot.json(LEDGER), options, strict=strict).run(sources)

    def rebuild(self, change: Callable[[Recipe], Recipe], effort: Effort) -> None:
        with self._transaction(effort) as (transaction, _, analyzer):
            transaction.reanalyse(change(analyzer.recipe))
            transaction.commit()

    def set_synonyms(self, synonyms: Mapping[str, Sequence[str]]) -> None:
        with self._transaction() as (transaction, snapshot, _):
            if synonyms != (snapshot.json(SYNONYMS) or {}):
                transaction.set_file(SYNONYMS, synonyms)
                transaction.commit()

    def merge(self, effort: Effort) -> None:
        with self._transaction(effort) as (transaction, _, _):
            transaction.upgrade()
            transaction.commit(merge_fully=True)
