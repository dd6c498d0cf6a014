"""Bracketing inside the analyzer, from the counts of the model."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from math import log1p

from cnsearch.bracketing.trees import Tree, best_tree, heads
from cnsearch.model.rules import Candidate, Rule
from cnsearch.model.statistics import Statistics
from cnsearch.tagging.language import NOUN, Morpheme

MAX_NOUNS = 8
"""A longer run is a list, not a compound."""

LEFT_BIAS = 0.5
_LEFT: Tree = (0, 1), 2
_RIGHT: Tree = 0, (1, 2)


def bracket_run(nouns: Sequence[str], statistics: Statistics) -> Tree:
    """Cohesion, with a node scored by how often its nouns were seen as a compound."""
    join, seen = statistics.joiner.join, statistics.compounds.get
    if len(nouns) == 3:  # most runs; the same choice, without the table
        is_left = log1p(seen(join(nouns[:2]), 0)) + LEFT_BIAS >= log1p(seen(join(nouns[1:]), 0))
        return _LEFT if is_left else _RIGHT
    scores = {
        (start, end): log1p(seen(join(nouns[start:end]), 0)) + LEFT_BIAS * (not start)
        for start, end in combinations(range(len(nouns) + 1), 2)
        if end - start > 1
    }
    return best_tree(len(nouns), lambda start, _, end: scores[start, end])


def run_around(morphemes: Sequence[Morpheme], at: int) -> tuple[int, int]:
    start = end = at
    while morphemes[start - 1].is_noun:
        start -= 1
    while morphemes[end].is_noun:
        end += 1
    return start, end


def may_skip(rule: Rule) -> bool:
    """Whether the rule leaves out a noun of a run."""
    return len(rule.tags) > len(rule.positions) and rule.tags.count(NOUN) == len(rule.tags)


def consistent(candidates: list[Candidate], morphemes: Sequence[Morpheme], statistics: Statistics) -> list[Candidate]:
    """Drop the candidates that skip over nouns of a run to join two that its bracketing does not relate.

    (암 (세포 주)) holds 암주, and ((암 세포) 사멸) does not hold 암사멸. Neighbours are always kept.
    """
    kept = []
    start = end = 0
    modifies: dict[int, int] = {}
    for candidate in candidates:
        *_, rule, at = candidate
        if may_skip(rule):
            if not start <= at < end:
                start, end = run_around(morphemes, at)
                nouns = [morpheme.form for morpheme in morphemes[start:end]]
                modifies = heads(bracket_run(nouns, statistics)) if len(nouns) <= MAX_NOUNS else {}
            places = [at - start + position for position in rule.positions]
            if not all(b == a + 1 or modifies.get(a) == b for a, b in pairwise(places)):
                continue
        kept.append(candidate)
    return kept
