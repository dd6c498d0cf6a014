"""Reading a file in a process of its own, within limits on time and memory.

A library may crash or loop on a damaged file, and only a process can be stopped then. An idle one is kept for a few
seconds, so that a run over many files starts few.
"""

import gc
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from cnsearch import limits
from cnsearch.document import Document
from cnsearch.errors import SourceError
from cnsearch.reading.disk.walk import SourceFile
from cnsearch.reading.dispatch.formats import read_file
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import Listener, listening
from cnsearch.runtime.child import Child, connect, receive, send
from cnsearch.runtime.forking import after_fork

_IDLE_SECONDS = 3.0
_START_SECONDS = 60.0
_TAKEN, _REMARK, _DONE, _DEAD = range(4)


class StoppedError(SourceError):
    """The reader took too long or died. The cause may be the file, or a machine that was short of time or memory."""


def read_here(file: SourceFile, options: ReadOptions, listener: Listener) -> Iterator[Document]:
    """``read_file`` in this process. Any failure is a ``SourceError``."""
    documents = read_file(file, options)
    while True:
        try:
            with listening(listener):
                document = next(documents, None)
        except SourceError:
            raise
        except MemoryError:
            raise StoppedError(file.path, "reading it takes too much memory") from None
        except Exception as error:
            raise SourceError(file.path, f"its reader failed ({type(error).__name__}: {error!s:.200})") from error
        if document is None:
            return
        yield document


class _ReadingProcess(Child):
    def __init__(self) -> None:
        super().__init__(__name__, quiet=True)
        self.environment = dict(os.environ)
        self.messages: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with suppress(Exception):
            while True:
                self.messages.put(pickle.loads(receive(self.answers)))
        self.messages.put((_DEAD, None))
        self.kill()
        self.close()


class _Idle:
    def __init__(self) -> None:
        self.readers: list[_ReadingProcess] = []
        after_fork(self, _Idle.__init__)  # those are the parent's

    def take(self) -> _ReadingProcess:
        with suppress(IndexError):
            while (reader := self.readers.pop()).environment != dict(os.environ):
                reader.kill()
            return reader
        return _ReadingProcess()


_idle = _Idle()


class Isolated:
    """Reading starts at once, and ``documents`` waits for it."""

    def __init__(self, file: SourceFile, options: ReadOptions) -> None:
        self._file, self._options = file, options
        self._seconds = limits.READING_SECONDS * (1 + file.size / limits.READING_BYTES)
        self._reader: _ReadingProcess | None = None
        self._start(fresh=False)

    def _start(self, *, fresh: bool) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:  # there is no Python to start
            return
        own_limits = {name: value for name, value in vars(limits).items() if name.isupper()}
        with suppress(OSError, ValueError):
            self._reader = _ReadingProcess() if fresh else _idle.take()
            send(self._reader.tasks, pickle.dumps((self._file, self._options, own_limits, self._seconds)))

    def abandon(self) -> None:
        if self._reader:
            self._reader.kill()
        self._reader = None

    def _next(self, seconds: float) -> tuple[int, Any]:
        return self._reader.messages.get(timeout=seconds) if self._reader else (_DEAD, None)

    def _is_taken(self) -> bool:
        with suppress(Empty):
            return self._next(_START_SECONDS)[0] == _TAKEN
        return False

    def documents(self, listener: Listener) -> Iterator[Document]:
        if not self._is_taken():  # an idle process has just ended
            self.abandon()
            self._start(fresh=True)
            if not self._is_taken():  # this program cannot start processes
                self.abandon()
                return read_here(self._file, self._options, listener)
        try:
            while (message := self._next(self._seconds))[0] == _REMARK:
                listener(message[1])
        except Empty:
            self.abandon()
            raise StoppedError(self._file.path, f"reading it took more than {self._seconds:.0f} s") from None
        reader, self._reader = self._reader, None
        if message[0] == _DEAD or not reader:
            raise StoppedError(self._file.path, "its reader crashed, was killed or ran out of memory")
        _idle.readers.append(reader)
        if isinstance(message[1], SourceError):
            raise message[1]
        documents: list[Document] = message[1]
        return iter(documents)


def _limit(seconds: float) -> None:
    """Where the system has the means. The alarm ends a loop in native code that would outlive a killed parent."""
    if sys.platform != "win32":
        import resource

        signal.alarm(int(2 * seconds) + 1)
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            _, hard = resource.getrlimit(resource.RLIMIT_DATA)
            resource.setrlimit(resource.RLIMIT_DATA, (limits.READING_MEMORY, hard))


def main() -> None:
    """What the reading process runs."""
    tasks, reply = connect()
    gc.set_threshold(100_000)
    seconds = 0.0

    def remark(warning: SourceError | None) -> None:
        _limit(seconds)
        reply(pickle.dumps((_REMARK, warning)))

    while True:
        try:
            file, options, own_limits, seconds = pickle.loads(tasks.get(timeout=_IDLE_SECONDS))
        except Empty:
            os._exit(0)
        vars(limits).update(own_limits)
        _limit(seconds)
        reply(pickle.dumps((_TAKEN, None)))
        try:
            answer = pickle.dumps((_DONE, list(read_here(file, options, remark))))
        except SourceError as error:
            answer = pickle.dumps((_DONE, error))
        _limit(seconds + _IDLE_SECONDS)
        reply(answer)
        del answer
