"""What a reader can tell its caller while it works, besides the text."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cnsearch.errors import SourceError

Listener = Callable[[SourceError | None], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Pass each warning in this block to ``listener``, and ``None`` for each sign of life."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(source: object, reason: str, line: int | None = None) -> None:
    """The file is read, but not all of it, or not with certainty."""
    if listener := _listener.get():
        listener(SourceError(source, reason, line))


def still_working() -> None:
    """Start the time limit afresh, after a step that is slow by nature, such as the OCR of a page."""
    if listener := _listener.get():
        listener(None)
