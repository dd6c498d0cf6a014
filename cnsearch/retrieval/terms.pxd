from libc.stdint cimport int64_t

from cnsearch.native.memory cimport Arena, Numbers
from cnsearch.retrieval.part cimport Found, Part
from cnsearch.retrieval.plan cimport Term
from cnsearch.storage.inverted.cursor cimport Cursor, Listed

cdef Found *look_up(Part *part, const Term *term) except NULL nogil
cdef int open_term(Cursor *cursor, Part *part, const Term *term) except -1 nogil
cdef int64_t live_count(Part *part, const Term *term) except -1 nogil
cdef int list_places(Arena *arena, const Numbers *places, Listed *listed) except -1 nogil
