from libc.stdint cimport int64_t, uint16_t

from cnsearch.native.memory cimport Arena, Numbers
from cnsearch.retrieval.occurrences cimport Standing
from cnsearch.retrieval.plan cimport Plan

cdef struct Marks:  # Each is its first letter << 32 | its end, counted from the start of a range.
    Numbers whole
    Numbers fragments  # a bigram of a longer word that overlaps no other match; shown only where nothing else matches

cdef uint16_t *fragments_of(Plan plan, Arena *arena, int rows) except NULL
cdef int find_marks(
    Arena *arena, const Standing *standing, const uint16_t *fragments, int64_t low, int64_t high, Marks *marks
) except -1 nogil
cdef list spans_of(str text, const Numbers *marks, bint has_signs)
