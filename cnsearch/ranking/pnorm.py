"""The p-norm model (Fox 1983; Salton, Fox and Wu 1983). Values lie in [0, 1], as numbers or as arrays.

OR  = (Σ qᵖ dᵖ / Σ qᵖ)^(1/p)
AND = 1 − (Σ qᵖ (1 − d)ᵖ / Σ qᵖ)^(1/p)
"""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

import numpy as np

from cnsearch.query.nodes import Operator

MAX_SUMMED_P = 4.0
"""Above this, 1 − (1 − d)ᵖ rounds to 1 for strong matches, so ``gain`` no longer tells them apart."""


def norm(values: Iterable[Any], p: float) -> Any:
    """(Σ xᵖ)^(1/p), scaled at each step so that no p overflows or underflows."""
    if p <= MAX_SUMMED_P:
        return sum(value**p for value in values) ** (1 / p)
    total: Any = 0.0
    for value in values:
        high = np.maximum(total, value)
        if p != inf:
            high = high * (1 + (np.minimum(total, value) / np.where(high > 0, high, 1)) ** p) ** (1 / p)
        total = high
    return total


def pnorm_or(values: Iterable[Any], weights: Sequence[float], p: float) -> Any:
    scale = norm(weights, p) or 1.0
    return np.minimum(norm((q * d for q, d in zip(weights, values, strict=True)), p) / scale, 1.0)


def pnorm_and(values: Iterable[Any], weights: Sequence[float], p: float) -> Any:
    return 1 - pnorm_or((1 - d for d in values), weights, p) if any(weights) else 0.0


def pnorm(operator: Operator, values: Iterable[Any], weights: Sequence[float], p: float) -> Any:
    return (pnorm_and if operator == "and" else pnorm_or)(values, weights, p)


def gain(operator: Operator, d: Any, p: float) -> Any:
    """What a term adds for each unit of qᵖ. It is 0 for an absent term, so a flat query is one sum over postings."""
    return 1 - (1 - d) ** p if operator == "and" else d**p


def from_gain(operator: Operator, mean_gain: Any, p: float) -> Any:
    """The p-norm value of Σ qᵖ gain / Σ qᵖ. It rises with that sum, so the sum alone orders documents."""
    mean_gain = np.minimum(mean_gain, 1.0)
    return 1 - (1 - mean_gain) ** (1 / p) if operator == "and" else mean_gain ** (1 / p)
