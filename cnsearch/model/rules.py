"""Compound indexing rules (Kwak et al. 2000, Table 5), and matching them against tagged text."""

from collections.abc import Iterable
from dataclasses import dataclass

from cnsearch.tagging.language import Stretch

ANY = "*"
"""A front or rear condition that every tag meets."""


@dataclass(frozen=True, slots=True)
class Rule:
    """Where ``tags`` stand between ``front`` and ``rear``, the nouns at ``positions`` (from 0) form a compound."""

    front: str
    tags: tuple[str, ...]
    rear: str
    positions: tuple[int, ...]
    precision: float = 0.0

    def __str__(self) -> str:
        positions = " ".join(str(position + 1) for position in self.positions)
        return f"{self.front} | {' '.join(self.tags)} | {self.rear} | {positions}"


Candidate = tuple[str, tuple[str, ...], Rule, int]
"""A compound's term, its nouns, the rule that made it, and the index of the rule's first morpheme.

A plain tuple: indexing makes more than one for each word of text.
"""


class _Node(dict[str, "_Node"]):
    """A trie over sub-string tags. Each node holds the rules that end there, by positions and then by context."""

    __slots__ = ("chosen", "rules")

    def __init__(self) -> None:
        super().__init__()
        self.rules: dict[tuple[int, ...], dict[tuple[str, str], Rule]] = {}
        self.chosen: dict[tuple[str, str], list[Rule]] = {}

    def choose(self, front: str, rear: str) -> list[Rule]:
        """For each way to join, the rule with the closest context. Exact contexts are sparse, so back off."""
        back_off = ((front, rear), (ANY, rear), (front, ANY), (ANY, ANY))
        closest = (next((rules[key] for key in back_off if key in rules), None) for rules in self.rules.values())
        self.chosen[front, rear] = chosen = [rule for rule in closest if rule]
        return chosen


class RuleMatcher:
    """Finds the compound candidates that a set of rules allows (section 5.1)."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self._root = _Node()
        for rule in rules:
            node = self._root
            for tag in rule.tags[1:]:  # the first is always a noun
                if tag not in node:
                    node[tag] = _Node()
                node = node[tag]
            node.rules.setdefault(rule.positions, {})[rule.front, rule.rear] = rule

    def candidates(self, stretch: Stretch) -> list[Candidate]:
        morphemes = stretch.morphemes
        join = stretch.language.joiner.join
        first_step = self._root.get
        found: list[Candidate] = []
        for start, first in enumerate(morphemes):
            if not first.is_noun:
                continue
            end = start + 1
            node = first_step(morphemes[end].symbol)
            # A negative item may be a compound's own noun (적용 제외), but no compound reaches across one.
            if first.is_negative and not morphemes[end].is_noun:
                continue
            while node is not None:  # no rule holds a boundary, and the stretch ends with one
                last = morphemes[end]
                end += 1
                if node.rules:
                    context = morphemes[start - 1].context, morphemes[end].context
                    rules = node.chosen.get(context)
                    for rule in node.choose(*context) if rules is None else rules:
                        at = rule.positions
                        nouns: tuple[str, ...] = morphemes[start + at[0]].form, morphemes[start + at[1]].form
                        if len(at) == 3:
                            nouns += (morphemes[start + at[2]].form,)
                        found.append((join(nouns), nouns, rule, start))
                if last.is_negative:
                    break
                node = node.get(morphemes[end].symbol)
        return found
