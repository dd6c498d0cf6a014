"""Copying one commit into another folder, as that folder's next commit. Backing up and restoring are both that.

No file that a reader may have open is changed, and one rename publishes the copy.
"""

from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from cnsearch.errors import CnsearchError, StorageError
from cnsearch.indexing.creation import prepare_folder
from cnsearch.indexing.mirrors import mirror_shards, refuse_shard, remove_shards, shard_folders
from cnsearch.indexing.recipe import analyzer_of
from cnsearch.indexing.transaction import writing
from cnsearch.runtime.paths import real_path
from cnsearch.storage.commit import (
    SHARD_NAME,
    UNFINISHED_BACKUP,
    Commit,
    FileEntry,
    generations,
    is_index_file,
    new_name,
    read_commit,
    verify,
    view_file,
    write_commit,
)
from cnsearch.storage.folder import LOCK, Buffer, DiskFolder, release, sync_folder
from cnsearch.storage.snapshot import Snapshot
from cnsearch.whoosh.contents import schema_of, table_of_contents

_Entry = TypeVar("_Entry", bound=FileEntry)


def _copied(source: Snapshot, entry: _Entry, content: Buffer, target: DiskFolder) -> _Entry:
    """A file that the target already has is not copied again."""
    with suppress(CnsearchError, OSError):
        verify(target, entry, view_file(target, entry))
        return entry
    verify(source.folder, entry, content)
    if (target.path / entry.name).exists():  # it is damaged, and a reader may have it open
        entry = replace(entry, name=new_name(entry.name.rpartition("_")[0]))
    with target.create(entry.name) as file:
        file.write(content)
    release(content)
    return entry


def _copy(source: Snapshot, target: DiskFolder, *, is_backup: bool) -> None:
    """The caller holds the target's lock."""
    analyzer, shards = analyzer_of(source), shard_folders(target, source.commit.shards)
    commit = replace(
        source.commit,
        generation=max(generations(target.names()), default=0) + 1,
        segments=tuple([_copied(source, live.entry, live.segment.content, target) for live in source.segments]),
        files={role: _copied(source, entry, source.file(role), target) for role, entry in source.commit.files.items()},
        is_backup=is_backup,
    )
    for shard in shards:
        sync_folder(shard.path)
    write_commit(target, commit, b"" if shards else table_of_contents(commit, schema_of(analyzer)))
    with suppress(OSError):  # the commit is whole without these
        mirror_shards(target, commit, analyzer)
        remove_shards(target, commit.shards)


def _prepare(source: Snapshot, target: DiskFolder) -> None:
    if isinstance(source.folder, DiskFolder) and real_path(target.path).is_relative_to(real_path(source.folder.path)):
        raise StorageError(f"Cannot copy the index {source.folder} into its own folder. Name another.")
    refuse_shard(target)
    prepare_folder(target, replaces=True)


def _latest(folder: DiskFolder) -> Commit | None:
    with suppress(CnsearchError, OSError, IndexError):
        return read_commit(folder, generations(folder.names())[-1])
    return None


def back_up(source: Snapshot, target: DiskFolder, timeout: float) -> None:
    """The target must be new, or a backup that nothing has written to since."""
    _prepare(source, target)
    with writing(target, timeout):
        names, latest = target.names(), _latest(target)
        is_new = not any((is_index_file(name) and name != LOCK) or SHARD_NAME.fullmatch(name) for name in names)
        if not (latest.is_backup if latest else is_new or UNFINISHED_BACKUP in names):
            raise StorageError(
                f"{target} holds an index that is not a backup. Choose a new folder, or use restore to replace it."
            )
        if not latest:
            target.path.joinpath(UNFINISHED_BACKUP).touch()
        _copy(source, target, is_backup=True)


def restore(source: Snapshot, target: DiskFolder, timeout: float) -> None:
    """The target may be in use, damaged or missing."""
    _prepare(source, target)
    with writing(target, timeout):
        _copy(source, target, is_backup=False)
