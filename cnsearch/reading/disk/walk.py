"""Finding the files below a source."""

import os
import shutil
import stat
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from cnsearch.errors import SourceError
from cnsearch.reading.disk.attributes import behind_stub, is_link, is_marked_hidden, is_placeholder
from cnsearch.reading.disk.opening import Member, Readable
from cnsearch.reading.options import ReadOptions
from cnsearch.runtime.arguments import expanded
from cnsearch.runtime.paths import extended, real_path

_LOCK_FILE_PREFIX = "~$"
_SYSTEM_NAMES = {"thumbs.db", "desktop.ini", "$recycle.bin", "system volume information", "__macosx", "@eadir"}
_INDEX_MARK = "MAIN_WRITELOCK"
DEPENDENCY_FOLDERS = frozenset({"node_modules", "bower_components", "site-packages", "dist-packages", "__pycache__"})
_DEPENDENCY_MARKS = {
    "pyvenv.cfg",
    "conda-meta",
    "CACHEDIR.TAG",
    "Pods/Manifest.lock",
    "vendor/autoload.php",
    "vendor/modules.txt",
}
"""What shows that a folder, whatever else it might be by its name, holds other people's code or what was built."""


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
    target: str = ""
    """Its real path, if a link or another normal form makes that differ from ``name``."""
    metadata: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Given when it is read as a table, for each of its rows."""
    is_placeholder: bool = False
    """Whether it was found in a folder, and reading it would download it."""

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


def absolute(path: Path) -> str:
    """With its links left as they are, unless ``..`` depends on them."""
    return str(real_path(path) if ".." in path.parts else path.absolute())


def is_mount(identity: Sequence[int] | None) -> bool:
    return len(identity or ()) > 2


def is_hidden(name: str) -> bool:
    return name.startswith((".", _LOCK_FILE_PREFIX)) or name.lower() in _SYSTEM_NAMES


def _listing(folder: str | Path) -> list[os.DirEntry[str]]:
    return sorted(os.scandir(extended(folder)), key=lambda entry: entry.name)


def _names(entries: Sequence[os.DirEntry[str]]) -> list[str]:
    """Of names that differ only in their normal form or encoding, the odd ones keep their own spelling."""
    usual = [path_name(entry.name) for entry in entries]
    counts, own = Counter(usual), [os.fsencode(entry.name).decode("utf-8", "backslashreplace") for entry in entries]
    return [name if counts[name] == 1 else spelled for name, spelled in zip(usual, own, strict=True)]


def _root_name(path: Path) -> str:
    """The name that a walk from any folder above would give it."""
    usual = path_name(str(path))
    if usual == path.as_posix():
        return usual
    with suppress(OSError, ValueError):
        entries = _listing(path.parent)
        own = _names(entries)[[entry.name for entry in entries].index(path.name)]
        return f"{_root_name(path.parent).rstrip('/')}/{own}"
    return usual


def on_disk(name: str) -> Path:
    """The path of the file that has this ``SourceFile.name``, however the disk spells it."""
    path = Path(name)
    if name.isascii() or os.path.lexists(extended(path)) or path == path.parent:
        return path
    folder = on_disk(path.parent.as_posix())
    with suppress(OSError, ValueError):
        entries = _listing(folder)
        return folder / entries[_names(entries).index(path.name)].name
    return folder / path.name


def _status(path: str | Path) -> os.stat_result:
    return Path(extended(path)).stat()


def _target(real: str, name: str) -> str:
    return "" if real.replace(os.sep, "/") == name else real


@dataclass
class Walk:
    """The files of one source, in a fixed order."""

    source: str | os.PathLike[str]
    options: ReadOptions
    unreadable: list[SourceError] = field(default_factory=list)
    """Filled while iterating. What lies below these has not vanished; it is only out of sight."""
    identities: dict[str, list[int]] = field(default_factory=dict)
    """Filled while iterating: those of the source folder, and of the drives mounted or linked below it."""

    def __post_init__(self) -> None:
        try:
            path = expanded(self.source)
            root = real_path(path)
            self._status = _status(root)
        except (OSError, ValueError) as error:
            reason = "there is no such file or folder" if isinstance(error, FileNotFoundError) else str(error)
            raise SourceError(self.source, reason) from None
        self._root, self.given, self.name = str(root), absolute(path), _root_name(root)
        self._prefix = self.name.rstrip("/") + "/"
        self.is_lasting = stat.S_ISDIR(self._status.st_mode) or stat.S_ISREG(self._status.st_mode)
        """Not so a pipe, which cannot be read again."""

    @staticmethod
    def identity(folder: str) -> list[int] | None:
        """Its device and inode. A drive adds its size, because the next one in the same socket may have both."""
        try:
            path = real_path(folder)
            status = _status(path)
            is_drive = path == path.parent or _status(path.parent).st_dev != status.st_dev
            return [status.st_dev, status.st_ino, *([shutil.disk_usage(path).total] if is_drive else ())]
        except OSError:
            return None

    def _includes(self, name: str) -> bool:
        return not self.options.include or matches(name[len(self._prefix) :], self.options.include)

    def excludes(self, name: str) -> bool:
        return name.startswith(self._prefix) and matches(name[len(self._prefix) :], self.options.exclude)

    def is_gone(self, name: str) -> bool:
        """For a file below the source that was not found. It may be one that the walk was not meant to find."""
        if any(map(is_hidden, name[len(self._prefix) :].split("/"))):
            return not os.path.lexists(extended(name))
        return self._includes(name) or self.excludes(name)

    def __iter__(self) -> Iterator[SourceFile]:
        status = self._status
        if not stat.S_ISDIR(status.st_mode):
            target = _target(self._root, self.name)
            yield SourceFile(self._root, self.name, status.st_size, status.st_mtime_ns, named=True, target=target)
            return
        self._identify(self.name, self._root)
        pending, seen = [(self._root, self._root, self._prefix, status.st_dev)], {self._root}
        while pending:
            folder, real_folder, prefix, device = pending.pop()
            entries, folders = self._entries(folder, prefix), []
            for entry, base in zip(entries, _names(entries), strict=True):
                name, own = prefix + (behind_stub(base) or base), behind_stub(entry.name) or entry.name
                if self.options.exclude and self.excludes(name):
                    continue
                path, real = (each.rstrip(os.sep) + os.sep + own for each in (folder, real_folder))
                try:
                    status = entry.stat(follow_symlinks=False)
                    if is_link(status) and not is_marked_hidden(status):
                        if not _leads_somewhere_new(real := str(real_path(path)), seen):
                            continue
                        status = _status(path)
                except OSError as error:
                    self.unreadable.append(SourceError(name, (error.strerror or "unreadable").lower()))
                    continue
                if is_marked_hidden(status):
                    continue
                if stat.S_ISDIR(status.st_mode):
                    folders.append((path, real, f"{name}/", status.st_dev or device))
                    if status.st_dev not in (0, device):  # a listing on Windows has no device
                        self._identify(name, path)
                elif stat.S_ISREG(status.st_mode) and self._includes(name):
                    target, is_away = _target(real, name), is_placeholder(status) or own != entry.name
                    size, time = status.st_size, status.st_mtime_ns
                    yield SourceFile(path, name, size, time, target=target, is_placeholder=is_away)
            pending += reversed(folders)

    def _identify(self, name: str, path: str) -> None:
        if identity := self.identity(path):
            self.identities[name] = identity

    def _entries(self, folder: str, prefix: str) -> list[os.DirEntry[str]]:
        try:
            entries = _listing(folder)
        except OSError as error:
            self.unreadable.append(SourceError(prefix[:-1] or "/", (error.strerror or "unreadable").lower()))
            return []
        if any(entry.name == _INDEX_MARK for entry in entries):
            return []
        names, base = {entry.name for entry in entries}, Path(folder).name
        has_mark = any(mark.removeprefix(f"{base}/") in names for mark in _DEPENDENCY_MARKS)
        if folder != self._root and (has_mark or base in DEPENDENCY_FOLDERS):
            return []
        return [entry for entry in entries if not is_hidden(entry.name) or _is_stub(entry, names)]


def _is_stub(entry: os.DirEntry[str], beside: set[str]) -> bool:
    name = behind_stub(entry.name)
    return bool(name and name not in beside and not is_hidden(name) and entry.is_file(follow_symlinks=False))


def _leads_somewhere_new(real: str, seen: set[str]) -> bool:
    """A link is followed unless it loops, or leads to something that the walk reaches anyway."""
    target = Path(real)
    if target.is_symlink() or any(target.is_relative_to(old) or Path(old).is_relative_to(target) for old in seen):
        return False
    seen.add(real)
    return True
