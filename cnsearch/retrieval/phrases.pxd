from libc.stdint cimport uint64_t

from cnsearch.native.memory cimport Numbers
from cnsearch.retrieval.part cimport Part
from cnsearch.retrieval.plan cimport Phrase

cdef int narrow_by_terms(Part *part, const Phrase *phrase, uint64_t *documents) except -1 nogil
cdef int find_phrase(
    Part *part, const Phrase *phrase, uint64_t *documents, Numbers *places, bint is_clue
) except -1 nogil
