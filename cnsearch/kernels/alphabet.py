"""A byte code for text, in which the commonest characters take one byte. Stored text and term keys use it.

``characters`` lists the alphabet by rank, and ``ranks`` gives the rank of each code point below 65,536, or 65,535.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import ALPHABET_SIZE, ESCAPE, SHORT_CODES


def _cells(text: str, ranks: NDArray[np.uint16]) -> tuple[bytes, NDArray[np.int64]]:
    """The code, and how many bytes each character takes."""
    points = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
    rank = ranks[np.minimum(points, 0xFFFF)]
    sizes = np.where(rank < SHORT_CODES, 1, np.where(rank < ALPHABET_SIZE, 2, 4))
    cells = np.empty((len(points), 4), np.uint8)
    cells[:, 0] = np.where(sizes == 1, rank, np.where(sizes == 2, SHORT_CODES - 1 + rank // SHORT_CODES, ESCAPE))
    cells[:, 1] = np.where(sizes == 2, rank % SHORT_CODES, points // SHORT_CODES**2)
    cells[:, 2], cells[:, 3] = points // SHORT_CODES % SHORT_CODES, points % SHORT_CODES
    return cells[np.arange(4) < sizes[:, None]].tobytes(), sizes


def encode(text: str, ranks: NDArray[np.uint16]) -> bytes:
    return _cells(text, ranks)[0]


def encode_keys(fields: Sequence[int], terms: Sequence[str], ranks: NDArray[np.uint16], longest: int) -> list[bytes]:
    """For each term, the number of its field and then the code of its first ``longest`` characters."""
    cut = [term[:longest] for term in terms]
    code, sizes = _cells("".join(cut), ranks)
    edges = np.concatenate(([0], np.cumsum(sizes)))[np.cumsum([0, *map(len, cut)])].tolist()
    return [bytes([field]) + code[start:end] for field, start, end in zip(fields, edges, edges[1:], strict=False)]


def decode(code: bytes, characters: NDArray[np.uint32]) -> str:
    cells = np.frombuffer(code, np.uint8).astype(np.uint32)
    pairs, escapes = np.flatnonzero((cells >= SHORT_CODES) & (cells != ESCAPE)), np.flatnonzero(cells == ESCAPE)
    is_first = np.ones(len(cells), bool)
    is_first[np.concatenate((pairs + 1, escapes + 1, escapes + 2, escapes + 3))] = False
    if (cells[~is_first] >= SHORT_CODES).any():
        raise ValueError("text is malformed")
    points = characters[cells]
    points[pairs] = characters[(cells[pairs] - (SHORT_CODES - 1)) * SHORT_CODES + cells[pairs + 1]]
    points[escapes] = (cells[escapes + 1] * SHORT_CODES + cells[escapes + 2]) * SHORT_CODES + cells[escapes + 3]
    return points[is_first].astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
