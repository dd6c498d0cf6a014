"""The results that a program still holds when it closes their index."""

from contextlib import suppress
from typing import Any
from weakref import ref

from cnsearch.errors import CnsearchError
from cnsearch.results.hits import Results

_MOST_DETACHED = 5000
"""More would make closing slow. A program that holds so many hits is unlikely to read them all."""


class _Loan(ref[Any]):
    """Compared by identity, because comparing hits would read their text."""

    __slots__ = ()
    __hash__, __eq__ = object.__hash__, object.__eq__


class Lent:
    """Results and hits read from the index's files on first use, and so keep those files open."""

    def __init__(self) -> None:
        self._loans: set[_Loan] = set()

    def add(self, results: Results) -> Results:
        returned = self._loans.discard
        self._loans.update([_Loan(each, returned) for each in (results, *results)])
        return results

    def detach(self) -> None:
        """Have each read all that it may be asked for."""
        for loan in self._loans.copy() if len(self._loans) <= _MOST_DETACHED else ():
            if (held := loan()) is not None:
                with suppress(CnsearchError):  # it is raised again when the program asks
                    held._detach()
