"""A commit: the list of files that make up the index, published by one atomic rename.

A commit file is a Whoosh table of contents followed by a JSON footer. cnsearch reads the footer alone, so opening an
index never unpickles anything; stock Whoosh reads the first part.
"""

import base64
import errno
import re
import secrets
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cnsearch.errors import IndexDamagedError, IndexNotFoundError, StorageError
from cnsearch.native.stops import DamageError
from cnsearch.storage.encoding import PARSING_ERRORS, decode_footer, encode_footer
from cnsearch.storage.folder import LOCK, PARTIAL, Buffer, Folder, release

FORMAT_VERSION = 3
"""That of an index with an embedder. One without has format 2, which earlier releases read."""

SEGMENT = "MAIN"
MODEL = "model"
DICTIONARY = "dictionary"
SYNONYMS = "synonyms"
LEDGER = "ledger"
SOURCES = "sources"
EMBEDDER = "embedder"
PENDING = "pending"
"""Vectors that no commit has yet. Their files outlive a run that is interrupted, so that the next one can use them."""

UNFINISHED_BACKUP = "BACKUP_UNFINISHED"
"""This file tells a first backup that was cut short from an index that has lost its commit."""

_COMMIT_NAME = re.compile(r"_MAIN_([0-9]+)\.toc")
SHARD_NAME = re.compile("shard_[0-9]{4}")
_FILE_NAME = re.compile(
    rf"(?:(?:{SHARD_NAME.pattern}/)?{SEGMENT}|{MODEL}|{DICTIONARY}|{SYNONYMS}|{LEDGER}|{SOURCES}|{EMBEDDER}|{PENDING})"
    r"_[0-9a-f]{16}\.cns"
)


@dataclass(frozen=True)
class Settings:
    """How the index's text was analysed."""

    filter: str
    alpha: float
    bracketing: bool
    analyzer: int
    tagger: str
    stemmer: str = ""
    """Format 1 does not record it."""
    searchable: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class FileEntry:
    name: str
    size: int
    checksum: int

    def __post_init__(self) -> None:
        if not _FILE_NAME.fullmatch(self.name):  # a commit from elsewhere must not point outside its folder
            raise ValueError(f"it names the file {self.name!r}")


@dataclass(frozen=True)
class SegmentEntry(FileEntry):
    count: int
    deleted: str = ""
    """A compressed bitmap; empty if no document is deleted."""

    @property
    def shard(self) -> str:
        """The subfolder that holds it, with its slash; empty in an index without shards."""
        return self.name[: self.name.find("/") + 1]

    def live(self) -> NDArray[np.bool_]:
        if not self.deleted:
            return np.ones(self.count, bool)
        bits = np.frombuffer(zlib.decompress(base64.b64decode(self.deleted)), np.uint8)
        return ~np.unpackbits(bits, count=self.count).astype(bool)

    def with_live(self, live: NDArray[np.bool_]) -> "SegmentEntry":
        deleted = "" if live.all() else base64.b64encode(zlib.compress(np.packbits(~live).tobytes())).decode()
        return SegmentEntry(self.name, self.size, self.checksum, self.count, deleted)


@dataclass(frozen=True)
class Commit:
    generation: int
    settings: Settings
    segments: tuple[SegmentEntry, ...]
    files: Mapping[str, FileEntry]
    """The model, and any dictionary, synonyms, ledger, list of sources and embedder, by role."""
    shards: int = 0
    """With shards, this commit is their manifest: it names the segments of all, and so publishes all or none."""
    format: int = 2
    """It stays 1 until the segments are analysed again."""
    is_backup: bool = False
    """Whether a backup wrote it, so that the next backup may replace it."""

    def entries(self) -> list[FileEntry]:
        return [*self.segments, *self.files.values()]


def format_of(commit: Commit) -> int:
    """For a commit whose segments this release has written."""
    return FORMAT_VERSION if EMBEDDER in commit.files else 2


def commit_name(generation: int) -> str:
    return f"_MAIN_{generation}.toc"


def new_name(role: str) -> str:
    return f"{role}_{secrets.token_hex(8)}.cns"


def shard_prefix(number: int) -> str:
    return f"shard_{number:04}/"


def by_shard(entries: Iterable[SegmentEntry]) -> list[list[SegmentEntry]]:
    groups: dict[str, list[SegmentEntry]] = {}
    for entry in entries:
        groups.setdefault(entry.shard, []).append(entry)
    return [groups[shard] for shard in sorted(groups)]


def is_index_file(name: str) -> bool:
    is_commit = _COMMIT_NAME.fullmatch(name.removesuffix(PARTIAL))
    return bool(name in (LOCK, UNFINISHED_BACKUP) or _FILE_NAME.fullmatch(name) or is_commit)


def pending_names(names: Iterable[str]) -> list[str]:
    return sorted(name for name in names if name.startswith(PENDING) and _FILE_NAME.fullmatch(name))


