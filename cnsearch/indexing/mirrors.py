"""Keeping each shard's folder an ordinary index, by copying its part of the manifest into a commit of its own.

Only the manifest says what a sharded index holds. These commits follow it, so that a shard can be opened, checked or
copied away by itself.
"""

from dataclasses import replace

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.errors import CnsearchError, StorageError
from cnsearch.runtime.paths import real_path
from cnsearch.storage.commit import (
    LEDGER,
    SHARD_NAME,
    SOURCES,
    Commit,
    is_index_file,
    latest_generation,
    read_commit,
    remove_unused,
    shard_prefix,
    write_commit,
)
from cnsearch.storage.folder import LOCK, DiskFolder, Folder


def shard_folders(folder: Folder, shards: int) -> list[DiskFolder]:
    assert isinstance(folder, DiskFolder)  # an index in memory has no shards
    folders = [DiskFolder(folder.path / shard_prefix(number)) for number in range(shards)]
    for shard in folders:
        shard.path.mkdir(exist_ok=True)
    return folders


def remove_shards(folder: DiskFolder, kept: int = 0) -> None:
    """Remove the folders of all but the first shards."""
    for name in sorted(filter(SHARD_NAME.fullmatch, folder.names()))[kept:]:
        shard = DiskFolder(folder.path / name)
        for own in filter(is_index_file, shard.names()):
            shard.remove(own)
        shard.path.rmdir()


def refuse_shard(folder: Folder) -> None:
    if isinstance(folder, DiskFolder):
        path = real_path(folder.path)
        if SHARD_NAME.fullmatch(path.name) and (path.parent / LOCK).exists():
            raise StorageError(f"{folder} is one shard of the index {path.parent}. Make the change there.")


def _if_current(shard: DiskFolder, wanted: Commit) -> Commit | None:
    try:
        found = read_commit(shard, latest_generation(shard))
    except CnsearchError:
        return None
    return found if replace(found, generation=wanted.generation) == wanted else None


def mirror_shards(folder: Folder, manifest: Commit, analyzer: Analyzer) -> None:
    """Also removes what the manifest does not name. The caller holds the lock."""
    from cnsearch.whoosh.contents import schema_of, table_of_contents

    assert isinstance(folder, DiskFolder)
    files = {role: entry for role, entry in manifest.files.items() if role not in (LEDGER, SOURCES)}
    for number, shard in enumerate(shard_folders(folder, manifest.shards)):
        prefix = shard_prefix(number)
        segments = tuple(replace(e, name=e.name.removeprefix(prefix)) for e in manifest.segments if e.shard == prefix)
        wanted = Commit(manifest.generation, manifest.settings, segments, files, format=manifest.format)
        if not (commit := _if_current(shard, wanted)):
            for name in {entry.name for entry in files.values()}.difference(shard.names()):
                try:
                    (shard.path / name).hardlink_to(folder.path / name)
                except (OSError, NotImplementedError):
                    shard.publish(name, bytes(folder.view(name)))
            write_commit(shard, commit := wanted, table_of_contents(wanted, schema_of(analyzer)))
        remove_unused(shard, commit)
