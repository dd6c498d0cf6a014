from dataclasses import dataclass

from cnsearch.tagging.language import Language
from cnsearch.text.normalize import Span

BOUNDARY: str
EDGE: Morpheme

@dataclass(frozen=True)
class Morpheme:
    form: str
    tag: str
    context: str
    symbol: str
    is_noun: bool = False
    field: str = ""
    is_negative: bool = False
    parts: tuple[str, ...] = ()

@dataclass
class Stretch:
    language: Language
    morphemes: list[Morpheme]
    spans: list[Span]
