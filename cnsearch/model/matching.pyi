from collections.abc import Iterable

from cnsearch.model.rules import Candidate, Rule
from cnsearch.tagging.morphemes import Stretch

class RuleMatcher:
    def __init__(self, rules: Iterable[Rule]) -> None: ...
    def candidates(self, stretch: Stretch) -> list[Candidate]: ...
