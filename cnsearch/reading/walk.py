"""Finding the files below a source."""

import os
import stat
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from cnsearch.errors import SourceError
from cnsearch.reading.files import Member, Readable
from cnsearch.reading.options import ReadOptions

_LOCK_FILE_PREFIX = "~$"
_SYSTEM_NAMES = {"thumbs.db", "desktop.ini", "$recycle.bin", "system volume information", "__macosx", "@eadir"}
_INDEX_MARK = "MAIN_WRITELOCK"


@dataclass(frozen=True, slots=True)
class SourceFile:
    path: str
    name: str
    """The absolute path, with forward slashes and composed Hangul: the same on each run, from any folder."""
    size: int
    modified_ns: int
    named: bool = False
    """Whether the user named this very file."""
    content: bytes | None = field(default=None, repr=False)
    """Given for a file inside an archive or a message."""

    @property
    def readable(self) -> Readable:
        return Path(self.path) if self.content is None else Member(self.path, self.content)


def path_name(path: str) -> str:
    if not path.isascii():
        try:
            path.encode("utf-8")
        except UnicodeEncodeError:  # a name from a Windows zip or share, still in CP949
            path = os.sep.join(map(_legacy_name, path.split(os.sep)))  # noqa: PTH118, PTH206
        path = unicodedata.normalize("NFC", path)
    return path.replace(os.sep, "/")


def _legacy_name(name: str) -> str:
    raw = os.fsencode(name)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp949", "backslashreplace")


def matches(relative: str, globs: Sequence[str]) -> bool:
    """Whether a glob fits the path below the source, any tail of it, or any folder on the way. Case is ignored."""
    path = f"/{relative.lower()}/"
    patterns = (unicodedata.normalize("NFC", glob).lower().replace("\\", "/").removeprefix("./") for glob in globs)
    return any(fnmatchcase(path, f"*/{pattern.replace('**/', '').strip('/')}/*") for pattern in patterns)


@dataclass
class Walk:
    """The files of one source, in a fixed order."""

    source: str | os.PathLike[str]
    options: ReadOptions
    unreadable: list[SourceError] = field(default_factory=list)
    """Filled while iterating. What lies below these has not vanished; it is only out of sight."""

    def __post_init__(self) -> None:
        try:
            self._root = str(Path(self.source).expanduser().resolve(strict=True))
            self.status = Path(self._root).stat()
        except (OSError, RuntimeError, ValueError) as error:
            reason = "there is no such file or folder" if isinstance(error, FileNotFoundError) else str(error)
            raise SourceError(self.source, reason) from None
        self.name = path_name(self._root)
        self.is_folder = stat.S_ISDIR(self.status.st_mode)
        self.prefix = self.name.rstrip("/") + "/"

    def __iter__(self) -> Iterator[SourceFile]:
        if not self.is_folder:
            yield SourceFile(self._root, self.name, self.status.st_size, self.status.st_mtime_ns, named=True)
            return
        pending, seen = [self._root], {self._root}
        while pending:
            folders = []
            for entry in self._entries(pending.pop()):
                name = path_name(entry.path)
                if self.options.exclude and matches(name[len(self.prefix) :], self.options.exclude):
                    continue
                try:
                    if entry.is_symlink() and not self._leads_somewhere_new(entry.path, seen):
                        continue
                    status = entry.stat()
                except OSError as error:
                    self.unreadable.append(SourceError(name, (error.strerror or "unreadable").lower()))
                    continue
                if getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN:
                    continue
                if stat.S_ISDIR(status.st_mode):
                    folders.append(entry.path)
                elif stat.S_ISREG(status.st_mode) and (
                    not self.options.include or matches(name[len(self.prefix) :], self.options.include)
                ):
                    yield SourceFile(entry.path, name, status.st_size, status.st_mtime_ns)
            pending += reversed(folders)

    def _entries(self, folder: str) -> list[os.DirEntry[str]]:
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            self.unreadable.append(SourceError(path_name(folder), (error.strerror or "unreadable").lower()))
            return []
        if any(entry.name == _INDEX_MARK for entry in entries):
            return []
        hidden = (".", _LOCK_FILE_PREFIX)
        return [
            entry for entry in entries if not entry.name.startswith(hidden) and entry.name.lower() not in _SYSTEM_NAMES
        ]

    def _leads_somewhere_new(self, link: str, seen: set[str]) -> bool:
        """A link is followed unless it loops, or leads to something that the walk reaches anyway."""
        target = Path(os.path.realpath(link))
        if target.is_symlink() or any(target.is_relative_to(old) or Path(old).is_relative_to(target) for old in seen):
            return False
        seen.add(str(target))
        return True
