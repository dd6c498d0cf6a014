"""Queries that are one AND of terms, under some conditions. Nearly all are, and one kernel scores them."""

from typing import NamedTuple

from cnsearch.query.nodes import Group, Node, Not, Required, Words


class Flat(NamedTuple):
    words: tuple[Words, ...]
    conditions: tuple[Node, ...]
    everything: bool
    """Whether the conditions alone make a hit. If not, it needs one of the terms too."""


def is_strict(node: Node) -> bool:
    """Whether an AND drops the documents that miss this child, rather than ranking them lower."""
    if isinstance(node, Group):
        return all(map(is_strict, node.children))
    return isinstance(node, Required | Not)


def flattened(node: Node) -> Flat | None:
    """The same query without its nesting, if there is one. The weight of an AND makes regrouping change no score."""
    match node:
        case Words():
            return Flat((node,), (), False)
        case Required(condition, None):
            return Flat((), (condition,), True)
        case Required(condition, Words() as scored):
            return Flat((scored,), (condition,), True)
        case Group("and", children) if all(isinstance(child, Words | Required) for child in children):
            parts = [part for part in map(flattened, children) if part]
            if len(parts) == len(children):
                everything = all(part.everything for part in parts) or any(p.everything and p.words for p in parts)
                words = tuple(each for part in parts for each in part.words)
                return Flat(words, tuple(each for part in parts for each in part.conditions), everything)
    return None
