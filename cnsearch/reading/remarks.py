"""What a reader can tell its caller while it works, besides the text."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cnsearch.errors import SourceError

MOST_WARNINGS = 10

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


class Faults:
    """Faults that leave the rest of a file readable. The first few become warnings, or with ``strict`` an error."""

    def __init__(self, source: object, *, strict: bool = False) -> None:
        self.source = source
        self._strict = strict
        self._count = 0

    def add(self, reason: str, line: int | None, *, outcome: str) -> None:
        """``outcome`` tells what was done about it."""
        if self._strict:
            raise SourceError(self.source, reason, line)
        self._count += 1
        if self._count <= MOST_WARNINGS:
            warn(self.source, f"{reason}; {outcome}", line)
        elif self._count == MOST_WARNINGS + 1:
            warn(self.source, "there are more faults from here on, which are not listed", line)
