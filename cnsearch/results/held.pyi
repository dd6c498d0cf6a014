from collections.abc import Sequence

from cnsearch.retrieval.plan import ConditionNumber
from cnsearch.retrieval.scope import Scope
from cnsearch.storage.segment import Place

class Held(Scope):
    def in_documents(self, conditions: list[ConditionNumber], places: Sequence[Place]) -> list[tuple[bool, ...]]: ...
    def between(
        self, conditions: list[ConditionNumber], place: Place, first: int, end: int, text_end: int
    ) -> list[bool]: ...
    def anywhere(self, condition: ConditionNumber, allowed: ConditionNumber) -> bool: ...
