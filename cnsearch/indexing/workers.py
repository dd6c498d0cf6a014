"""Worker processes that start only when there is work for more than one."""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, BinaryIO, Protocol, TypeVar, cast

from cnsearch.errors import ArgumentError, StorageError
from cnsearch.indexing.worker import receive, send

Item = TypeVar("Item")
Result = TypeVar("Result")

_START = "import sys; sys.path[:] = sys.argv[1:]; from cnsearch.indexing.worker import main; main()"


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Process:
    """Unlike a process of ``multiprocessing``, it never runs the main script, and a daemon may start it."""

    def __init__(self, make: Callable[[], object]) -> None:
        self._first: bytes | None = pickle.dumps(make)
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *(path or os.curdir for path in sys.path if isinstance(path, str))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
            start_new_session=True,  # the parent handles Ctrl-C
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._tasks, self._answers = cast(BinaryIO, self._process.stdin), cast(BinaryIO, self._process.stdout)

    def call(self, task: bytes) -> Any:
        try:
            if self._first:
                send(self._tasks, self._first)
                self._first = None
            send(self._tasks, task)
            result, error = pickle.loads(receive(self._answers))
        except (OSError, EOFError):
            raise StorageError(
                "A worker process died, perhaps for lack of memory. The index is as it was at its last commit; "
                "run the command again, with fewer workers if it recurs."
            ) from None
        if error:
            raise error
        return result

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        for pipe in (self._tasks, self._answers):
            with suppress(OSError):
                pipe.close()


class Pool(Protocol):
    """Processes on this machine, or a cluster's."""

    count: int

    def map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result]: ...

    def close(self) -> None: ...


class Workers:
    """Runs ``function(shared, item)``. In a worker, ``shared`` is what the picklable ``make`` returns."""

    def __init__(self, count: int, shared: object, make: Callable[[], object]) -> None:
        if not isinstance(count, int) or count < 1:
            raise ArgumentError(f"The number of workers must be 1 or more, not {count!r}.")
        self.count = count
        self._shared, self._make = shared, make
        self._threads: ThreadPoolExecutor | None = None
        self._processes: list[_Process] = []
        self._idle: SimpleQueue[_Process] = SimpleQueue()

    def map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The results in order; ``None`` passes through. Items are drawn a little ahead, so memory stays bounded."""
        return self._map(function, items)  # type: ignore[return-value]

    def _map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result | None]:
        items = iter(items)
        first = list(islice(items, 2 if self.count > 1 else 0))
        if len(first) < 2:
            yield from (None if item is None else function(self._shared, item) for item in chain(first, items))
            return
        running: deque[Future[Result] | None] = deque()
        for item in chain(first, items):
            running.append(None if item is None else self._submit(pickle.dumps((function, item))))
            if len(running) > self.count + 1:
                yield oldest.result() if (oldest := running.popleft()) else None
        while running:
            yield oldest.result() if (oldest := running.popleft()) else None

    def _submit(self, task: bytes) -> Future[Any]:
        self._threads = self._threads or ThreadPoolExecutor(self.count)
        if len(self._processes) < self.count:
            self._processes.append(_Process(self._make))
            self._idle.put(self._processes[-1])
        return self._threads.submit(self._call, task)

    def _call(self, task: bytes) -> Any:
        process = self._idle.get()
        try:
            return process.call(task)
        finally:
            self._idle.put(process)

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            process.close()
        self._threads, self._processes, self._idle = None, [], SimpleQueue()
