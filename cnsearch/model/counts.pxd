from libc.stdint cimport uint64_t

from cnsearch.native.bits cimport mixed

cdef enum:
    NO_TEXT = 1  # the hash of an empty one


cdef class CountTable:
    cdef list groups
    cdef bytearray slot_room, count_room
    cdef uint64_t *slots  # the high bits of a term's hash, and below them the place of its count; 0 if free
    cdef double *counts
    cdef Py_ssize_t size, used

    cdef double count_of(self, uint64_t hashed) noexcept


cdef inline uint64_t hash_on(uint64_t hashed, str text) noexcept:
    """The hash of a text with more at its end."""
    for character in text:
        hashed = mixed(hashed, character)
    return hashed
