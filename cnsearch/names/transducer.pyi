from collections.abc import Sequence

from cnsearch.names.terms import LiveTerms

EDGE: str

class Transducer:
    def __init__(self, rows: Sequence[tuple[str, str, float, list[int], float]]) -> None: ...
    def cost(self, word: str) -> float: ...
    def spellings(self, terms: LiveTerms, word: str, most: float) -> list[tuple[float, str]]: ...
