"""Positions count letters: digits and emoji too, but no spaces or punctuation.

So the same words have the same distances however they are spaced, wrapped or composed. The table is part of the stored
format, and does not change with Python's version of Unicode.
"""

from collections.abc import Sequence

import numpy as np

from cnsearch.kernels import letters
from cnsearch.text.normalize import Span
from cnsearch.text.resources import data_rows

_RUNS = np.array(data_rows("letters.tsv")).astype(np.int64)
WIDTHS = _RUNS[:, 0].astype(np.uint8).repeat(_RUNS[:, 1])


def positions(text: str, offsets: Sequence[int]) -> list[int]:
    """The number of letters before each of the ascending ``offsets``."""
    return letters.positions(text, offsets, WIDTHS)


def letter_count(text: str) -> int:
    return letters.positions(text, (len(text),), WIDTHS)[0]


def character_spans(text: str, spans: Sequence[Span]) -> list[Span]:
    """The offsets in ``text`` of ascending spans of letters, which are not empty and do not overlap."""
    return letters.offsets(text, spans, WIDTHS)
