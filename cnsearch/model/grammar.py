"""All that a model knows about one language."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cnsearch.model.matching import RuleMatcher
from cnsearch.model.rules import Rule
from cnsearch.model.statistics import Statistics
from cnsearch.runtime.lazy import cached_property


@dataclass(frozen=True)
class Grammar:
    rules: Sequence[Rule]
    seed_mi: Mapping[int, float]
    """The mean MI of the seeds of two and of three nouns: the threshold of filters B and H."""
    lexicon: Mapping[str, Any]
    """What the language's tagger learned, as plain JSON data."""
    report: Mapping[str, Any]
    """Figures from learning, as plain JSON data."""
    load_statistics: Callable[[], Statistics]
    """Deferred, because the counts are most of a model and searching needs none of them."""

    @cached_property
    def statistics(self) -> Statistics:
        return self.load_statistics()

    @cached_property
    def matcher(self) -> RuleMatcher:
        return RuleMatcher(self.rules)
