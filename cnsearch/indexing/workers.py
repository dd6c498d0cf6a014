"""Worker processes that start only when there is work for more than one."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from cnsearch.errors import ArgumentError, StorageError

if TYPE_CHECKING:
    from concurrent.futures import Future, ProcessPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")

_shared: Any = None
_spawning = threading.Lock()


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start(make: Callable[[], Any]) -> None:
    import gc
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    global _shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=follow_parent, daemon=True).start()
    gc.set_threshold(500_000)  # analysis makes millions of tuples and no cycles
    _shared = make()


def _call(function: Callable[[Any, Item], Result], item: Item) -> Result:
    return function(_shared, item)


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned process runs the main script again unless there is none. Workers need only cnsearch."""
    with _spawning:
        main = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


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
        self.count = min(count, 61)  # the most that Windows can wait for
        self._shared, self._make = shared, make
        self._pool: ProcessPoolExecutor | None = None

    def map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The results in order; ``None`` passes through. Items are drawn a little ahead, so memory stays bounded."""
        return self._map(function, items)  # type: ignore[return-value]

    def _map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result | None]:
        items = iter(items)
        first = list(islice(items, 2 if self.count > 1 else 0))
        if len(first) < 2:
            yield from (None if item is None else function(self._shared, item) for item in chain(first, items))
            return
        from concurrent.futures import BrokenExecutor

        running: deque[Future[Result] | None] = deque()
        try:
            for item in chain(first, items):
                running.append(None if item is None else self._submit(function, item))
                if len(running) > self.count + 1:
                    yield oldest.result() if (oldest := running.popleft()) else None
            while running:
                yield oldest.result() if (oldest := running.popleft()) else None
        except BrokenExecutor:
            raise StorageError(
                "A worker process died, perhaps for lack of memory. The index is as it was at its last commit; "
                "run the command again, with fewer workers if it recurs."
            ) from None

    def _submit(self, function: Callable[[Any, Item], Result], item: Item) -> "Future[Result]":
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        if self._pool is None:
            self._pool = ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), _start, (self._make,))
        with _main_module_hidden():
            return self._pool.submit(_call, function, item)

    def close(self) -> None:
        if self._pool:
            processes = list((self._pool._processes or {}).values())  # public from Python 3.14, as terminate_workers
            self._pool.shutdown(wait=False, cancel_futures=True)
            for process in processes:
                process.terminate()
            for process in processes:
                process.join()
            self._pool = None
