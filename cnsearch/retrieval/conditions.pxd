from libc.stdint cimport uint64_t

from cnsearch.retrieval.part cimport Part
from cnsearch.retrieval.plan cimport Branch, Condition

cdef int narrow(Part *part, const Condition *condition, uint64_t *documents) except -1 nogil
cdef uint64_t *hits_of(Part *part, const Branch *branch, const uint64_t *among) except NULL nogil
