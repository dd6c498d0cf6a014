"""Binary trees over the positions of a compound's nouns. A tree is a position, or a pair of trees."""

from libc.math cimport INFINITY

from cnsearch.native.memory cimport grown

Tree = int | tuple


def left_branching(count):
    tree = <object>0
    for position in range(1, count):
        tree = tree, position
    return tree


cdef int fill_subtrees(Subtree *best, int count, NodeScore score, void *context) except -1:
    """Find the tree with the greatest sum of scores over its nodes, by dynamic programming.

    Ties go to the left-branching tree, which is the commonest.
    """
    for length in range(1, count + 1):
        for start in range(count - length + 1):
            end = start + length
            own = &best[start * count + end]
            own.total, own.cut = -INFINITY if length > 1 else 0, start + 1
            for cut in range(start + 1, end):
                total = best[start * count + cut].total + best[cut * count + end].total
                total += score(context, start, cut, end)
                if total >= own.total:
                    own.total, own.cut = total, cut
    return 0


cdef object tree_of(const Subtree *best, int count, int start, int end):
    if end - start == 1:
        return start
    cut = best[start * count + end].cut
    return tree_of(best, count, start, cut), tree_of(best, count, cut, end)


cdef double _called(void *score, int start, int cut, int end) except? -1:
    return (<object>score)(start, cut, end)


def best_tree(int count, score):
    """``score(start, cut, end)`` is that of a node."""
    room = bytearray()
    best = <Subtree *>grown(room, (count * count + 1) * sizeof(Subtree))
    fill_subtrees(best, count, _called, <void *>score)
    return tree_of(best, count, 0, count)


def spelled(tree, words):
    return words[tree] if isinstance(tree, int) else f"({spelled(tree[0], words)} {spelled(tree[1], words)})"
