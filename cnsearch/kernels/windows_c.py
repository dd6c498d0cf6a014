"""The compiled form of ``windows``."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import address, bit_length, byte_size
from cython.cimports.libc.math import sqrt

Window = tuple[int, int, int, int, float, float]


@cython.cfunc
@cython.exceptval(-1)
def _documents(first: cython.p_longlong, size: cython.Py_ssize_t, units: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Their number, once it is sure that each has some of the sentences."""
    at: cython.Py_ssize_t
    for at in range(size // 8 - 1):
        if not 0 <= first[at] < first[at + 1] <= units:
            raise IndexError("a document's sentences are out of place")
    return size // 8 - 1


def sentence_scores(found: Any, weights: Any, firsts: Any, letters: Any, characters: Any, reaches: Any) -> Any:
    rows = cython.cast(cython.p_int, address(found, 0))
    count: cython.Py_ssize_t = byte_size(found) // 16
    weight = cython.cast(cython.p_double, address(weights, 0))
    terms: cython.Py_ssize_t = byte_size(weights) // 8
    units: cython.Py_ssize_t = byte_size(letters) // 8 - 1
    first = cython.cast(cython.p_longlong, address(firsts, 8))
    owners: cython.Py_ssize_t = _documents(first, byte_size(firsts), units)
    letter = cython.cast(cython.p_longlong, address(letters, 8))
    character = cython.cast(cython.p_longlong, address(characters, 8 * units + 8))
    reach = cython.cast(cython.p_double, address(reaches, 0))
    scores, rooms = np.zeros(units, np.float64), (bytearray(8 * count), bytearray(8 * count))
    score = cython.cast(cython.p_double, address(scores, 0))
    kept = cython.cast(cython.p_int, address(rooms[0], 0))  # each counted occurrence's row, and its sentence
    own = cython.cast(cython.p_double, address(rooms[1], 0))  # its weight if it is the first of its term there, or 0
    size: cython.Py_ssize_t = 0
    run: cython.Py_ssize_t = 0
    at: cython.Py_ssize_t
    row: cython.p_int
    low: cython.longlong
    high: cython.longlong
    for at in range(count):
        row = rows + 4 * at
        if not (0 <= row[0] < terms and 0 <= row[1] < owners):
            raise IndexError("an occurrence is out of place")
        low, high = first[row[1]], first[row[1] + 1]
        place: cython.longlong = letter[low] + row[2]
        if row[2] < 0 or place >= letter[high] or not weight[row[0]] > 0:
            continue
        while high - low > 1:
            middle: cython.longlong = (low + high) // 2
            if letter[middle] <= place:
                low = middle
            else:
                high = middle
        if not size or row[0] != rows[4 * kept[2 * size - 2]] or row[1] != rows[4 * kept[2 * size - 2] + 1]:
            run = size
        kept[2 * size], kept[2 * size + 1] = at, low
        size += 1
        if not (size - run) & (size - run - 1):
            own[run] = weight[row[0]] / sqrt(bit_length(size - run))
    for _ in range(byte_size(reaches) // 24):
        before, after = cython.cast(cython.longlong, reach[0]), cython.cast(cython.longlong, reach[1])
        added: cython.double = 0
        high = 0
        for at in range(size):
            owner: cython.Py_ssize_t = rows[4 * kept[2 * at] + 1]
            unit: cython.longlong = kept[2 * at + 1]
            if own[at]:
                added, high = own[at] * reach[2], first[owner]
            low = max(unit, high)
            while low > high and character[low - 1] + character[low] >= 2 * (character[unit + 1] - after):
                low -= 1
            while low < first[owner + 1] and (
                low <= unit or character[low] + character[low + 1] <= 2 * (character[unit] + before)
            ):
                score[low] += added
                low += 1
            high = low
        reach += 3
    return scores


@cython.cfunc
@cython.exceptval(check=False)
def _sum_odds(
    score: cython.p_double, count: cython.Py_ssize_t, spread: cython.double, sums: cython.p_double
) -> cython.double:
    """Fills ``sums`` with the odds before each sentence, and returns the highest score."""
    highest: cython.double = score[0]
    at: cython.Py_ssize_t
    for at in range(count):
        highest = max(highest, score[at])
    before: cython.double = 0
    here: cython.double = 0
    sums[0] = 0
    for at in range(count + 1):
        odds: cython.double = max(1 + (score[at] - highest) / 64, 0) if at < count and score[at] > 0 else 0
        for _ in range(6):
            odds = odds * odds
        if at:
            sums[at] = sums[at - 1] + (here + spread * (before + odds))
        before, here = here, odds
    return highest


@cython.cfunc
@cython.exceptval(check=False)
def _find_edges(
    start: cython.p_longlong, kind: cython.p_uchar, count: cython.Py_ssize_t, size: cython.longlong, edges: cython.p_int
) -> cython.Py_ssize_t:
    """An edge is its sentence, its page, and whether a window has taken what follows it. Returns the last one."""
    found: cython.Py_ssize_t = 0
    page: cython.int = 0
    low: cython.Py_ssize_t = 0
    high: cython.Py_ssize_t
    at: cython.Py_ssize_t
    for high in range(1, count + 1):
        if high == count or kind[high - 1]:
            for at in range(low, high if start[high] - start[low] > size else low + 1):
                edges[3 * found], edges[3 * found + 1], edges[3 * found + 2] = at, page, 0
                found += 1
            page, low = page + (kind[high - 1] == 3), high
    edges[3 * found] = count
    return found


def best_windows(
    scores: Any, firsts: Any, characters: Any, kinds: Any, size: cython.longlong, each: Any, spread: cython.double
) -> list[Window]:
    units: cython.Py_ssize_t = byte_size(scores) // 8
    first = cython.cast(cython.p_longlong, address(firsts, 8))
    rooms = bytearray(8 * units + 8), bytearray(12 * units + 12)
    sums = cython.cast(cython.p_double, address(rooms[0], 0))
    edges = cython.cast(cython.p_int, address(rooms[1], 0))
    windows: list[Window] = []
    owner: cython.Py_ssize_t
    at: cython.Py_ssize_t
    for owner in range(_documents(first, byte_size(firsts), units)):
        count: cython.Py_ssize_t = first[owner + 1] - first[owner]
        score = cython.cast(cython.p_double, address(scores, 0)) + first[owner]
        start = cython.cast(cython.p_longlong, address(characters, 8 * units + 8)) + first[owner]
        highest: cython.double = _sum_odds(score, count, spread, sums)
        last: cython.Py_ssize_t = _find_edges(
            start, cython.cast(cython.p_uchar, address(kinds, units)) + first[owner], count, size, edges
        )
        for turn in range(min(each, last)):
            most: cython.double = -1
            low: cython.Py_ssize_t = 0
            high: cython.Py_ssize_t = 0
            reach: cython.Py_ssize_t = 0
            for at in range(last):
                if edges[3 * at + 2]:
                    continue
                reach = max(reach, at + 1)
                while (
                    reach < last
                    and not edges[3 * reach + 2]
                    and start[edges[3 * reach + 3]] - start[edges[3 * at]] <= size
                    and edges[3 * reach + 1] == edges[3 * at + 1]
                ):
                    reach += 1
                if sums[edges[3 * reach]] - sums[edges[3 * at]] > most:
                    most, low, high = sums[edges[3 * reach]] - sums[edges[3 * at]], at, reach
            if most < 0 or (turn and most == 0):
                break
            for at in range(low, high):
                edges[3 * at + 2] = 1
            low, high = edges[3 * low], edges[3 * high]
            anchor: cython.Py_ssize_t = low
            for at in range(low, high):
                anchor = at if score[at] > score[anchor] else anchor
            windows.append((owner, first[owner] + low, first[owner] + anchor, first[owner] + high, highest, most))
    return windows


def marked(found: Any, fragments: Sequence[int], bounds: Sequence[tuple[int, int, int]]) -> list[Any]:
    rows = cython.cast(cython.p_int, address(found, 0))
    count: cython.Py_ssize_t = byte_size(found) // 16
    room = np.empty(count, np.int64)
    keys = cython.cast(cython.p_longlong, address(room, 0))  # a position, and a row
    marks = []
    owner: cython.int
    low: cython.longlong
    high: cython.longlong
    at: cython.Py_ssize_t
    row: cython.p_int
    for owner, low, high in bounds:
        size: cython.Py_ssize_t = 0
        for at in range(count):
            row = rows + 4 * at
            if row[1] == owner and low <= row[2] < high and row[3] > 0:
                keys[size] = row[2] - low << 32 | at
                size += 1
        if size > 1:
            room[:size].sort()
        both: tuple[list[Any], list[Any]] = [], []
        start: cython.longlong = 0
        end: cython.longlong = 0
        fragment: cython.int = 0
        for at in range(size):
            row = rows + 4 * (keys[at] & 0x7FFFFFFF)
            if not 0 <= row[0] < len(fragments):
                raise IndexError("an occurrence is out of place")
            kind: cython.int = fragments[row[0]]
            if row[2] - low >= end:
                if end:
                    both[fragment != 0].append((start, end))
                start, fragment = row[2] - low, kind
            end, fragment = max(end, row[2] - low + row[3]), kind * (kind == fragment)
        if end:
            both[fragment != 0].append((start, end))
        marks.append(both)
    return marks
