"""From tokens to keys and their occurrences. ``collector_c`` is the compiled form."""

from collections.abc import Sequence

import numpy as np

from cnsearch.analysis.fields import TEXT_FIELDS
from cnsearch.analysis.stream import Tokens
from cnsearch.kernels.layout import SKIPPED, WHOLE_BIT, Occurrences
from cnsearch.storage.alphabet import term_keys
from cnsearch.storage.terms import stands_as_surface
from cnsearch.text.letters import positions


class Collector:
    def __init__(self) -> None:
        self._numbers: dict[tuple[int, str], int] = {}
        self._found: list[Occurrences] = [np.empty((0, 4), np.int32)]

    def add(self, tokens: Tokens, text: str, fields: Sequence[int], owner: int, first: int, last: int) -> None:
        """Add the tokens of a text whose letters lie from the position ``first`` up to ``last``.

        ``fields`` has the number of the field that takes each of ``TEXT_FIELDS``.
        """
        numbers, targets = self._numbers, dict(zip(TEXT_FIELDS, fields, strict=True))
        rows = []
        for field, term, start, end, is_whole, _ in tokens:
            if targets[field] == SKIPPED:
                continue
            number = numbers.setdefault((targets[field], term), len(numbers))
            is_placed = targets[field] >= len(TEXT_FIELDS) or not stands_as_surface(field, term)
            rows.append((number, start, end if is_placed else start, is_whole))
        found = np.array(rows, np.int32).reshape(-1, 4)
        before = np.minimum(first + np.array(positions(text, range(len(text) + 1))), last)
        starts, ends = before[found[:, 1]], before[found[:, 2]]
        found[:, 3] = ends - starts | found[:, 3] * WHOLE_BIT
        found[:, 1], found[:, 2] = owner, starts
        self._found.append(found)

    def collected(self) -> tuple[list[bytes], Occurrences]:
        """The keys in any order, and occurrences whose ``TERM`` is a place among them. The collector is spent."""
        keys = term_keys([field for field, _ in self._numbers], [term for _, term in self._numbers])
        found = np.concatenate(self._found)
        del self._numbers, self._found
        return keys, found
