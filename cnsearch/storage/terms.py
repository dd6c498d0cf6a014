"""Terms on their way into a segment's dictionary, and what comes back."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import FIELDS, GRAM, NOUN, WORD
from cnsearch.kernels.scoring import best
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.alphabet import term_keys
from cnsearch.text.hangul import Range

Term = tuple[str, str]
"""A field and a text."""

PREFIX = "\0"
"""Ends the text of a term that stands for all terms that start with it. Normalised text never holds one."""

_GRAM_KEY = bytes([FIELDS.index(GRAM)])
_ALSO_SURFACE = {NOUN: re.compile("[가-힣]{2}"), WORD: re.compile("[0-9]+")}

Postings = tuple[NDArray[np.uint16], NDArray[np.uint32], NDArray[np.int64]]
"""The ascending document numbers of several terms, end to end; the frequency in each; and where each term's start."""


def stands_as_surface(field: str, text: str) -> bool:
    """Whether a term has no positions of its own. Numbers and most nouns are surface terms too, which have them."""
    return field in _ALSO_SURFACE and _ALSO_SURFACE[field].fullmatch(text) is not None


def surface_key(key: bytes) -> bytes:
    return _GRAM_KEY + key[1:]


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

    @cached_property
    def placed(self) -> list[bytes]:
        """The keys that have the terms' positions."""
        pairs = zip(self.encoded, self.terms, strict=True)
        return [surface_key(key) if stands_as_surface(*term) else key for key, term in pairs]


class Lookup(ABC):
    """What a segment of ``count`` documents has of some terms, deleted documents included. A row is a term's place."""

    count: int

    @abstractmethod
    def postings(self) -> Postings: ...

    def counts(self) -> NDArray[np.int64]:
        """For each term, its number of documents."""
        return counted(self.postings())

    def having(self, rows: Sequence[int], *, every: bool) -> NDArray[np.bool_]:
        """Which documents have any of these terms, or ``every`` one."""
        postings = self.postings()
        documents = joined([part_of(postings, row) for row in rows])[0]
        found: NDArray[np.bool_] = np.bincount(documents, minlength=self.count) >= (len(rows) if every else 1)
        return found

    def top(
        self,
        terms: NDArray[np.float64],
        lengths: NDArray[np.uint32],
        allowed: NDArray[np.bool_] | None,
        depth: int,
        floor: float,
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """As ``kernels.postings.top``, but it may give documents below the ``floor`` too."""
        return best(self.postings(), terms, lengths, allowed, False, depth)[:2]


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
    """For each term, its number of documents: of all, or ``among`` some."""
    documents, _, bounds = postings
    return np.diff(bounds if among is None else np.append(0, among.take(documents).cumsum())[bounds])
