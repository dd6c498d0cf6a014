from collections.abc import Sequence

from cnsearch.analysis.stream import Tokens
from cnsearch.storage.inverted.encoder import Encoder

SKIPPED: int

class Collector:
    def add(self, tokens: Tokens, text: str, fields: Sequence[int], document: int, first: int, last: int) -> None: ...
    def encode(self, encoder: Encoder) -> None: ...
