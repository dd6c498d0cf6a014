cimport cython
from libc.stdint cimport int64_t, uint8_t

from cnsearch.storage.inverted.alphabet cimport Key
from cnsearch.storage.inverted.contents cimport Contents

cdef struct Source:
    Contents *contents
    const uint8_t *live  # a byte for each document, or NULL if none is deleted


@cython.final
cdef class LiveTerms:
    cdef list kept
    cdef bytearray room
    cdef Source *sources
    cdef int source_count

    cdef int64_t documents(self, Key key, int enough) except -1 nogil
    cdef bint has_start(self, Key key) except -1 nogil
