"""The shapes of the arrays that kernels exchange. ``docs/formats.md`` describes the bytes behind them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Entries = NDArray[np.int64]
"""A row for each term, with the columns below. A term that the segment lacks has a row of zeros."""
DOCUMENTS, OCCURRENCES, START, SIZE, LENGTH, SPREAD, WHOLE = range(7)
"""How many documents and occurrences a term has; where its postings start, and their size in bytes; the letters of its
shortest occurrence, and the bits that tell by how much each is longer; whether someone wrote it as a whole word."""
ENTRY = 7

Occurrences = NDArray[np.int32]
"""A row for each occurrence of a term, with the columns below. Positions and lengths count letters."""
TERM, OWNER, POSITION, LETTERS = range(4)
WHOLE_BIT = 1 << 30
"""On the way into a segment, this bit of ``LETTERS`` marks an occurrence as a whole word."""

SKIPPED = 255
"""In place of a field's number: these tokens are left out."""

BLOCK_TERMS = 32
MAX_SPREAD = 7
ROUNDING = 1 - 1e-9
"""Sums this close may become equal scores, and then ids decide."""

CUT, SENTENCE, LINE, PAGE = range(4)
"""What ends a piece of text: nothing but its length, a sentence's last mark, a line break, or a form feed."""

SHORT_CODES = 240
"""The alphabet's first characters take one byte, the next ones two, and all others four."""
ALPHABET_SIZE = 16 * SHORT_CODES
ESCAPE = 255


class Dictionary(NamedTuple):
    """A segment's sorted keys with their entries, in blocks."""

    heads: NDArray[np.uint64]
    """The first eight bytes of each block's first key, as a big-endian number."""
    blocks: NDArray[np.uint32]
    """Where each block starts in ``keys`` and in the postings. A last row says where they end."""
    peaks: NDArray[np.uint16]
    """For each block, the most documents that any of its whole words has."""
    keys: NDArray[np.uint8]


def ranges(starts: NDArray[Any], sizes: NDArray[Any]) -> NDArray[np.int64]:
    """``range(start, start + size)`` for each pair, joined."""
    sizes = sizes.astype(np.int64)
    joined: NDArray[np.int64] = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    return joined


def distinct(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """``np.unique``, whose first call takes longer than a search because it imports ``numpy.ma``."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def bit_lengths(values: NDArray[Any]) -> NDArray[np.int64]:
    lengths: NDArray[np.int64] = np.frexp(values.astype(np.float64))[1].astype(np.int64)
    return lengths
