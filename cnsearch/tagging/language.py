"""A language, as rule learning and matching see it: morphemes, and a table that says what each tag does."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from sys import intern
from typing import NamedTuple

from cnsearch.text.normalize import Span
from cnsearch.text.resources import DATA

NOUN = "N"
"""The one tag that rules use for all nouns: taggers swap common and proper nouns too freely to tell them apart."""

BOUNDARY = "#"
"""The tag that rules use for the start or end of a clause."""


class Morpheme(NamedTuple):
    """A tagged unit of text. Taggers share one object among its occurrences. Kernels rely on the order of its items."""

    form: str
    """The term: lower case, and stemmed in a language that stems."""
    tag: str
    """The tagger's own tag."""
    context: str
    """The tag as a rule's front or rear condition."""
    symbol: str
    """The tag as part of a rule's sub-string; function morphemes keep their form, as in ``JKO<를>``."""
    is_noun: bool = False
    """Whether rules may join it."""
    field: str = ""
    """Where it is indexed: ``noun``, ``word``, or nowhere."""
    is_negative: bool = False
    parts: tuple[str, ...] = ()
    """Shorter nouns inside this one that are indexed beside it: 도서 in 도서관."""


EDGE = Morpheme("", BOUNDARY, BOUNDARY, BOUNDARY)
"""A clause boundary with no text of its own."""


class Language:
    """The table in ``data/<code>.toml``."""

    def __init__(self, code: str) -> None:
        table = tomllib.loads((DATA / f"{code}.toml").read_text(encoding="utf-8"))
        self.code = code
        self.joiner: str = table["joiner"]
        self.reorders: bool = table["reorders"]
        self.alpha_share: float = table.get("alpha_share", 1.0)
        roles = "structure", "arguments", "predicates", "noun_predicates"
        self.roles: dict[str, str] = {tag: role for role in roles for tag in table.get(role, ())}
        """The tags that pair mining keeps."""
        self.same_in_patterns: dict[str, str] = table.get("same_in_patterns", {})
        self.followers = frozenset(table.get("followers", ()))
        self.endings = frozenset(table.get("endings", ""))
        self._nouns = frozenset(table["nouns"])
        self._fields = dict.fromkeys(table["words"], "word") | dict.fromkeys(table.get("like_nouns", ()), "noun")
        self._open = frozenset(table["open"])
        self._clause_ends = frozenset(table["clause_ends"])
        self._negatives = frozenset(table["negatives"])
        self._barriers = frozenset(table.get("barriers", ()))
        self._variants: dict[str, str] = table.get("variants", {})

    def is_noun(self, tag: str) -> bool:
        return tag in self._nouns

    def morpheme(self, form: str, tag: str, parts: tuple[str, ...] = ()) -> Morpheme:
        item, tag = f"{form}/{tag}", intern(tag)
        negative = item in self._negatives or tag in self._barriers
        if tag in self._nouns:
            return Morpheme(form, tag, NOUN, NOUN, True, "noun", negative, parts)
        if tag in self._clause_ends:
            return Morpheme(form, tag, BOUNDARY, BOUNDARY)
        symbol = tag if tag in self._open else intern(f"{tag}<{self._variants.get(item, form)}>")
        return Morpheme(form, tag, tag, symbol, False, self._fields.get(tag, ""), negative, parts)


@cache
def language(code: str) -> Language:
    return Language(code)


@dataclass(slots=True)
class Stretch:
    """Tagged text in one language. The first and last morphemes are ``EDGE``."""

    language: Language
    morphemes: list[Morpheme]
    spans: list[Span]
    """Where each morpheme stands in the tagged text. Learning keeps its corpus without them."""


def noun_runs(stretch: Stretch) -> Iterator[tuple[int, int]]:
    """The start and end of each noun sequence that has no noun before or after it."""
    start = 0
    for at, morpheme in enumerate(stretch.morphemes):
        if not morpheme.is_noun:
            if at > start:
                yield start, at
            start = at + 1
