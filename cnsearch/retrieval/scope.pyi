from collections.abc import Sequence

from cnsearch.retrieval.plan import Plan
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import Term

class Scope:
    plan: Plan
    segments: list[LiveSegment]
    def __init__(self, plan: Plan, segments: Sequence[LiveSegment]) -> None: ...
    def counts(self) -> list[int]: ...

def document_counts(segments: Sequence[LiveSegment], terms: Sequence[Term]) -> list[int]: ...
