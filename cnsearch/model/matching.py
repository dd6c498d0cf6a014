"""Matching compound rules against tagged text (Kwak et al. 2000, section 5.1)."""

from collections.abc import Iterable
from typing import Any

from cnsearch.model.rules import ANY, Candidate, Rule
from cnsearch.tagging.language import Stretch

_Rules = dict[tuple[int, ...], dict[tuple[str, str], Rule]]
_Node = tuple[dict[str, Any], _Rules, dict[tuple[str, str], list[Rule]]]
"""A trie over sub-string tags: the next nodes, the rules that end here by positions and then by context, and the
choice among those that was made for each context."""


def closest(rules: _Rules, front: str, rear: str) -> list[Rule]:
    """For each way to join, the rule with the closest context. Exact contexts are sparse, so back off."""
    back_off = ((front, rear), (ANY, rear), (front, ANY), (ANY, ANY))
    known = [[by_context[key] for key in back_off if key in by_context] for by_context in rules.values()]
    return [found[0] for found in known if found]


class RuleMatcher:
    """Finds the compound candidates that a set of rules allows."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.root: _Node = {}, {}, {}
        for rule in rules:
            node = self.root
            for tag in rule.tags[1:]:  # the first is always a noun
                node = node[0].setdefault(tag, ({}, {}, {}))
            node[1].setdefault(rule.positions, {})[rule.front, rule.rear] = rule

    def candidates(self, stretch: Stretch) -> list[Candidate]:
        morphemes, joiner, first_steps = stretch.morphemes, stretch.language.joiner, self.root[0]
        found: list[Candidate] = []
        for start, first in enumerate(morphemes):
            if not first.is_noun:
                continue
            end = start + 1
            node = first_steps.get(morphemes[end].symbol)
            # A negative item may be a compound's own noun (적용 제외), but no compound reaches across one.
            if node is None or (first.is_negative and not morphemes[end].is_noun):
                continue
            while node is not None:  # no rule holds a boundary, and the stretch ends with one
                steps, ending, chosen = node
                last = morphemes[end]
                end += 1
                if ending:
                    context = morphemes[start - 1].context, morphemes[end].context
                    rules = chosen.get(context)
                    if rules is None:
                        rules = chosen[context] = closest(ending, context[0], context[1])
                    for rule in rules:
                        at = rule.positions
                        nouns: tuple[str, ...] = morphemes[start + at[0]].form, morphemes[start + at[1]].form
                        if len(at) == 3:
                            nouns = nouns[0], nouns[1], morphemes[start + at[2]].form
                        found.append((joiner.join(nouns), nouns, rule, start))
                if last.is_negative:
                    break
                node = steps.get(morphemes[end].symbol)
        return found
