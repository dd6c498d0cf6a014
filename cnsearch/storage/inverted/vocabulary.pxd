from libc.stdint cimport uint32_t

from cnsearch.storage.inverted.alphabet cimport Key
from cnsearch.storage.inverted.contents cimport Contents
from cnsearch.storage.inverted.dictionary cimport Walk

cdef enum Wildcard:  # Which terms of its field a key stands for.
    EXACTLY
    STARTING
    ENDING  # those of two characters, of which the key has the second

cdef struct Link:  # In a list of the terms that end with one character.
    uint32_t next, place

cdef struct Expansion:  # Goes through those terms. ``walk`` is at the current one.
    Key key
    Wildcard wildcard
    bint has_begun
    const Link *links
    uint32_t link
    Walk walk

cdef int expand(Expansion *terms, Contents *contents, Key key, Wildcard wildcard) except -1 nogil
cdef int next_term(Expansion *terms) except -1 nogil
