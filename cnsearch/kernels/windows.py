"""Choosing the sentences that answer a query, and the letters to highlight in them.

The sentences of several documents are laid end to end. ``letters`` and ``characters`` say where each starts and where
the last ends, ``kinds`` what ends each, and ``firsts`` which is the first of each document and how many there are.
Occurrences are in the order that ``postings.occurrences`` gives.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import CUT, PAGE, Occurrences, bit_lengths, ranges

_Numbers = NDArray[np.int64]
_Values = NDArray[np.float64]
_Spans = list[tuple[int, int]]

Window = tuple[int, int, int, int, float, float]
"""A document; the first sentence, the best one and the end; the document's highest score; and the window's odds."""


def sentence_scores(
    found: Occurrences, weights: _Values, firsts: _Numbers, letters: _Numbers, characters: _Numbers, reaches: _Values
) -> _Values:
    """For each sentence, the weight of the distinct terms around it. A term counts less the more its document has it.

    A row of ``reaches`` has how many characters before and after a sentence's middle count, and a factor.
    """
    terms, owners, positions, _ = found.astype(np.int64).T
    places = letters[firsts[owners]] + positions
    inside = (positions >= 0) & (places < letters[firsts[owners + 1]]) & (weights[terms] > 0)
    terms, owners, units = terms[inside], owners[inside], letters.searchsorted(places[inside], "right") - 1
    follows = np.append(False, (terms[1:] == terms[:-1]) & (owners[1:] == owners[:-1]))[: len(terms)]
    runs = np.cumsum(~follows) - 1
    own = weights[terms] / np.sqrt(bit_lengths(np.bincount(runs)[runs]))
    middles = characters[:-1] + characters[1:]
    scores = np.zeros(len(middles))
    for before, after, factor in reaches.tolist():
        lows = np.clip(middles.searchsorted(2 * (characters[units + 1] - int(after))), firsts[owners], units)
        highs = np.clip(
            middles.searchsorted(2 * (characters[units] + int(before)), "right"), units + 1, firsts[owners + 1]
        )
        lows = np.where(follows, np.maximum(lows, np.roll(highs, 1)), lows)
        counts = np.maximum(highs - lows, 0)
        np.add.at(scores, ranges(lows, counts), np.repeat(own * factor, counts))
    return scores


def _odds(scores: _Values, spread: float) -> _Values:
    """Nearly exp(score − the highest), in steps that round the same everywhere. A little goes to the neighbours."""
    odds: _Values = np.maximum(1 + (scores - scores.max()) / 64, 0) * (scores > 0)
    for _ in range(6):
        odds = odds * odds
    odds += spread * (np.append(0, odds[:-1]) + np.append(odds[1:], 0))
    return odds


def _edges(characters: list[int], kinds: list[int], size: int) -> list[int]:
    """Where a window may start or end: between sentences, and inside one only if it is too long."""
    ends = [0, *(at + 1 for at, kind in enumerate(kinds[:-1]) if kind != CUT), len(kinds)]
    inner = (range(a, b if characters[b] - characters[a] > size else a + 1) for a, b in pairwise(ends))
    return [*(edge for edges in inner for edge in edges), len(kinds)]


def best_windows(
    scores: _Values,
    firsts: _Numbers,
    characters: _Numbers,
    kinds: NDArray[np.uint8],
    size: int,
    each: int,
    spread: float,
) -> list[Window]:
    """For each document, up to ``each`` windows that do not overlap, with the greatest odds first.

    A window has as many sentences as fit in ``size`` characters on one page, but at least one piece. Only the first may
    have no odds.
    """
    windows = []
    for owner, (first, last) in enumerate(pairwise(firsts.tolist())):
        own, starts, ends = scores[first:last], characters[first : last + 1].tolist(), kinds[first:last].tolist()
        sums, edges = np.append(0, _odds(own, spread).cumsum()).tolist(), _edges(starts, ends, size)
        pages = np.append(0, np.cumsum(kinds[first:last] == PAGE)).tolist()
        taken = [False] * len(edges)
        for turn in range(each):
            best, reach = (-1.0, 0, 0), 0
            for at, low in enumerate(edges[:-1]):
                if taken[at]:
                    continue
                reach = max(reach, at + 1)
                while (
                    reach + 1 < len(edges)
                    and not taken[reach]
                    and starts[edges[reach + 1]] - starts[low] <= size
                    and pages[edges[reach]] == pages[low]
                ):
                    reach += 1
                if (odds := sums[edges[reach]] - sums[low]) > best[0]:
                    best = odds, at, reach
            odds, at, reach = best
            if odds < 0 or (turn and not odds):
                break
            taken[at:reach] = [True] * (reach - at)
            low, high = edges[at], edges[reach]
            anchor = low + int(own[low:high].argmax())
            windows.append((owner, first + low, first + anchor, first + high, float(own.max()), odds))
    return windows


def marked(
    found: Occurrences, fragments: Sequence[int], bounds: Sequence[tuple[int, int, int]]
) -> list[tuple[_Spans, _Spans]]:
    """For each document and range of positions, the occurrences that start there, joined where they overlap.

    Their positions count from the range's start. The second list has those that are one fragment alone, and the first
    all others. ``fragments`` has for each term 0, or a number that only the same fragment has.
    """
    marks = []
    for owner, low, high in bounds:
        rows = found[(found[:, 1] == owner) & (found[:, 2] >= low) & (found[:, 2] < high) & (found[:, 3] > 0)]
        runs: list[list[int]] = []
        for position, size, term in sorted(rows[:, [2, 3, 0]].tolist()):
            if runs and position - low < runs[-1][1]:
                runs[-1][1:] = (
                    max(runs[-1][1], position - low + size),
                    fragments[term] * (runs[-1][2] == fragments[term]),
                )
            else:
                runs.append([position - low, position - low + size, fragments[term]])
        marks.append(([(a, b) for a, b, kind in runs if not kind], [(a, b) for a, b, kind in runs if kind]))
    return marks
