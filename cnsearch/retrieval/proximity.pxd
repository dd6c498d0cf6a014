from libc.stdint cimport uint64_t

from cnsearch.native.memory cimport Numbers
from cnsearch.retrieval.part cimport Part
from cnsearch.retrieval.plan cimport Condition

cdef int find_near(Part *part, const Condition *near, uint64_t *documents, Numbers *lit) except -1 nogil
