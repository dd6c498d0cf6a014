"""Section 5.2: filters A to H, which decide whether a candidate compound is indexed (Table 12)."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from cnsearch.errors import ArgumentError
from cnsearch.model.grammar import Grammar
from cnsearch.model.rules import Rule

ALPHA = 400.0
"""The weight of a rule's precision in filter H. ``docs/paper.md`` has the sweep that chose it."""

_UNSURE_RULE = 0.5
"""A query leaves out compounds whose rule is less precise than this share of what filter H trusts alone."""

COLLECTION_FREQUENCY = 2
"""How often filter D wants a compound to occur in the indexed collection."""


@dataclass(frozen=True, slots=True)
class Criteria:
    """What a filter may consult."""

    grammar: Grammar
    alpha: float = ALPHA
    frequent: Collection[str] = ()
    """For filter D: the compounds that are frequent in the indexed collection."""


Filter = Callable[[Criteria, str, Sequence[str], Rule], bool]


def filter_a(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """MI above zero."""
    return criteria.grammar.statistics.mutual_information(term, nouns) > 0


def filter_b(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """MI above the seeds' mean."""
    return criteria.grammar.statistics.mutual_information(term, nouns) > criteria.grammar.seed_mi[len(nouns)]


def filter_c(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """The compound occurs four times in the training corpus."""
    return criteria.grammar.statistics.compounds.get(term, 0) >= 4


def filter_d(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """The compound occurs twice in the indexed collection."""
    return term in criteria.frequent


def filter_e(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """Its last noun heads five compounds in the training corpus."""
    return criteria.grammar.statistics.heads.get(nouns[-1], 0) >= 5


def filter_f(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """Each of its other nouns modifies five compounds in the training corpus."""
    return all(criteria.grammar.statistics.modifiers.get(noun, 0) >= 5 for noun in nouns[:-1])


def filter_g(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """No filtering."""
    return True


def h_score(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> float:
    """T = MI + α × precision.

    MI is floored at 0, the value of an unseen compound, so that having been seen never counts against one.
    """
    return max(criteria.grammar.statistics.mutual_information(term, nouns), 0.0) + criteria.alpha * rule.precision


def filter_h(criteria: Criteria, term: str, nouns: Sequence[str], rule: Rule) -> bool:
    """T above the seeds' mean MI."""
    return h_score(criteria, term, nouns, rule) > criteria.grammar.seed_mi[len(nouns)]


FILTERS: dict[str, Filter] = {
    "A": filter_a,
    "B": filter_b,
    "C": filter_c,
    "D": filter_d,
    "E": filter_e,
    "F": filter_f,
    "G": filter_g,
    "H": filter_h,
}
RISE_WITH_COUNTS = filter_g, filter_h
"""These judge all of a rule's unseen compounds alike, and if those pass, so do the seen ones."""


def is_sure(criteria: Criteria, rule: Rule) -> bool:
    """Whether a query asks for the rule's compounds. No filter applies: the index holds only those that passed it."""
    size = len(rule.positions)
    return len(rule.tags) == size or rule.precision * criteria.alpha > _UNSURE_RULE * criteria.grammar.seed_mi[size]


def filter_name(name: object) -> str:
    if str(name).upper() not in FILTERS:
        raise ArgumentError(f"There is no filter {name!r}. Choose one of A to H.")
    return str(name).upper()
