from cpython.pythread cimport PyThread_type_lock

from cnsearch.retrieval.part cimport Part, Work
from cnsearch.retrieval.plan cimport Plan, Term


cdef class Scope:
    cdef readonly Plan plan
    cdef readonly list segments
    cdef Work work
    cdef PyThread_type_lock lock
    cdef Part **parts  # one for each of the segments
    cdef int part_count
    cdef Term **terms
    cdef int term_count
    cdef bint is_counted
    cdef dict known
    cdef list kept

    cdef Part *part_of(self, segment, live) except NULL
    cdef int count_terms(self) except -1 nogil
