"""The compiled form of ``counts``. It tells terms apart by some 60 bits of their hashes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, mixed, slot_of


@cython.cclass
class _Table:
    """A slot has the high bits of a term's hash, and in its low 24 bits the place of its count in ``numbers``."""

    groups: list[Any]
    arrays: tuple[Any, Any]
    slots: cython.p_ulonglong
    numbers: cython.p_double
    size: cython.Py_ssize_t
    used: cython.Py_ssize_t

    def __init__(self, groups: Sequence[tuple[float, str]]) -> None:
        self.groups = list(groups)
        if len(self.groups) >= (1 << 24) - 1:
            raise ValueError("there are too many counts")
        self.size = 1 << (3 * sum([str.count(group[1], "\n") + 1 for group in self.groups]) // 2 + 1).bit_length()
        self.arrays = np.zeros(self.size, np.uint64), np.array([0.0] + [float(group[0]) for group in self.groups])
        self.slots = cython.cast(cython.p_ulonglong, address(self.arrays[0], 0))
        self.numbers = cython.cast(cython.p_double, address(self.arrays[1], 0))
        number: cython.Py_ssize_t
        for number in range(len(self.groups)):
            terms: str = self.groups[number][1] + "\n"
            hashed: cython.ulonglong = 1
            for character in terms:
                if character != "\n":
                    hashed = mixed(hashed, ord(character))
                    continue
                at: cython.Py_ssize_t = slot_of(self.slots, self.size, hashed)
                self.used += not self.slots[at]
                self.slots[at], hashed = hashed >> 24 << 24 | number + 1, 1

    def get(self, term: str, default: Any = None) -> Any:
        hashed: cython.ulonglong = 1
        for character in term:
            hashed = mixed(hashed, ord(character))
        slot: cython.ulonglong = self.slots[slot_of(self.slots, self.size, hashed)]
        return self.numbers[slot & 0xFFFFFF] if slot else default

    def table(self) -> tuple[Any, Any]:
        """The slots and the numbers, for other kernels."""
        return self.arrays

    def __contains__(self, term: object) -> bool:
        return isinstance(term, str) and self.get(term) is not None

    def __getitem__(self, term: str) -> Any:
        if (count := self.get(term)) is None:
            raise KeyError(term)
        return count

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([term for group in self.groups for term in group[1].split("\n")]))

    def __len__(self) -> int:
        return self.used

    def __reduce__(self) -> tuple[Any, ...]:
        return counts, (self.groups,)


class _Counts(_Table, Mapping[str, float]):
    pass


def counts(groups: Sequence[tuple[float, str]]) -> Mapping[str, float]:
    return _Counts(groups)
