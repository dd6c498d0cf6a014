"""Calling a function on a worker over a connection of its own, which saves the scheduler's 20 ms for each task.

A new connection first adds a handler to the worker's server, as Dask's own extensions do, with the message that
``Client.run`` uses. Unlike an actor, the handler has no state and is no task, so nothing is lost with a worker or kept
for a client. Nothing retries a call either, so a caller that gets no answer submits a task instead.
"""

import asyncio
import pickle
import time
from collections.abc import Callable, Container
from concurrent.futures import Future, wait
from importlib import import_module
from typing import Any, NamedTuple
from weakref import WeakSet

_OPERATION = "cnsearch_call"
_CONNECT_SECONDS = 2.0
_POLL_SECONDS = 0.2
_RETRY_SECONDS = 60.0


class Answer(NamedTuple):
    """What a function returned or raised. Its own error is an answer, and no reason to try it again."""

    value: Any = None
    error: Exception | None = None

    def result(self) -> Any:
        if self.error is not None:
            raise self.error
        return self.value


def _dumps(value: object) -> bytes:
    """As Dask pickles a task, which allows for lambdas and for functions of ``__main__``."""
    pickled: bytes = import_module("distributed.protocol.pickle").dumps(value)
    return pickled


def _answer(call: bytes) -> bytes:
    function, *arguments = pickle.loads(call)  # sent by a client, like any Dask task
    try:
        return _dumps(Answer(function(*arguments)))
    except Exception as error:
        return _dumps(Answer(error=error))


async def _handle(call: bytes) -> bytes:
    """Runs on a worker, whose event loop must stay free to send heartbeats."""
    return await asyncio.to_thread(_answer, call)


def _accept_calls(dask_worker: Any) -> None:
    """Runs on a worker. Sending each call through ``run`` would be slower, and log a line for each."""
    dask_worker.handlers[_OPERATION] = _handle


class DirectCalls:
    """Calls over one client's connections, which have its TLS settings and close with it."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._prepared: WeakSet[Any] = WeakSet()
        self._failed: dict[str, float] = {}
        """When to try each worker again. A firewall may let this process reach the scheduler alone."""

    async def _exchange(self, worker: str, call: bytes) -> Answer:
        pool, send = self._client.rpc, import_module("distributed.core").send_recv
        async with asyncio.timeout(_CONNECT_SECONDS):  # the pool itself keeps trying a closed port for much longer
            comm = await pool.connect(worker)
        try:
            if comm not in self._prepared:
                await send(comm, op="run", function=pickle.dumps(_accept_calls))
                self._prepared.add(comm)
            reply = await send(comm, op=_OPERATION, call=call)
        finally:
            pool.reuse(worker, comm)
        answer: Answer = pickle.loads(reply)  # sent by a worker, like any task's result
        return answer

    def start(self, worker: str, function: Callable[..., object], *arguments: object) -> Future[Answer] | None:
        """``None`` if a call to this worker has failed lately, or the client is not connected."""
        if self._client.status != "running" or time.monotonic() < self._failed.get(worker, 0.0):
            return None
        exchange = self._exchange(worker, _dumps((function, *arguments)))
        try:
            return asyncio.run_coroutine_threadsafe(exchange, self._client.loop.asyncio_loop)
        except RuntimeError:  # the client has just closed
            exchange.close()
            return None

    def finish(self, worker: str, call: Future[Answer], living: Callable[[], Container[str]]) -> Answer | None:
        """Waits for as long as the worker is among the ``living``. ``None`` if it gives no answer."""
        while not call.done() and not wait([call], _POLL_SECONDS).done:
            if self._client.status != "running" or worker not in living():
                break
        if call.done() and not call.cancelled() and call.exception() is None:
            return call.result()
        now = time.monotonic()
        self._failed = {other: at for other, at in self._failed.items() if at > now} | {worker: now + _RETRY_SECONDS}
        return None
