"""Where an index's files live: a folder on disk, or memory."""

import errno
import io
import mmap
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, Protocol
from weakref import WeakSet

from cnsearch.errors import IndexBusyError
from cnsearch.runtime.arguments import expanded
from cnsearch.runtime.forking import after_fork
from cnsearch.runtime.paths import IS_WINDOWS, extended, patiently

Buffer = bytes | mmap.mmap

LOCK = "MAIN_WRITELOCK"
PARTIAL = ".partial"
_MAP_FROM_BYTES = (8 if IS_WINDOWS else 1) << 20
"""Smaller files are just read. A map holds a file descriptor, and on Windows keeps its file from being deleted."""


class Folder(Protocol):
    """``str(folder)`` names it in messages. A missing file raises ``FileNotFoundError``."""

    def names(self) -> list[str]: ...

    def view(self, name: str) -> Buffer:
        """The file's content. It stays readable after the file is removed."""

    def stamp(self, name: str) -> object | None:
        """Something that differs once the file is replaced; ``None`` if there is no such file."""

    def create(self, name: str) -> AbstractContextManager[BinaryIO]:
        """Write a new file, which is on disk when the block ends."""

    def publish(self, name: str, content: bytes) -> None:
        """Make a file appear whole or not at all, and only after every file created before it is durable."""

    def remove(self, name: str) -> None: ...

    def lock(self, timeout: float) -> AbstractContextManager[None]:
        """Be the only writer."""


def release(content: Buffer) -> None:
    """Give back the pages of a map that have been read, where the system allows. They come back when needed."""
    if sys.platform != "win32" and isinstance(content, mmap.mmap):
        content.madvise(mmap.MADV_DONTNEED)


def _flush(descriptor: int) -> None:
    """On macOS, ``fsync`` leaves the data in the drive's own cache. Not every file system there can do better."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_folder(path: Path) -> None:
    """Make the names in a folder durable. Windows cannot open a folder, and some network drives cannot sync one."""
    if IS_WINDOWS:
        return
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            _flush(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF, errno.EACCES):
            raise


def _busy(folder: Folder, timeout: float) -> IndexBusyError:
    return IndexBusyError(f"The index {folder} is busy: another writer has held it for {timeout:g} s. Try again later.")


def _disown(lock: Any) -> None:
    """A child shares its parent's lock through the open file. It must neither keep it held nor release it."""
    if lock.fd is not None:
        with suppress(OSError):
            os.close(lock.fd)
        lock.fd = None


class DiskFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._shown = os.fspath(path)
        self.path = Path(extended(expanded(path).absolute()))
        self._prefix = f"{self.path}{os.sep}"
        self.maps: WeakSet[mmap.mmap] = WeakSet()
        """The views that are still in use. Windows cannot delete their files."""

    def __str__(self) -> str:
        return self._shown

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker may have another working folder, and has maps of its own."""
        return DiskFolder, (self.path,), {"_shown": self._shown}

    def names(self) -> list[str]:
        return [entry.name for entry in os.scandir(self.path)]

    def view(self, name: str) -> Buffer:
        with patiently(lambda: (self.path / name).open("rb")) as file:
            if os.fstat(file.fileno()).st_size < _MAP_FROM_BYTES:
                return file.read()
            self.maps.add(mapped := mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            return mapped

    def stamp(self, name: str) -> object | None:
        try:
            status = os.stat(self._prefix + name)  # noqa: PTH116 - runs on every search, where pathlib is slow
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns, status.st_size

    @contextmanager
    def create(self, name: str) -> Iterator[BinaryIO]:
        with patiently(lambda: (self.path / name).open("wb")) as file:
            yield file
            file.flush()
            _flush(file.fileno())

    def publish(self, name: str, content: bytes) -> None:
        with self.create(name + PARTIAL) as file:
            file.write(content)
        sync_folder(self.path)
        patiently(lambda: (self.path / (name + PARTIAL)).replace(self.path / name))
        sync_folder(self.path)

    def remove(self, name: str) -> None:
        (self.path / name).unlink()

    @contextmanager
    def lock(self, timeout: float) -> Iterator[None]:
        """Whoosh's own write lock. The system releases it when its holder dies, so it is never stale."""
        from whoosh.util.filelock import FileLock

        lock = FileLock(str(self.path / LOCK))
        after_fork(lock, _disown)
        deadline = time.monotonic() + timeout
        while not lock.acquire():
            if time.monotonic() >= deadline:
                raise _busy(self, timeout)
            time.sleep(0.02)
        try:
            yield
        finally:
            if lock.fd is not None:  # on Windows, Whoosh never sets ``locked``
                lock.release()


class MemoryFolder:
    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        self._files = files or {}
        self._new_lock()
        after_fork(self, MemoryFolder._new_lock)

    def _new_lock(self) -> None:
        self._lock = threading.Lock()

    def __str__(self) -> str:
        return "in memory"

    def names(self) -> list[str]:
        return list(self._files)

    def view(self, name: str) -> Buffer:
        if (content := self._files.get(name)) is None:
            raise FileNotFoundError(name)
        return content

    def stamp(self, name: str) -> object | None:
        return name if name in self._files else None

    @contextmanager
    def create(self, name: str) -> Iterator[BinaryIO]:
        file = io.BytesIO()
        yield file
        self._files[name] = file.getvalue()

    def publish(self, name: str, content: bytes) -> None:
        self._files[name] = content

    def remove(self, name: str) -> None:
        del self._files[name]

    @contextmanager
    def lock(self, timeout: float) -> Iterator[None]:
        if not self._lock.acquire(timeout=min(timeout, threading.TIMEOUT_MAX)):
            raise _busy(self, timeout)
        try:
            yield
        finally:
            self._lock.release()
