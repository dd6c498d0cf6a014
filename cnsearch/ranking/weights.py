"""Term weights: d in [0, 1] for a term in a document, and q for a term in a query."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, log, sqrt
from numbers import Real
from typing import Any, Literal

import numpy as np

from cnsearch.analysis.fields import COMPOUND, FIELDS, GRAM, NOUN, TITLE, TITLE_GRAM, WORD
from cnsearch.errors import ArgumentError

# docs/benchmarks.md says how these were tuned. Each pair is the half point of a field of mean length, and how far
# that point follows the length. A title has few repeats, and how much of it a query covers says the most.
TEXT_SATURATION = 1.7, 0.8
TITLE_SATURATION = 4.5, 0.95
MAX_LENGTH_RATIO = 4
"""Among short notes, a long report that has all of a query must still beat a note that has part of it."""
REPEAT_POWER = 0.25
"""A long question repeats words without meaning them that much more."""

FIELD_WEIGHTS = {NOUN: 1.0, COMPOUND: 0.3, WORD: 0.5, GRAM: 0.3, TITLE: 0.7, TITLE_GRAM: 0.15}
PAPER_FIELD_WEIGHTS = dict.fromkeys(FIELDS, 0.0) | {NOUN: 1.0, COMPOUND: 1.0}

WEIGHTS = ("saturating", "atn.ntc", "binary")


def half_line(name: str, mean_length: float) -> tuple[float, float, float]:
    """``half_point`` as a line over the length: its base, its slope, and the length at which it stops rising."""
    point, share = TITLE_SATURATION if name in (TITLE, TITLE_GRAM) else TEXT_SATURATION
    return point * (1 - share), point * share / (mean_length or 1), MAX_LENGTH_RATIO * mean_length


def half_point(name: str, length: Any, mean_length: float) -> Any:
    """The frequency at which the saturating weight of a field this long reaches one half."""
    base, slope, longest = half_line(name, mean_length)
    return base + slope * np.minimum(length, longest)


def saturating(frequency: Any, half: Any) -> Any:
    return frequency / (frequency + half)


def saturating_idf(containing: int, documents: int) -> float:
    """Robertson and Spärck Jones's, kept positive."""
    return log(1 + (documents - containing + 0.5) / (containing + 0.5))


def is_bursty(text: str) -> bool:
    """Whether ``burstiness`` applies to a term. It helped on every English collection, and hurt on Korean ones."""
    return text.isascii() and not text.isdigit()


def burstiness(occurrences: float, containing: int) -> float:
    """A factor on q². A word that documents repeat is what they are about."""
    return sqrt(occurrences / containing)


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
    """Other weights for ``noun``, ``compound``, ``word``, ``gram``, ``title`` or ``title_gram``; 0 turns one off."""

    def __post_init__(self) -> None:
        if not isinstance(self.p, Real) or not self.p >= 1:
            raise ArgumentError(f"p must be a number from 1 to infinity, not {self.p!r}.")
        if self.operator not in ("and", "or"):
            raise ArgumentError(f"The operator must be 'and' or 'or', not {self.operator!r}.")
        if self.weights not in WEIGHTS:
            raise ArgumentError(f"The weights must be one of {', '.join(WEIGHTS)}, not {self.weights!r}.")
        for name, weight in self.fields.items():
            if name not in FIELDS:
                raise ArgumentError(f"There is no field {name!r}. The fields are {', '.join(FIELDS)}.")
            if not isinstance(weight, Real) or not 0 <= float(weight) < inf:
                raise ArgumentError(f"The weight of the field {name} must be a number from 0 up, not {weight!r}.")


def field_weight(ranking: Ranking, name: str) -> float:
    """A field of someone's own Whoosh schema has the weight 1."""
    if name in ranking.fields:
        return ranking.fields[name]
    return (PAPER_FIELD_WEIGHTS if ranking.weights == "atn.ntc" else FIELD_WEIGHTS).get(name, 1.0)


def query_weight(
    ranking: Ranking, name: str, frequency: float, containing: int, documents: int, emphasis: float = 1
) -> float:
    """q for a term that the query has ``frequency`` times, and ``containing`` (at least 1) documents have."""
    if ranking.weights == "atn.ntc":
        return field_weight(ranking, name) * ntc(frequency, containing, documents)
    return sqrt(
        field_weight(ranking, name) * emphasis * frequency**REPEAT_POWER * saturating_idf(containing, documents)
    )
