"""A language, as rule learning and matching see it: a table that says what each tag does."""

import tomllib
from collections.abc import Iterator
from functools import cache
from sys import intern

from cnsearch.tagging.morphemes import BOUNDARY, Morpheme, Stretch
from cnsearch.text.resources import DATA

NOUN = "N"
"""The one tag that rules use for all nouns: taggers swap common and proper nouns too freely to tell them apart."""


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
        self.vague = frozenset(table.get("vague", ()))
        self.counters: list[str] = table.get("counters", [])
        self.surnames = frozenset(table.get("surnames", ""))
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


def noun_runs(stretch: Stretch) -> Iterator[tuple[int, int]]:
    """The start and end of each noun sequence that has no noun before or after it."""
    start = 0
    for at, morpheme in enumerate(stretch.morphemes):
        if not morpheme.is_noun:
            if at > start:
                yield start, at
            start = at + 1
