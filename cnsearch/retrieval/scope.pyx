"""A plan, and the segments that it runs on."""

from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
)
from cpython.ref cimport PyObject
from libc.stdint cimport uintptr_t

from cnsearch.native.memory cimport give_back, take, take_zeros
from cnsearch.native.stops cimport start_clock
from cnsearch.retrieval.part cimport Found, Memo, set_of
from cnsearch.retrieval.terms cimport live_count
from cnsearch.storage.inverted.contents cimport Inverted

from cnsearch import limits


cdef class Scope:
    """``segments`` are ``LiveSegment``. The plan is complete, and belongs to this scope.

    Each call runs inside ``with scope``, which lets one thread in, starts the clock and frees the scratch memory.
    """

    def __init__(self, Plan plan not None, segments):
        self.plan, self.segments, self.known, self.kept = plan, list(segments), {}, []
        self.terms, self.term_count = <Term **>plan.terms.items, plan.terms.size
        self.lock = PyThread_allocate_lock()
        if not self.lock:
            raise MemoryError
        self.parts = <Part **>take(&self.work.kept, len(self.segments) * sizeof(Part *))
        for live in self.segments:
            self.parts[self.part_count] = self.part_of(live.segment, live.live)
            self.part_count += 1

    def __dealloc__(self):
        give_back(&self.work.kept, NULL)
        if self.lock:
            PyThread_free_lock(self.lock)

    def __enter__(self):
        if not PyThread_acquire_lock(self.lock, NOWAIT_LOCK):
            with nogil:
                PyThread_acquire_lock(self.lock, WAIT_LOCK)
        start_clock(&self.work.deadline, limits.SEARCH_SECONDS)

    def __exit__(self, kind, error, traceback):
        give_back(&self.work.scratch, NULL)
        PyThread_release_lock(self.lock)

    cdef Part *part_of(self, segment, live) except NULL:
        """A segment that is not among the scope's gets a part too, which no count or ranking sees."""
        if segment in self.known:
            return <Part *><uintptr_t>self.known[segment]
        cdef Inverted inverted = segment.inverted_for(self.plan.rows)
        kept = &self.work.kept
        part = <Part *>take_zeros(kept, sizeof(Part))
        part.contents, part.segment, part.work = &inverted.contents, <PyObject *>segment, &self.work
        part.number, part.words = len(self.known), inverted.contents.words
        part.live, part.has_deletions = set_of(part, kept, live), live is not None
        part.found = <Found *>take_zeros(kept, self.term_count * sizeof(Found))
        part.memos = <Memo *>take_zeros(kept, self.plan.conditions.size * sizeof(Memo))
        self.kept.append(inverted)
        self.known[segment] = <uintptr_t>part
        return part

    cdef int count_terms(self) except -1 nogil:
        if self.is_counted:
            return 0
        for term in self.terms[:self.term_count]:
            term.documents = 0
            for part in self.parts[:self.part_count if term.is_counted else 0]:
                term.documents += live_count(part, term)
        self.is_counted = True
        return 0

    def counts(self):
        """For each row of the plan, how many live documents have its term. It is 0 for one that is not counted."""
        with self, nogil:
            self.count_terms()
        return [term.documents for term in self.terms[:self.term_count]]


def document_counts(segments, terms):
    """How many live documents have each term."""
    if not segments:
        return [0] * len(terms)
    plan = Plan(segments[0].segment.fields)
    plan.count(terms)
    counts = Scope(plan, segments).counts()
    return [counts[plan.rows[term]] for term in terms]
