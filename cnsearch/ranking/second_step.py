"""Which evidence a query gets in the second step of the ranking. ``evidence`` and ``feedback`` measure it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cnsearch.analysis.fields import GRAM, NOUN, TITLE, WORD
from cnsearch.query.nodes import Group, Node, Otherwise, Required, Words, is_quoted, sought
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.weights import FEEDBACK, LABEL, LEAD, NEARNESS, TITLE_SHARE, Ranking, field_weight
from cnsearch.storage.terms import Term


class SecondStep(NamedTuple):
    """The weights are shares of the query's own."""

    hits: int = 0
    """How many of the first hits the evidence is gathered for."""
    nearness: float = 0
    lead: float = 0
    title_share: float = 0
    label: float = 0
    feedback: float = 0
    keywords: Sequence[tuple[int, int]] = ()
    """The row of each keyword, and for a number its row in the title field too; else -1."""


class Operand(NamedTuple):
    """A piece of evidence, measured."""

    field: str
    term: str
    weight: float
    """q²."""
    gains: list[float]
    """1 − (1 − d)² for each of the first hits."""
    documents: int = 0


def _is_plain(node: Node | None) -> bool:
    """Whether it has no Boolean operators and no phrases, apart from those that only choose the hits."""
    match node:
        case None | Words():
            return True
        case Group("and", children):
            return all(map(_is_plain, children))
        case Required(condition, scored):
            return not is_quoted(condition) and _is_plain(scored)
        case Otherwise(first, _):
            return _is_plain(first)
    return False


def second_step_of(node: Node, ranking: Ranking, rows: Mapping[Term, int]) -> SecondStep:
    """Only a plain query has one, and only under the default model."""
    if (ranking.weights, ranking.operator, ranking.p) != ("saturating", "and", 2) or not _is_plain(node):
        return SecondStep()
    terms = [term for each in sought(node) if isinstance(each, Words) for term in each.terms if term not in each.unions]
    nouns = [text for field, text in terms if field == NOUN]
    parts = {text for field, text in terms if field in (NOUN, WORD) or (field == GRAM and not text.isascii())}
    nearness = field_weight(ranking, NEARNESS) if len(parts) > 1 else 0
    is_english = len(nouns) > 1 and all(text.isascii() and not text.isdigit() for text in nouns)
    keywords = node.keywords if isinstance(node, Words) else ()
    return SecondStep(
        int(CONSTANTS["feedback_rescored" if is_english else "rescored"]),
        nearness * CONSTANTS["english"] if is_english else nearness,
        field_weight(ranking, LEAD),
        field_weight(ranking, TITLE_SHARE),
        field_weight(ranking, LABEL),
        field_weight(ranking, FEEDBACK) if is_english else 0,
        [(rows[field, text], rows[TITLE, text] if text[0].isdigit() else -1) for field, text in keywords],
    )
