"""Bracketing inside the analyzer, from the counts of the model."""

from libc.math cimport log1p

from cnsearch.bracketing.trees cimport Subtree, fill_subtrees, tree_of
from cnsearch.model.counts cimport NO_TEXT, hash_on
from cnsearch.native.memory cimport grown
from cnsearch.tagging.morphemes cimport morpheme_at

MAX_NOUNS = MOST_NOUNS
cdef double LEFT_BIAS = 0.5

cdef struct Cohesion:
    int count
    double *scores  # in the order of ``Subtree``


cdef double _score(void *cohesion, int start, int cut, int end) except? -1:
    return (<Cohesion *>cohesion).scores[start * (<Cohesion *>cohesion).count + end]


cdef Subtree *_bracket(bytearray room, list nouns, CountTable seen, str joiner) except NULL:
    """A node is scored by how often its nouns were seen as a compound. Every tree has the root, so that scores 0."""
    cdef Cohesion cohesion
    cdef int count = len(nouns), cells = count * count + 1
    best = <Subtree *>grown(room, cells * (sizeof(Subtree) + sizeof(double)))
    cohesion.count, cohesion.scores = count, <double *>(best + cells)
    for start in range(count):
        hashed = hash_on(NO_TEXT, nouns[start])
        for end in range(start + 2, count + 1):
            hashed = hash_on(hash_on(hashed, joiner), nouns[end - 1])
            score = log1p(seen.count_of(hashed)) + LEFT_BIAS * (start == 0) if end - start < count else 0
            cohesion.scores[start * count + end] = score
    fill_subtrees(best, count, _score, &cohesion)
    return best


def bracket_run(nouns, statistics):
    room = bytearray()
    return tree_of(_bracket(room, list(nouns), statistics.compounds, statistics.joiner), len(nouns), 0, len(nouns))


cdef void _mark_heads(NounRun *run, const Subtree *best, int start, int end) noexcept:
    if end - start > 1:
        cut = best[start * (run.end - run.start) + end].cut
        run.heads[cut - 1] = end - 1
        _mark_heads(run, best, start, cut)
        _mark_heads(run, best, cut, end)


cdef bint is_consistent(NounRun *run, list morphemes, int start, Join join, CountTable seen, str joiner) except -1:
    """False for a candidate that skips over nouns of a run to join two that its bracketing does not relate.

    (암 (세포 주)) holds 암주, and ((암 세포) 사멸) does not hold 암사멸. Neighbours are always kept.
    """
    if join.length == join.size:
        return True
    for at in range(start, start + join.length):
        if not morpheme_at(morphemes, at).is_noun:
            return True
    if not run.start <= start < run.end:
        run.start = run.end = start
        while run.start and morpheme_at(morphemes, run.start - 1).is_noun:
            run.start -= 1
        while run.end < len(morphemes) and morpheme_at(morphemes, run.end).is_noun:
            run.end += 1
        if run.end - run.start <= MOST_NOUNS:
            room, nouns = bytearray(), [morpheme_at(morphemes, at).form for at in range(run.start, run.end)]
            _mark_heads(run, _bracket(room, nouns, seen, joiner), 0, len(nouns))
    for at in range(join.size - 1):
        one, other = start - run.start + join.positions[at], start - run.start + join.positions[at + 1]
        if other != one + 1 and (run.end - run.start > MOST_NOUNS or run.heads[one] != other):
            return False
    return True


def is_bracketed_out(candidate, list morphemes, statistics):
    cdef NounRun run
    run.start = run.end = 0
    _, _, rule, start = candidate
    return not is_consistent(&run, morphemes, start, Join(rule, 0), statistics.compounds, statistics.joiner)
