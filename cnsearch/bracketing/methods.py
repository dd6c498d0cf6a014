"""The paper's methods (section 2), and the default that builds on them."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from math import log1p, log2

from cnsearch.bracketing.knowledge import Knowledge, Parts, Words, phrase
from cnsearch.bracketing.trees import Tree, best_tree, left_branching

Method = Callable[[Knowledge, Parts], Tree]
Relatedness = Callable[[Knowledge, Words, Words], float]

LEFT: Tree = ((0, 1), 2)
RIGHT: Tree = (0, (1, 2))

_NAME = 1.0
_DEPENDENCY = 0.3
_LEFT_BIAS = 0.2


def frequency(knowledge: Knowledge, parts: Parts, *, unique: bool = False) -> Tree:
    """Section 2.1: the commoner pair is bracketed first. Ties go left, and longer compounds use the same weighting."""

    def f(start: int, end: int) -> int:
        return knowledge.frequency(phrase(parts[start:end]), unique=unique)

    if len(parts) == 3:
        return LEFT if f(0, 2) >= f(1, 3) else RIGHT
    if len(parts) == 4:
        return greedy_bracket_4nc(f)
    return best_tree(len(parts), lambda start, _, end: log2(end - start) * f(start, end))


def greedy_bracket_4nc(f: Callable[[int, int], float]) -> Tree:
    """Algorithm 1. ``f(i, j)`` is the frequency of the nouns from i up to j."""
    most = max(f(0, 2), f(1, 3), f(2, 4))
    if most == f(0, 2):
        return (((0, 1), 2), 3) if log2(3) * f(0, 3) >= f(2, 4) else ((0, 1), (2, 3))
    if most == f(1, 3):
        return ((0, (1, 2)), 3) if f(0, 3) >= f(1, 4) else (0, ((1, 2), 3))
    return (0, (1, (2, 3))) if log2(3) * f(1, 4) >= f(0, 2) else ((0, 1), (2, 3))


def adjacency(knowledge: Knowledge, parts: Parts, *, unique: bool = False) -> Tree:
    """Pustejovsky et al. 1993: left if f(w1 w2) / f(w2) > f(w2 w3) / f(w3). Longer compounds sum the same ratio."""

    def proportion(start: int, cut: int, end: int) -> float:
        whole, head = (knowledge.frequency(phrase(parts[at:end]), unique=unique) for at in (start, cut))
        return whole / head if head else 0.0

    if len(parts) == 3:
        return LEFT if proportion(0, 1, 2) >= proportion(1, 2, 3) else RIGHT
    return best_tree(len(parts), proportion)


def jaccard(knowledge: Knowledge, first: Words, second: Words, *, unique: bool = False) -> float:
    both = knowledge.together(first, second, unique=unique)
    either = knowledge.frequency(first, unique=unique) + knowledge.frequency(second, unique=unique) - both
    return both / either if both else 0.0


def definition_cosine(knowledge: Knowledge, first: Words, second: Words) -> float:
    """The paper's UMLSRel. It is 0 for a term that names no concept."""
    if not (other := knowledge.definition_vector(second)):
        return 0.0
    return sum(weight * other.get(word, 0.0) for word, weight in knowledge.definition_vector(first).items())


def shortest_path(knowledge: Knowledge, first: Words, second: Words) -> float:
    length = knowledge.path_length(first, second)
    return 1 / length if length else 0.0


def cohesion(knowledge: Knowledge, parts: Parts, *, relatedness: Relatedness) -> Tree:
    """Section 2.2: the tree whose nodes' two children are, summed, most related."""
    return best_tree(len(parts), lambda a, cut, b: relatedness(knowledge, phrase(parts[a:cut]), phrase(parts[cut:b])))


PAPER_METHODS: dict[str, Method] = {
    "frequency": frequency,
    "frequency-unique": partial(frequency, unique=True),
    "adjacency": adjacency,
    "adjacency-unique": partial(adjacency, unique=True),
    "jaccard": partial(cohesion, relatedness=jaccard),
    "jaccard-unique": partial(cohesion, relatedness=partial(jaccard, unique=True)),
    "definitions": partial(cohesion, relatedness=definition_cosine),
    "path": partial(cohesion, relatedness=shortest_path),
}


def majority_vote(knowledge: Knowledge, parts: Parts) -> Tree:
    """Section 3.2. A tie goes to the left-branching tree if it is among the leaders."""
    votes = Counter(method(knowledge, parts) for method in PAPER_METHODS.values())
    return max(votes, key=lambda tree: (votes[tree], tree == left_branching(len(parts))))


def evidence(knowledge: Knowledge, parts: Parts) -> Tree:
    """The default: cohesion, with each node scored by several kinds of evidence on a log scale.

    A true constituent occurs outside this compound, may be hyphenated, and may name a concept. And the noun before a
    constituent modifies its head, so those two occur together: the dependency model.
    """

    def score(start: int, cut: int, end: int) -> float:
        words = phrase(parts[start:end])
        before, after = parts[start - 1][-1] if start else None, parts[end][0] if end < len(parts) else None
        total = log1p(sum(a != before and b != after for a, b in knowledge.neighbours(words)))
        total += _NAME * knowledge.is_name(words) + _LEFT_BIAS * (not start)
        if end - start == 2:
            total += log1p(knowledge.frequency((*parts[start], "-", *parts[cut])))
        if end - cut > 1:
            total += _DEPENDENCY * log1p(knowledge.frequency((*parts[cut - 1], *parts[end - 1])))
        return total

    return best_tree(len(parts), score)


METHODS: dict[str, Method] = {
    "evidence": evidence,
    **PAPER_METHODS,
    "vote": majority_vote,
    "left": lambda knowledge, parts: left_branching(len(parts)),
}
