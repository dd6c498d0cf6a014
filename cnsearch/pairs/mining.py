"""``cnsearch.mine_pairs``."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cnsearch.document import Document
from cnsearch.errors import ArgumentError, SourceError
from cnsearch.model.model import Model, grammar_of
from cnsearch.pairs.bootstrapping import MAX_ITERATIONS, Round, bootstrap
from cnsearch.pairs.names import LEFT, RIGHT, Names
from cnsearch.pairs.patterns import Pair, occurrences
from cnsearch.pairs.sentences import select
from cnsearch.reading.files import read_lines
from cnsearch.reading.sources import Source, read
from cnsearch.reading.terminology import read_terminology
from cnsearch.tagging.tagger import Tagger


@dataclass(frozen=True)
class Evidence:
    document: str
    """Its id."""
    sentence: str
    pattern: str


@dataclass(frozen=True)
class MinedPair:
    left: str
    right: str
    confidence: float
    evidence: tuple[Evidence, ...]
    """The strongest first."""


@dataclass(frozen=True)
class Pattern:
    """A row of the paper's Table 2. ``LEFT*`` and ``RIGHT*`` are its slots."""

    pattern: str
    frequency: int
    confidence: float


@dataclass(frozen=True)
class Mining:
    pairs: tuple[MinedPair, ...]
    """The pairs that are not seeds, most confident first."""
    patterns: tuple[Pattern, ...]
    """Most frequent first."""
    iterations: int
    unused_seeds: tuple[tuple[str, str], ...]
    """Those whose names never stand near each other in a sentence."""


def _seed_file(path: Path) -> Iterator[Pair]:
    lines = read_lines(path)
    separator = next((each for each in "\t;," if any(each in line for line in lines if line[:1] != "#")), "\t")
    for number, line in enumerate(lines, 1):
        cells = [cell.strip().strip('"') for cell in line.split(separator)]
        if not any(cells) or cells[0].startswith("#"):
            continue
        if len(cells) < 2 or not all(cells[:2]):
            raise SourceError(path, "expected two names separated by a tab", number)
        if [cell.lower() for cell in cells[:2]] != ["left", "right"]:
            yield cells[0], cells[1]


def _name_list(names: Source | Iterable[str], side: str) -> list[Sequence[str]]:
    if isinstance(names, str | os.PathLike):
        return [concept.names for concept in read_terminology(Path(names))]
    listed = list(names)
    if not listed or not all(isinstance(name, str) for name in listed):
        raise ArgumentError(f"The list of {side} names {'must hold strings' if listed else 'is empty'}.")
    return [[name] for name in listed]


def _is_pair(seed: object) -> bool:
    return isinstance(seed, tuple | list) and len(seed) == 2 and all(isinstance(name, str) for name in seed)


def _documents(
    sources: Source | Iterable[Source | Document], skipped: Callable[[SourceError], None] | None
) -> Iterator[Document]:
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        yield from [source] if isinstance(source, Document) else read(source, skipped=skipped)


def _mining(last: Round, seeds: set[Pair], iterations: int, unused: list[Pair]) -> Mining:
    pairs = [
        MinedPair(
            *pair,
            confidence,
            tuple({Evidence(o.sentence.document, o.sentence.text, str(p)): 0 for o, p in last.support[pair]}),
        )
        for pair, confidence in last.confidences.items()
        if pair not in seeds
    ]
    pairs.sort(key=lambda pair: (-pair.confidence, -len(pair.evidence), pair.left, pair.right))
    patterns = [Pattern(str(pattern), tally.frequency, tally.confidence) for pattern, tally in last.patterns.items()]
    patterns.sort(key=lambda pattern: (-pattern.frequency, -pattern.confidence, len(pattern.pattern), pattern.pattern))
    return Mining(tuple(pairs), tuple(patterns), iterations, tuple(unused))


def mine_pairs(
    sources: Source | Iterable[Source | Document],
    *,
    seeds: Source | Iterable[tuple[str, str]],
    left: Source | Iterable[str],
    right: Source | Iterable[str],
    iterations: int = MAX_ITERATIONS,
    skipped: Callable[[SourceError], None] | None = None,
) -> Mining:
    """Find more pairs that are related as the seeds are.

    Args:
        sources: Files, folders or documents. An ``Index`` will do.
        seeds: Known pairs, or a file with one on each line, separated by a tab.
        left: The names of the first kind, or a list or terminology file of them.
        right: Those of the second kind.
        iterations: The most to run.
        skipped: Called for each file in a folder that cannot be read.
    """
    given = list(_seed_file(Path(seeds)) if isinstance(seeds, str | os.PathLike) else seeds)
    if not given:
        raise ArgumentError(f"There are no seed pairs{f' in {seeds}' if isinstance(seeds, str | os.PathLike) else ''}.")
    if iterations < 1 or not all(map(_is_pair, given)):
        raise ArgumentError("Each seed must be a pair of names, and iterations 1 or more.")
    names = Names(_name_list(left, "left"), _name_list(right, "right"))
    known = {(names.add(LEFT, one, one), names.add(RIGHT, two, two)): (one, two) for one, two in given}
    model = Model.default()
    tagger = Tagger({code: grammar_of(model, code).lexicon for code in model.languages})
    found = [each for sentence in select(_documents(sources, skipped), names, tagger) for each in occurrences(sentence)]
    present = {occurrence.pair for occurrence in found}
    if present.isdisjoint(known):
        raise ArgumentError(
            f"None of the {len(known):,} seed pairs, such as {' and '.join(given[0])}, occurs with both names "
            "near each other in a sentence. Check their spelling, and that the left name comes first."
        )
    rounds = bootstrap(found, set(known), iterations)
    return _mining(rounds[-1], set(known), len(rounds), [seed for pair, seed in known.items() if pair not in present])
