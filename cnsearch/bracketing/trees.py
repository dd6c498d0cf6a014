"""Binary trees over the positions of a compound's nouns."""

from collections.abc import Callable, Sequence
from math import inf
from typing import TypeAlias

Tree: TypeAlias = "int | tuple[Tree, Tree]"


def left_branching(count: int) -> Tree:
    tree: Tree = 0
    for position in range(1, count):
        tree = tree, position
    return tree


def best_tree(count: int, score: Callable[[int, int, int], float]) -> Tree:
    """The tree with the greatest sum of ``score(start, cut, end)`` over its nodes, by dynamic programming.

    Ties go to the left-branching tree, which is the commonest.
    """
    best: dict[tuple[int, int], tuple[float, Tree]] = {(at, at + 1): (0.0, at) for at in range(count)}
    for length in range(2, count + 1):
        for start in range(count - length + 1):
            end = start + length
            most, chosen = -inf, start + 1
            for cut in range(start + 1, end):
                if (total := best[start, cut][0] + best[cut, end][0] + score(start, cut, end)) >= most:
                    most, chosen = total, cut
            best[start, end] = most, (best[start, chosen][1], best[chosen, end][1])
    return best[0, count][1]


def spelled(tree: Tree, words: Sequence[str]) -> str:
    return words[tree] if isinstance(tree, int) else f"({spelled(tree[0], words)} {spelled(tree[1], words)})"


def heads(tree: Tree) -> dict[int, int]:
    """The noun that each noun but the last modifies. In (a (b c)) both a and b modify c."""
    found: dict[int, int] = {}

    def head(node: Tree) -> int:
        if isinstance(node, int):
            return node
        modifier, own = head(node[0]), head(node[1])
        found[modifier] = own
        return own

    head(tree)
    return found