def generations(names: list[str]) -> list[int]:
    return sorted(int(match[1]) for match in map(_COMMIT_NAME.fullmatch, names) if match)


def damaged(folder: Folder, name: str, reason: object) -> IndexDamagedError:
    return IndexDamagedError(
        f"The index {folder} is damaged: {name}: {reason}. Restore it from a backup, or delete it and index again."
    )


class decoding:
    """A block that reads a file, and names the index if it is damaged. A class, because each search enters several."""

    _errors: tuple[type[Exception], ...] = (DamageError,)

    def __init__(self, folder: Folder, name: str) -> None:
        self._folder = folder
        self._name = name

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, self._errors):
            raise damaged(self._folder, self._name, error) from error


class parsing(decoding):
    """The same, for a block that only takes stored bytes apart."""

    _errors = DamageError, *PARSING_ERRORS


def latest_generation(folder: Folder) -> int:
    for _ in range(3):  # a listing is not atomic, and can miss both the commit that comes and the one that goes
        try:
            names = folder.names()
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENOTDIR, errno.EINVAL):  # EINVAL: Windows refuses the name
                raise
            names = []
        if found := generations(names):
            return found[-1]
    if any(name.startswith(SEGMENT) and _FILE_NAME.fullmatch(name) for name in names):
        raise damaged(folder, "its commit file", "missing")
    raise IndexNotFoundError(f"There is no index at {folder}. Make one with `cnsearch index FOLDER --index {folder}`.")


def read_commit(folder: Folder, generation: int) -> Commit:
    name = commit_name(generation)
    with parsing(folder, name):
        stored = decode_footer(folder.view(name))
        if stored["format"] not in range(1, FORMAT_VERSION + 1):
            raise StorageError(
                f"The index {folder} has format {stored['format']}, and this cnsearch reads formats up to "
                f"{FORMAT_VERSION}. Upgrade cnsearch."
            )
        segments = tuple(SegmentEntry(**entry) for entry in stored["segments"])
        files = {role: FileEntry(**entry) for role, entry in stored["files"].items()}
        searchable = tuple((str(key), float(weight)) for key, weight in stored["settings"].get("searchable", ()))
        settings = Settings(**stored["settings"] | {"searchable": searchable})
        if MODEL not in files:
            raise ValueError("it names no model")
        is_backup = bool(stored.get("is_backup"))
        return Commit(generation, settings, segments, files, int(stored["shards"]), stored["format"], is_backup)


def write_commit(folder: Folder, commit: Commit, whoosh_contents: bytes) -> None:
    stored = vars(commit) | {
        "settings": {name: value for name, value in vars(commit.settings).items() if value not in ("", ())},
        "segments": list(map(vars, commit.segments)),
        "files": {role: vars(entry) for role, entry in commit.files.items()},
        "whoosh": [len(whoosh_contents), zlib.crc32(whoosh_contents)],
    }
    folder.publish(commit_name(commit.generation), whoosh_contents + encode_footer(stored))


def verify_commit(folder: Folder, generation: int) -> None:
    """Check the part that only stock Whoosh reads. Releases before 0.3 recorded no checksum for it."""
    with parsing(folder, name := commit_name(generation)), suppress(FileNotFoundError):  # a writer has replaced it
        size, checksum = decode_footer(content := folder.view(name)).get("whoosh", (0, 0))
        if zlib.crc32(content[:size]) != checksum:
            raise ValueError("it fails its checksum")


def write_file(folder: Folder, role: str, content: bytes) -> FileEntry:
    name = new_name(role)
    with folder.create(name) as file:
        file.write(content)
    return FileEntry(name, len(content), zlib.crc32(content))


def view_file(folder: Folder, entry: FileEntry) -> Buffer:
    content = folder.view(entry.name)
    if len(content) != entry.size:
        raise damaged(folder, entry.name, f"it has {len(content):,} bytes and should have {entry.size:,}")
    return content


def verify(folder: Folder, entry: FileEntry, content: Buffer) -> None:
    if zlib.crc32(content) != entry.checksum:
        raise damaged(folder, entry.name, "it fails its checksum")
    release(content)


def remove_unused(folder: Folder, commit: Commit) -> None:
    """Remove the index's own files that ``commit`` does not need. The caller holds the lock.

    Windows keeps a file that a reader has open; a later commit removes it.
    """
    names = folder.names()
    with suppress(OSError):  # oldest first and with no gap, which is how readers notice that they are behind
        for generation in generations(names):
            if generation < commit.generation:
                folder.remove(commit_name(generation))
    needed = {LOCK, *(entry.name for entry in commit.entries()), *pending_names(names)}
    for name in names:
        if is_index_file(name) and name not in needed and not _COMMIT_NAME.fullmatch(name):
            with suppress(OSError):
                folder.remove(name)
