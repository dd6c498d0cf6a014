"""The connection to a Dask scheduler, and running tasks through it."""

import atexit
import logging
import pickle
import signal
import socket
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from itertools import cycle
from math import inf
from typing import Any, TypeVar

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.cluster.direct import Answer, DirectCalls
from cnsearch.errors import ArgumentError, ClusterError, CnsearchError
from cnsearch.indexing.workers import core_count
from cnsearch.tagging.mecab import dictionary_version
from cnsearch.version import __version__

Item = TypeVar("Item")
Result = TypeVar("Result")

LOCAL = "local"
PATIENCE = 30.0
"""How many seconds a task waits while the cluster has no worker at all."""
_CONNECT_SECONDS = 10.0
_POLL_SECONDS = 1.0
_ROSTER_SECONDS = 5.0
_LOOPBACK = "127.0.0.1"


def _distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise ClusterError(f'A cluster needs {error.name}: run pip install "cnsearch[cluster]"') from None
    return distributed


def local_cluster(workers: int) -> Any:
    """Worker processes on this machine. Everything that it opens is on loopback."""
    return _distributed().LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        worker_dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # memory-mapped segments would count against it
        silence_logs=logging.CRITICAL,
    )


@lru_cache(maxsize=1)
def _software() -> str:
    return f"cnsearch {__version__} with {dictionary_version()}"


def _checked(software: str, function: Callable[..., Result], *arguments: object) -> Result:
    """Runs on a worker."""
    if software != _software():
        raise ClusterError(f"A worker has {_software()}, and this process has {software}. Install the same on all.")
    try:
        return function(*arguments)
    except FileNotFoundError as error:
        raise ClusterError(
            f"A worker cannot find {error.filename}. All workers must see the index at the same path as this process."
        ) from None


@lru_cache(maxsize=2)
def _analyzer(recipe: bytes) -> Analyzer:
    return Analyzer(pickle.loads(recipe))  # sent by the client, like any Dask task


def _with_analyzer(function: Callable[[Analyzer, Item], Result], item: Item, recipe: bytes) -> Result:
    return function(_analyzer(recipe), item)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start here inherit this, and leave it to their parent to stop them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _stop_workers(local: Any) -> None:
    """Without waiting for their tasks, which nobody wants any more."""
    for nanny in list(local.workers.values()):
        with suppress(TimeoutError, RuntimeError):
            local.sync(nanny.close, timeout=1)


def _client(address: str) -> Any:
    distributed = _distributed()
    try:  # a client that fails to connect takes half a minute to give up, and is noisy about it
        socket.create_connection(distributed.comm.get_address_host_port(address), _CONNECT_SECONDS).close()
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, NotImplementedError) as error:
        raise ClusterError(f"Cannot reach a Dask scheduler at {address} ({error}). Give tcp://HOST:PORT.") from None


