"""Terms on their way into a segment's dictionary, and what comes back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.storage.alphabet import term_keys
from cnsearch.text.hangul import Range

Term = tuple[str, str]
"""A field and a text."""

PREFIX = "\0"
"""Ends the text of a term that stands for all terms that start with it. Normalised text never holds one."""

Postings = tuple[NDArray[np.uint16], NDArray[np.uint32], NDArray[np.int64]]
"""The ascending document numbers of several terms, end to end; the frequency in each; and where each term's start."""


class Keys:
    """Terms, encoded once for all the segments that they are looked up in. ``fields`` are those of the index."""

    def __init__(self, terms: Sequence[Term], fields: Sequence[str]) -> None:
        self.terms = terms
        texts = [text for _, text in terms]
        self.prefixes = [row for row, text in enumerate(texts) if text[-1:] == PREFIX]
        for row in self.prefixes:
            texts[row] = texts[row][:-1]
        self.fields = [fields.index(field) for field, _ in terms]
        self.encoded = term_keys(self.fields, texts)


class Lookup(ABC):
    """What a segment has of some terms, deleted documents included."""

    @abstractmethod
    def counts(self) -> NDArray[np.int64]:
        """For each term, its number of documents and of occurrences."""

    @abstractmethod
    def postings(self) -> Postings: ...


class Pattern(NamedTuple):
    """What a term starts or ends with: a range of characters for each place."""

    ranges: Sequence[Range]
    at_end: bool = False
    shortest: int = 0


def joined(parts: Sequence[tuple[NDArray[Any], NDArray[Any]]]) -> Postings:
    """The postings of terms, from the documents and frequencies of each."""
    documents = np.concatenate([np.empty(0, np.uint16), *(part[0] for part in parts)]).astype(np.uint16)
    frequencies = np.concatenate([np.empty(0, np.uint32), *(part[1] for part in parts)]).astype(np.uint32)
    return documents, frequencies, np.cumsum([0, *(len(part[0]) for part in parts)], dtype=np.int64)


def part_of(postings: Postings, row: int) -> tuple[NDArray[np.uint16], NDArray[np.uint32]]:
    documents, frequencies, bounds = postings
    start, end = bounds.item(row), bounds.item(row + 1)
    return documents[start:end], frequencies[start:end]


def united(documents: NDArray[Any], frequencies: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The postings of several terms, taken as those of one."""
    totals = np.bincount(documents, frequencies)
    return (numbers := np.flatnonzero(totals)), totals[numbers]


def counted(postings: Postings, among: NDArray[np.bool_] | None = None) -> NDArray[np.int64]:
    """For each term, its number of documents and of occurrences, in all documents or ``among`` some."""
    documents, frequencies, bounds = postings
    counts = np.zeros((len(bounds) - 1, 2), np.int64)
    if len(documents):
        present = np.flatnonzero(bounds[1:] > bounds[:-1])
        inside = np.ones(len(documents), bool) if among is None else among.take(documents)
        counts[present, 0] = np.add.reduceat(inside, bounds[present], dtype=np.int64)
        counts[present, 1] = np.add.reduceat(frequencies * inside, bounds[present], dtype=np.int64)
    return counts
