"""Section 2.3: from trusted pairs to patterns, from patterns to pairs, and the confidence of both."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import prod

from cnsearch.pairs.patterns import Occurrence, Pair, Template, generalisations

MAX_ITERATIONS = 5
TRUSTED = 0.8
"""A pair this confident is a seed in the next iteration."""
_PRIOR_NEGATIVES = 2
"""A pattern seen once with one seed is not yet certain."""
_WITHOUT_OUTER_WORD = 0.1
"""How much less a context matches a pattern, for each outer word that the pattern leaves open."""


@dataclass(frozen=True)
class Tally:
    frequency: int
    positive: int
    negative: int

    @property
    def confidence(self) -> float:
        return pattern_confidence(self.positive, self.negative + _PRIOR_NEGATIVES)


@dataclass(frozen=True)
class Round:
    patterns: Mapping[Template, Tally]
    confidences: Mapping[Pair, float]
    support: Mapping[Pair, Sequence[tuple[Occurrence, Template]]]


def pattern_confidence(positive: float, negative: float) -> float:
    """Equation 1."""
    return positive / (positive + negative)


def pair_confidence(matches: Iterable[tuple[float, float]]) -> float:
    """Equation 2, from each pattern's confidence and degree of match."""
    return 1 - prod(1 - confidence * match for confidence, match in matches)


def degree_of_match(pattern: Template, context: Template) -> float:
    return 1 - _WITHOUT_OUTER_WORD * ((pattern.before != context.before) + (pattern.after != context.after))


def _independent(matches: Sequence[Occurrence]) -> int:
    """A pair that recurs is one match, and so is a sentence that lists many pairs."""
    return min(len({each.pair for each in matches}), len({each.sentence.text for each in matches}))


def _tally(found: Sequence[Occurrence], trusted: set[Pair], known_left: set[str]) -> Tally:
    """As in Snowball: a match is positive if it gives a trusted pair, negative if it gives its left name another."""
    positive = [each for each in found if each.pair in trusted]
    negative = [each for each in found if each.pair not in trusted and each.pair[0] in known_left]
    return Tally(len(found), _independent(positive), _independent(negative))


def _round(by_pattern: Mapping[Template, Sequence[Occurrence]], trusted: set[Pair]) -> Round:
    known_left = {left for left, _ in trusted}
    generated = (pattern for pattern, found in by_pattern.items() if any(each.pair in trusted for each in found))
    patterns = {pattern: _tally(by_pattern[pattern], trusted, known_left) for pattern in generated}
    best: dict[int, tuple[float, Occurrence, Template]] = {}
    for pattern, tally in patterns.items():
        for occurrence in by_pattern[pattern]:  # a context counts once, with the pattern that explains it best
            strength = tally.confidence * degree_of_match(pattern, occurrence.context)
            if strength > best.get(id(occurrence), (0.0,))[0]:
                best[id(occurrence)] = strength, occurrence, pattern
    support: dict[Pair, list[tuple[Occurrence, Template]]] = defaultdict(list)
    for _, occurrence, pattern in sorted(best.values(), key=lambda each: -each[0]):
        support[occurrence.pair].append((occurrence, pattern))
    confidences = {}
    for pair, found in support.items():  # P is a set: the same words between the slots are no new evidence
        matches = {p.middle: (patterns[p].confidence, degree_of_match(p, each.context)) for each, p in reversed(found)}
        confidences[pair] = pair_confidence(matches.values())
    return Round(patterns, confidences, support)


def bootstrap(found: Sequence[Occurrence], seeds: set[Pair], max_iterations: int) -> list[Round]:
    """Each iteration's result. It stops when an iteration trusts no new pair."""
    by_pattern: dict[Template, list[Occurrence]] = defaultdict(list)
    for occurrence in found:
        for pattern in sorted(generalisations(occurrence.context)):
            by_pattern[pattern].append(occurrence)
    rounds: list[Round] = []
    trusted = set(seeds)
    while len(rounds) < max_iterations:
        rounds.append(latest := _round(by_pattern, trusted))
        new = {pair for pair, confidence in latest.confidences.items() if confidence >= TRUSTED} - trusted
        if not new:
            break
        trusted |= new
    return rounds