class Cluster:
    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address:
            raise ArgumentError(f"A cluster is a scheduler's address or {LOCAL!r}, not {address!r}.")
        self._opened = ExitStack()
        self.close = weakref.finalize(self, self._opened.close)
        if address == LOCAL:
            try:
                with _deaf_to_ctrl_c():
                    local = self._opened.enter_context(local_cluster(core_count()))
            except RuntimeError as error:
                raise ClusterError(
                    f"A local cluster did not start ({error}). A script needs a __main__ guard."
                ) from None
            self._opened.callback(_stop_workers, local)
            address = local.scheduler_address
        self._address = address
        self._connecting = threading.Lock()
        self._roster: tuple[float, dict[str, int]] = -inf, {}
        self._connect()
        atexit.register(self.close)  # before Dask's own handlers, which would stop the scheduler under the client

    def _connect(self) -> None:
        self._connected = _client(self._address)
        self._opened.callback(self._connected.close)
        self._direct = DirectCalls(self._connected)

    @property
    def _client(self) -> Any:
        """A client closes itself once its scheduler is gone. A server outlives that, so connect anew."""
        with self._connecting:
            if self._connected.status == "closed" and self.close.alive:
                self._connect()
            return self._connected

    @contextmanager
    def _talking(self) -> Iterator[None]:
        distributed = _distributed()
        try:
            yield
        except distributed.KilledWorker as error:
            raise ClusterError(
                f"{error.allowed_failures + 1} workers died on one task, perhaps for lack of memory."
            ) from None
        except (CancelledError, distributed.comm.CommClosedError, distributed.client.ClosedClientError) as error:
            raise ClusterError(f"Lost the Dask scheduler at {self._address}.") from error

    def threads(self, *, fresh: bool = False) -> dict[str, int]:
        """Each worker's address and number of threads, as of a few seconds ago."""
        if fresh or time.monotonic() - self._roster[0] >= _ROSTER_SECONDS:
            try:
                threads = self._client.nthreads()
            except (OSError, AttributeError, RuntimeError) as error:  # a client that is reconnecting has no scheduler
                raise ClusterError(f"Lost the Dask scheduler at {self._address}.") from error
            self._roster = time.monotonic(), dict(sorted(threads.items()))
        return self._roster[1]

    def submit(self, function: Callable[..., Any], *arguments: object, worker: str = "") -> Any:
        """``worker`` is a preference: if that one is lost, another takes the task.

        Dask looks for tasks and keys in ``arguments``. A user's text is neither, so bind it to ``function`` instead.
        """
        placement = {"workers": [worker], "allow_other_workers": True} if worker else {}
        with self._talking():
            return self._client.submit(_checked, _software(), function, *arguments, pure=False, **placement)

    def result(self, future: Any) -> Any:
        deserted = time.monotonic()
        with self._talking():
            while True:
                try:
                    return future.result(_POLL_SECONDS)
                except TimeoutError:
                    if future.done():  # it has just finished, or the error is the task's own
                        return future.result()
                    if self.threads(fresh=True):
                        deserted = time.monotonic()
                    elif time.monotonic() - deserted > PATIENCE:
                        raise ClusterError(
                            f"The cluster at {self._address} has had no worker for {PATIENCE:g} s. "
                            f"Start one with `dask worker {self._address}`."
                        ) from None

    def spread(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """All the results or an error. The nth item goes to the same worker each time, which has its files cached.

        Workers are called directly. An item that gets no answer that way becomes a task, which Dask retries, so
        ``function`` may run more than once for it.
        """
        workers = list(self.threads()) or [""]
        placed = list(zip(items, cycle(workers)))
        answers = self._ask(function, placed)
        tasks = {
            at: self.submit(partial(function, item), worker=worker)
            for at, (item, worker) in enumerate(placed)
            if answers[at] is None
        }
        if tasks:
            self._roster = -inf, self._roster[1]  # a worker may be gone
        return [self.result(tasks[at]) if answer is None else answer.result() for at, answer in enumerate(answers)]

    def _ask(self, function: Callable[[Item], object], placed: Sequence[tuple[Item, str]]) -> list[Answer | None]:
        direct, living = self._direct, partial(self.threads, fresh=True)
        calls = [
            (worker, direct.start(worker, _checked, _software(), function, item) if worker else None)
            for item, worker in placed
        ]
        try:
            return [direct.finish(worker, call, living) if call else None for worker, call in calls]
        finally:
            for _, call in calls:
                if call:
                    with suppress(RuntimeError):  # the client has closed its event loop
                        call.cancel()

    def pool(self, recipe: Recipe) -> "ClusterPool":
        return ClusterPool(self, recipe)


class ClusterPool:
    """A ``Pool`` whose functions are given an analyzer for the recipe."""

    def __init__(self, cluster: Cluster, recipe: Recipe) -> None:
        self._cluster = cluster
        self.count = max(sum(cluster.threads(fresh=True).values()), 1)
        # As the result of a task, it crosses to each worker once, and the scheduler can make it again.
        self._recipe = cluster.submit(bytes, pickle.dumps(recipe))
        self._running: deque[Any] = deque()

    def map(self, function: Callable[[Any, Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        self._running = running = deque[Any]()
        for item in items:
            running.append(self._cluster.submit(partial(_with_analyzer, function, item), self._recipe))
            if len(running) > 3 * max(self.count, sum(self._cluster.threads().values())):
                yield self._cluster.result(running.popleft())
        while running:
            yield self._cluster.result(running.popleft())

    def close(self) -> None:
        with suppress(CnsearchError, OSError):
            for future in (*self._running, self._recipe):
                future.release()
