"""The seeds and name lists of pair mining, from files or from Python."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from cnsearch.errors import ArgumentError, SourceError
from cnsearch.pairs.names import LEFT, RIGHT, Names
from cnsearch.pairs.patterns import Pair
from cnsearch.reading.sources import Source
from cnsearch.reading.tables.rows import csv_rows
from cnsearch.reading.terminology import read_terminology


def name_list(names: Source | Iterable[str], side: str) -> list[Sequence[str]]:
    """Each thing's name, then its synonyms."""
    if isinstance(names, str | os.PathLike):
        return [concept.names for concept in read_terminology(Path(names))]
    listed = list(names) if isinstance(names, Iterable) else [names]
    if not listed or not all(isinstance(name, str) for name in listed):
        raise ArgumentError(f"The list of {side} names {'must hold strings' if listed else 'is empty'}.")
    return [[name] for name in listed]


def _seed_file(path: Path, names: Names) -> list[Pair]:
    """A title and a header may come first. They are known by having no listed name, above a row that has one."""
    rows = [(line, list(filter(None, cells))) for line, cells in csv_rows(path)]
    rows = [(line, cells) for line, cells in rows if cells and not cells[0].startswith("#")]
    listed = (any(names.has(kind, cell) for cell in cells for kind in (LEFT, RIGHT)) for _, cells in rows[:4])
    seeds = []
    for line, cells in rows[next((at for at, is_listed in enumerate(listed) if is_listed), 0) :]:
        if len(cells) < 2:
            raise SourceError(path, f"expected two names separated by a tab, found `{cells[0]:.60}`", line)
        seeds.append((cells[0], cells[1]))
    return seeds


def _is_pair(seed: object) -> bool:
    return isinstance(seed, tuple | list) and len(seed) == 2 and all(isinstance(name, str) for name in seed)


def seed_list(seeds: Source | Iterable[Pair], names: Names) -> list[Pair]:
    if isinstance(seeds, str | os.PathLike):
        given, place = _seed_file(Path(seeds), names), f" in {seeds}"
    else:
        given, place = list(seeds) if isinstance(seeds, Iterable) else [seeds], ""
    if not given:
        raise ArgumentError(f"There are no seed pairs{place}.")
    if not all(map(_is_pair, given)):
        raise ArgumentError("Each seed must be a pair of names.")
    fitting, swapped = (
        sum(names.has(first, one) + names.has(second, two) for one, two in given)
        for first, second in ((LEFT, RIGHT), (RIGHT, LEFT))
    )
    if swapped > 2 * fitting:
        raise ArgumentError(f"The seeds{place} are the wrong way round: the name from the left list comes first.")
    return given
