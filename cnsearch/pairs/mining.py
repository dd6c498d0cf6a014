"""``cnsearch.mine_pairs``."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from cnsearch.document import Document
from cnsearch.errors import ArgumentError, SourceError
from cnsearch.model.model import Model, tagger_of
from cnsearch.pairs.bootstrapping import MAX_ITERATIONS, Round, bootstrap
from cnsearch.pairs.inputs import name_list, seed_list
from cnsearch.pairs.names import LEFT, RIGHT, Names
from cnsearch.pairs.patterns import Pair, occurrences
from cnsearch.pairs.sentences import select
from cnsearch.reading.sources import Source, read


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


def _documents(
    sources: Source | Iterable[Source | Document], skipped: Callable[[SourceError], None] | None
) -> Iterator[Document]:
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        yield from [source] if isinstance(source, Document) else read(source, skipped=skipped)


def _mining(last: Round, seeds: set[Pair], iterations: int, unused: list[Pair]) -> Mining:
    pairs = []
    for pair, confidence in last.confidences.items():
        if pair not in seeds:
            evidence = (Evidence(o.sentence.document, o.sentence.text, str(p)) for o, p in last.support[pair])
            pairs.append(MinedPair(*pair, confidence, tuple(dict.fromkeys(evidence))))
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
    if not isinstance(iterations, int) or iterations < 1:
        raise ArgumentError(f"The number of iterations must be 1 or more, not {iterations!r}.")
    names = Names(name_list(left, "left"), name_list(right, "right"))
    given = seed_list(seeds, names)
    known = {(names.add(LEFT, one, one), names.add(RIGHT, two, two)): (one, two) for one, two in given}
    tagger = tagger_of(Model.default())
    found = [each for sentence in select(_documents(sources, skipped), names, tagger) for each in occurrences(sentence)]
    present = {occurrence.pair for occurrence in found}
    if present.isdisjoint(known):
        raise ArgumentError(
            f"None of the {len(known):,} seed pairs, such as {' and '.join(given[0])}, occurs with both names "
            "near each other in a sentence. Check their spelling, and that the left name comes first."
        )
    rounds = bootstrap(found, set(known), iterations)
    return _mining(rounds[-1], set(known), len(rounds), [seed for pair, seed in known.items() if pair not in present])
