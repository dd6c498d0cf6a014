cimport cython

cdef struct Token:  # Indexing makes about one for each character of text, so it is no object.
    int field
    int term_start, term_size  # in ``points``
    int start, end  # in the text
    int source  # its place in ``sources``
    bint is_whole


@cython.final
cdef class Tokens:
    cdef str text
    cdef Token *tokens
    cdef Py_UCS4 *points  # the text, and after it the terms that are no part of it
    cdef Py_ssize_t count, point_count
    cdef list sources
    cdef bytearray token_room, point_room
