"""Between a text's character offsets and its letter positions.

``widths`` has the number of letters that each code point is searched as. A mark that belongs to the character before
it has the value ``ATTACHED``, and no letters. The last item stands for all higher code points.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

ATTACHED = 128


def _widths(text: str, widths: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return widths.take(np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4"), mode="clip")


def positions(text: str, offsets: Sequence[int], widths: NDArray[np.uint8]) -> list[int]:
    """The number of letters before each of the ascending ``offsets``."""
    before = np.concatenate(([0], np.cumsum(_widths(text, widths) % ATTACHED, dtype=np.int64)))
    return list(before[np.array(offsets, np.intp)].tolist())


def offsets(text: str, spans: Sequence[tuple[int, int]], widths: NDArray[np.uint8]) -> list[tuple[int, int]]:
    """The characters of each span of letters. The spans ascend and do not overlap; one past the text is left out."""
    each = _widths(text, widths)
    through = np.cumsum(each % ATTACHED, dtype=np.int64)
    free = np.append(np.flatnonzero(each != ATTACHED), len(text))
    edges = np.array(spans, np.int64).reshape(-1, 2)
    starts, lasts = through.searchsorted(edges[:, 0], "right"), through.searchsorted(edges[:, 1])
    ends = free[free.searchsorted(np.minimum(lasts + 1, len(text)))]
    return [(start, end) for start, end in zip(starts.tolist(), ends.tolist(), strict=True) if start < len(text)]
