from libc.stdint cimport uint64_t

from cnsearch.ranking.collectors cimport Top
from cnsearch.ranking.term_weights cimport Weighting
from cnsearch.retrieval.part cimport Part
from cnsearch.retrieval.plan cimport Branch, Value

cdef int score_all(
    Part *part, const Weighting *weighting, const Value *value, const uint64_t *hits, Top *top
) except -1 nogil
cdef int score_best(Part *part, const Weighting *weighting, const Branch *branch, Top *top) except -1 nogil
