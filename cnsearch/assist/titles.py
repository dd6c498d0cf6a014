"""Finding titles by their first characters."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from cnsearch.storage.segment import TITLE_COLUMN, Segment
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.text.hangul import Range
from cnsearch.text.normalize import normalize

_COLUMNS = 8


class _Titles:
    """A segment's titles in lower case and without spaces, sorted. Their first characters are also kept as arrays."""

    def __init__(self, segment: Segment) -> None:
        titles = segment.column(TITLE_COLUMN).items()
        rows = sorted(("".join(normalize(title).lower().split()), title, n) for n, title in titles if title)
        self._keys, self._titles = [row[0] for row in rows], [row[1] for row in rows]
        self._numbers = np.array([row[2] for row in rows], np.intp)
        self._columns = np.array(self._keys, f"U{_COLUMNS}").view(np.uint32).reshape(-1, _COLUMNS).T.copy()
        self._ranks = np.argsort(sorted(range(len(rows)), key=lambda at: (len(self._titles[at]), self._titles[at])))

    def starting(self, ranges: Sequence[Range], live: LiveSegment, limit: int) -> list[str]:
        """The shortest distinct titles of live documents."""
        settled = next((at for at, (low, high) in enumerate(ranges) if low != high), len(ranges) - 1) + 1
        lowest, highest = ("".join([each[side] for each in ranges[:settled]]) for side in (0, 1))
        start, end = bisect_left(self._keys, lowest), bisect_left(self._keys, highest + "\U0010ffff")
        if start == end:
            return []
        fits = np.ones(end - start, bool) if live.live is None else live.live[self._numbers[start:end]]
        for at, (low, high) in enumerate(ranges[settled:_COLUMNS], settled):
            fits &= self._columns[at, start:end] - np.uint32(ord(low)) <= ord(high) - ord(low)
        rows = fits.nonzero()[0] + start
        found: dict[str, None] = {}
        for row in rows[self._ranks[rows].argsort()]:
            key = self._keys[row]
            if len(key) >= len(ranges) and all(
                a <= c <= b for c, (a, b) in zip(key[_COLUMNS:], ranges[_COLUMNS:], strict=False)
            ):
                found[self._titles[row]] = None
                if len(found) >= limit:
                    break
        return list(found)


def titles_starting(segments: Sequence[LiveSegment], ways: Sequence[Sequence[Range]], limit: int) -> list[str]:
    """The shortest titles that start in one of these ways."""
    found: set[str] = set()
    for live in segments:
        if _Titles not in live.segment.cache:
            live.segment.cache[_Titles] = _Titles(live.segment)
        for ranges in ways:
            found.update(live.segment.cache[_Titles].starting(ranges, live, limit))
    return sorted(found, key=lambda title: (len(title), title))[:limit]
