"""Where the conditions of a plan hold: in some documents, in a part of one, or anywhere."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from cnsearch.native.bits cimport END, has, next_member, put, subtract
from cnsearch.native.memory cimport give_back
from cnsearch.retrieval.conditions cimport narrow
from cnsearch.retrieval.occurrences cimport Gathering, gather_quoted, gather_term, start_gathering
from cnsearch.retrieval.part cimport Hit, Part, copy_of, no_documents
from cnsearch.retrieval.plan cimport HAS, SOME, Condition
from cnsearch.retrieval.scope cimport Scope
from cnsearch.storage.inverted.cursor cimport position_at


cdef int _gather(Gathering *gathering, const Condition *condition) except -1 nogil:
    """It is a term, a phrase, or any of several."""
    if condition.kind == SOME:
        for child in condition.children[:condition.size]:
            _gather(gathering, child)
        return 0
    return gather_term(gathering, condition.term) if condition.kind == HAS else gather_quoted(gathering, condition, 0)


cdef int _strike_out(Part *part, const Condition *condition, uint64_t *lacking) except -1 nogil:
    """Take out the documents in which it holds. Most have a word's first form, so the others are seldom looked up."""
    if next_member(lacking, part.words, 0) == END:
        return 0
    if condition.kind == SOME:
        for child in condition.children[:condition.size]:
            _strike_out(part, child, lacking)
        return 0
    holding = copy_of(part, lacking)
    narrow(part, condition, holding)
    subtract(lacking, holding, part.words)
    return 0


cdef bint _stands(const Hit *hit, const Condition *condition, int64_t first, int64_t end, int64_t last) except -1 nogil:
    cdef Gathering gathering
    start_gathering(&gathering, hit, 1)
    _gather(&gathering, condition)
    standing = gathering.firsts[0]
    while standing:
        for at in range(standing.run.size):
            if first <= (position := position_at(&standing.run, at)) < end or position > last:
                return True
        standing = standing.next
    return False


@cython.final
cdef class Held(Scope):
    def in_documents(self, list conditions, places):
        """For each document, a truth for each condition."""
        cdef dict by_segment = {}
        for at, (segment, number) in enumerate(places):
            by_segment.setdefault(segment, []).append((at, number))
        truths = [[] for _ in places]
        with self:
            before = self.work.scratch
            for segment, own in by_segment.items():
                part = self.part_of(segment, None)
                for condition in conditions:
                    lacking = no_documents(part)
                    for _, number in own:
                        put(lacking, number)
                    _strike_out(part, self.plan.condition(condition), lacking)
                    for at, number in own:
                        (<list>truths[at]).append(not has(lacking, number))
                    give_back(&self.work.scratch, &before)
        return list(map(tuple, truths))

    def between(self, list conditions, place, int64_t first, int64_t end, int64_t text_end):
        """For each, whether it starts at a position from ``first`` up to ``end``, or in what follows the text."""
        cdef Hit hit
        with self:
            hit.part, hit.document = self.part_of(place[0], None), place[1]
            return [_stands(&hit, self.plan.condition(condition), first, end, text_end) for condition in conditions]

    def anywhere(self, condition, allowed):
        """Whether both hold in some live document."""
        first, second = self.plan.condition(allowed), self.plan.condition(condition)
        with self, nogil:
            for part in self.parts[:self.part_count]:
                holding = copy_of(part, part.live)
                narrow(part, first, holding)
                narrow(part, second, holding)
                if next_member(holding, part.words, 0) < END:
                    with gil:
                        return True
        return False
