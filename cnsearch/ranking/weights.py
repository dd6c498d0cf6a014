"""The caller's choice of ranking, and the weights of fields and evidence that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from numbers import Real
from typing import Literal

from cnsearch.analysis.fields import COMPOUND, FIELDS, GRAM, NOUN
from cnsearch.analysis.schema import KEY_GRAM
from cnsearch.errors import ArgumentError
from cnsearch.ranking.constants import CONSTANTS

NEARNESS, LEAD, TITLE_SHARE, LABEL, FEEDBACK = EVIDENCE = "nearness", "lead", "title_share", "label", "feedback"
"""What the first hits are weighed by in a second step. ``Ranking.fields`` names these as it names fields."""
WHOLE_WORD, OTHER_NAMES = TRAITS = "whole_word", "other_names"
_WEIGHED = (*FIELDS, *TRAITS, *EVIDENCE)

WEIGHTS = ("saturating", "atn.ntc", "binary")


@dataclass(frozen=True, kw_only=True)
class Ranking:
    """How hits are scored. The paper's setting is ``Ranking(weights="atn.ntc")``."""

    p: float = 2.0
    """From 1, where AND and OR are one weighted mean, to ``math.inf``, where they are minimum and maximum."""
    operator: Literal["and", "or"] = "and"
    """What joins plain words."""
    weights: Literal["saturating", "atn.ntc", "binary"] = "saturating"
    """``atn.ntc`` is the paper's, over nouns and compounds alone. ``binary`` is 1 for each word that is present."""
    fields: Mapping[str, float] = field(default_factory=dict, hash=False)
    """Other weights for the fields ``noun``, ``compound``, ``word``, ``gram``, ``title`` and ``title_gram``, or for the
    evidence ``whole_word``, ``other_names``, ``nearness``, ``lead``, ``title_share``, ``label`` and ``feedback``. A
    weight of 0 turns one off."""

    def __post_init__(self) -> None:
        if not isinstance(self.p, Real) or not self.p >= 1:
            raise ArgumentError(f"p must be a number from 1 to infinity, not {self.p!r}.")
        if self.operator not in ("and", "or"):
            raise ArgumentError(f"The operator must be 'and' or 'or', not {self.operator!r}.")
        if self.weights not in WEIGHTS:
            raise ArgumentError(f"The weights must be one of {', '.join(WEIGHTS)}, not {self.weights!r}.")
        for name, weight in self.fields.items():
            if name not in _WEIGHED:
                raise ArgumentError(f"There is no field {name!r}. The fields are {', '.join(_WEIGHED)}.")
            if not isinstance(weight, Real) or not 0 <= float(weight) < inf:
                raise ArgumentError(f"The weight of the field {name} must be a number from 0 up, not {weight!r}.")


DEFAULT_RANKING = Ranking()


def field_weight(ranking: Ranking, name: str) -> float:
    """A field of someone's own Whoosh schema has the weight 1."""
    if name in ranking.fields:
        return ranking.fields[name]
    if name not in _WEIGHED:
        return field_weight(ranking, GRAM) if name.startswith(KEY_GRAM) else 1.0
    return float(name in (NOUN, COMPOUND)) if ranking.weights == "atn.ntc" else CONSTANTS[name]
