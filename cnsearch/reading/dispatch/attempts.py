"""Trying to read files, so that whatever goes wrong costs that one file and never the run."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

from cnsearch.document import Document
from cnsearch.errors import SourceError
from cnsearch.reading.disk.opening import format_of
from cnsearch.reading.disk.walk import SourceFile
from cnsearch.reading.dispatch.formats import LIGHT_FORMATS, is_known
from cnsearch.reading.dispatch.isolation import Isolated, read_here
from cnsearch.reading.options import ReadOptions

_AHEAD = 64


class Task(NamedTuple):
    file: SourceFile
    options: ReadOptions


class Outcome(NamedTuple):
    documents: int
    error: SourceError | None
    warnings: tuple[SourceError, ...]


class Attempt:
    """Iterate for the documents, and then look at ``outcome``. If it has an error, they were only a part."""

    outcome: Outcome

    def __init__(self, task: Task) -> None:
        self.task = task
        name, is_light = task.file.name, task.file.is_placeholder or format_of(task.file.name) in LIGHT_FORMATS
        self.isolated = None if is_light or not is_known(name, task.options) else Isolated(*task)

    def __iter__(self) -> Iterator[Document]:
        count, failure = 0, None
        remarks: list[SourceError | None] = []
        listener = remarks.append
        try:
            for document in self.isolated.documents(listener) if self.isolated else read_here(*self.task, listener):
                count += 1
                yield document
        except SourceError as error:
            failure = error
        self.outcome = Outcome(count, failure, () if failure else tuple(filter(None, remarks)))


def attempts(tasks: Iterable[Task], processes: int = 1) -> Generator[Attempt, None, None]:
    """In the order of the tasks. Up to ``processes`` files are read at once."""
    started: deque[Attempt] = deque()
    try:
        for task in tasks:
            started.append(Attempt(task))
            while started and (
                not started[0].isolated
                or len(started) > _AHEAD
                or sum(bool(each.isolated) for each in started) >= processes
            ):
                yield started[0]
                started.popleft()
        while started:
            yield started[0]
            started.popleft()
    finally:
        for attempt in started:
            if attempt.isolated:
                attempt.isolated.abandon()
