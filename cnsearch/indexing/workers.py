"""Worker processes that start only when there is work for more than one."""

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from cnsearch.analysis.analyzer import Recipe
from cnsearch.errors import ArgumentError, StorageError
from cnsearch.runtime.child import Child, receive, send

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Process(Child):
    def __init__(self, make: Callable[[], object]) -> None:
        self._first: bytes | None = pickle.dumps(make)
        super().__init__("cnsearch.indexing.worker")

    def call(self, task: bytes) -> Any:
        try:
            if self._first:
                send(self.tasks, self._first)
                self._first = None
            send(self.tasks, task)
            result, error = pickle.loads(receive(self.answers))
        except (OSError, EOFError):
            raise StorageError(
                "A worker process died, perhaps for lack of memory. The index is as it was at its last commit; "
                "run the command again, with fewer workers if it recurs."
            ) from None
        if error:
            raise error
        return result


class Pool(Protocol):
    """Processes on this machine, or a cluster's."""

    count: int

    def map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result]: ...

    def close(self) -> None: ...


Pools = Callable[[Recipe], Pool]
"""Gives a cluster's workers, set up to analyse with a recipe."""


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
        """The results in order. Items are drawn a little ahead, so memory stays bounded."""
        items = iter(items)
        first = list(islice(items, 2 if self.count > 1 else 0))
        if len(first) < 2:
            yield from (function(self._shared, item) for item in chain(first, items))
            return
        running: deque[Future[Result]] = deque()
        for item in chain(first, items):
            running.append(self._submit(pickle.dumps((function, item))))
            if len(running) > self.count + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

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
