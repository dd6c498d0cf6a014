"""Section 4.3: the precision of each rule, by Algorithm 3."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from cnsearch.learning.counting import MIN_COUNT, Nouns
from cnsearch.model.matching import RuleMatcher
from cnsearch.model.rules import Rule
from cnsearch.model.statistics import Statistics
from cnsearch.tagging.morphemes import Stretch

_TOLERANCE = 0.0001
_MAX_CYCLES = 20


@dataclass(frozen=True)
class Yield:
    """What the rules make of a corpus: for each distinct pair of rule and compound, their numbers and frequency."""

    compounds: list[Nouns]
    rule_numbers: NDArray[np.int64]
    compound_numbers: NDArray[np.int64]
    frequencies: NDArray[np.int64]


def apply_rules(rules: Sequence[Rule], corpus: Iterable[Stretch]) -> Yield:
    matcher = RuleMatcher(rules)
    numbers = {id(rule): number for number, rule in enumerate(rules)}
    compounds: dict[Nouns, int] = {}
    occurrences = array("q")
    for stretch in corpus:
        for _, nouns, rule, _ in matcher.candidates(stretch):
            occurrences.append(numbers[id(rule)] << 32 | compounds.setdefault(nouns, len(compounds)))
    pairs, frequencies = np.unique(np.array(occurrences, np.int64), return_counts=True)
    return Yield(list(compounds), pairs >> 32, pairs & 0xFFFFFFFF, frequencies)


def seed_mi(weights: Mapping[Nouns, int], statistics: Statistics) -> dict[int, float]:
    """The weighted mean MI of the seeds that occur, for two and for three nouns (Table 10)."""
    values: dict[int, list[tuple[float, int]]] = {2: [], 3: []}
    for seed, weight in weights.items():
        if (term := statistics.joiner.join(seed)) in statistics.compounds:
            values[len(seed)].append((statistics.mutual_information(term, seed), weight))
    means = {size: fmean(*zip(*found, strict=True)) for size, found in values.items() if found}
    return {size: round(means.get(size, next(iter(means.values()), 0.0)), 4) for size in values}


def rule_precision(made: Yield, actual: NDArray[np.bool_], rule_count: int) -> NDArray[np.float64]:
    """Prec(rule) = N_actual / N_candidate, where ``actual`` says which compounds are real.

    Each compound counts once for a rule, so that a sentence copied into a thousand articles does not decide it.
    """
    candidates = np.bincount(made.rule_numbers, minlength=rule_count)
    hits = np.bincount(made.rule_numbers[actual[made.compound_numbers]], minlength=rule_count)
    return hits / np.maximum(candidates, 1)


def algorithm_3(
    rules: Sequence[Rule], made: Yield, initial: Statistics, threshold: dict[int, float]
) -> tuple[list[Rule], Statistics, list[float]]:
    """The rules with their precision; the expanded statistics; each cycle's mean precision.

    Every cycle expands the *initial* counts, or they would grow without end. Adjacent nouns are in those counts
    already, so only the other rules add to them.
    """
    terms = [initial.joiner.join(nouns) for nouns in made.compounds]
    candidates = np.bincount(made.rule_numbers, minlength=len(rules))
    adds = np.array([not joins_adjacent_nouns(rule.tags, rule.positions) for rule in rules])
    bar = {size: value - _TOLERANCE for size, value in threshold.items()}  # seeds at the very mean are compounds too
    statistics = initial
    cycles: list[float] = []
    while True:
        known, mi = statistics.compounds, statistics.mutual_information
        pairs = zip(terms, made.compounds, strict=True)
        actual = np.array([term in known and mi(term, nouns) > bar[len(nouns)] for term, nouns in pairs])
        precision = rule_precision(made, actual, len(rules))  # steps 1 and 6
        cycles.append(float(precision[candidates > 0].mean()))  # steps 2 and 7
        if len(cycles) == _MAX_CYCLES or (len(cycles) > 1 and abs(cycles[-1] - cycles[-2]) < _TOLERANCE):  # step 8
            break
        modified = (precision * adds)[made.rule_numbers] * made.frequencies  # step 3
        modified = np.bincount(made.compound_numbers, modified, len(terms))  # step 4
        expanded = dict(initial.compounds)
        for number in np.flatnonzero(modified >= MIN_COUNT).tolist():  # step 5
            expanded[terms[number]] = expanded.get(terms[number], 0) + round(modified[number])
        statistics = replace(initial, compounds=expanded)
    return _with_pooled(rules, precision.tolist(), candidates.tolist()), statistics, cycles


def _with_pooled(rules: Sequence[Rule], precision: list[float], candidates: list[int]) -> list[Rule]:
    """A back-off rule that closer rules always forestalled in this corpus takes their pooled precision."""
    pooled: dict[object, list[tuple[float, int]]] = {}
    for rule, value, count in zip(rules, precision, candidates, strict=True):
        if count:
            pooled.setdefault((rule.tags, rule.positions), []).append((value, count))
    scored = []
    for rule, value, count in zip(rules, precision, candidates, strict=True):
        if closer := pooled.get((rule.tags, rule.positions)):
            scored.append(replace(rule, precision=round(value if count else fmean(*zip(*closer, strict=True)), 4)))
    return scored


def joins_adjacent_nouns(tags: Sequence[str], positions: tuple[int, ...]) -> bool:
    return positions == tuple(range(len(tags)))
