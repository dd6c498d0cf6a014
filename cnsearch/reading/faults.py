"""Faults in a file that do not keep the rest of it from being read."""

from cnsearch.errors import SourceError
from cnsearch.reading.remarks import warn

MOST_WARNINGS = 10


class Faults:
    """Those of one file. The first few become warnings; with ``strict``, the first is an error."""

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
