"""Term weights: d in [0, 1] for a term in a document, and q for a term in a query."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, log, sqrt
from numbers import Real
from typing import Any, Literal

import numpy as np

from cnsearch.analysis.fields import COMPOUND, FIELDS, GRAM, NOUN, TITLE, TITLE_GRAM
from cnsearch.analysis.schema import KEY, KEY_GRAM
from cnsearch.errors import ArgumentError
from cnsearch.ranking.constants import CONSTANTS

NEARNESS, TITLE_SHARE, LABEL, FEEDBACK = EVIDENCE = "nearness", "title_share", "label", "feedback"
"""What the first hits are weighed by in a second step. ``Ranking.fields`` names these as it names fields."""
_WEIGHED = (*FIELDS, *EVIDENCE)

WEIGHTS = ("saturating", "atn.ntc", "binary")


def saturation_of(field: str) -> str:
    """The start of the names of a field's constants k and b."""
    return "title" if field in (TITLE, TITLE_GRAM) else "key" if field.startswith((KEY, KEY_GRAM)) else "text"


def half_line(field: str, mean_length: float) -> tuple[float, float, float]:
    """``half_point`` as a line over the length: its base, its slope, and the length at which it stops rising."""
    k, b = CONSTANTS[f"{saturation_of(field)}_k"], CONSTANTS[f"{saturation_of(field)}_b"]
    return k * (1 - b), k * b / (mean_length or 1), CONSTANTS["longest"] * mean_length


def half_point(field: str, length: Any, mean_length: float) -> Any:
    """The frequency at which the saturating weight of a field this long reaches one half."""
    base, slope, longest = half_line(field, mean_length)
    return base + slope * np.minimum(length, longest)


def saturating(frequency: Any, half: Any) -> Any:
    return frequency / (frequency + half)


def saturating_idf(containing: int, documents: int) -> float:
    """Robertson and Spärck Jones's, kept positive."""
    return log(1 + (documents - containing + 0.5) / (containing + 0.5))


def is_english(text: str) -> bool:
    return text.isascii() and not text.isdigit()


def atn(frequency: Any, max_frequency: Any, containing: Any, documents: int) -> Any:
    """Augmented tf × idf (Lee 1995), over the constant log N that brings it into the model's [0, 1]."""
    idf = log(documents / containing) / log(documents) if documents > 1 else 0.0
    return (0.5 + 0.5 * frequency / max_frequency) * idf


def ntc(frequency: float, containing: int, documents: int) -> float:
    """Natural tf × idf. The cosine factor is the same for all of a query's terms, and cancels in the p-norm."""
    return frequency * log(documents / containing)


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
    evidence ``nearness``, ``title_share``, ``label`` and ``feedback``. A weight of 0 turns one off."""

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


def is_default_model(ranking: Ranking) -> bool:
    return ranking.weights == "saturating" and ranking.operator == "and" and ranking.p == 2


def field_weight(ranking: Ranking, name: str) -> float:
    """A field of someone's own Whoosh schema has the weight 1."""
    if name in ranking.fields:
        return ranking.fields[name]
    if name not in _WEIGHED:
        return field_weight(ranking, GRAM) if name.startswith(KEY_GRAM) else 1.0
    return float(name in (NOUN, COMPOUND)) if ranking.weights == "atn.ntc" else CONSTANTS[name]


def query_weight(ranking: Ranking, factor: float, frequency: float, containing: int, documents: int) -> float:
    """q for a term that the query has ``frequency`` times, and ``containing`` (at least 1) documents have.

    ``factor`` is the weight of its field, times those of its traits.
    """
    if ranking.weights == "atn.ntc":
        return factor * ntc(frequency, containing, documents)
    return sqrt(factor * frequency ** CONSTANTS["repeat_power"] * saturating_idf(containing, documents))
