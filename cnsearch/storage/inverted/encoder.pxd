from libc.stdint cimport int64_t, uint8_t, uint32_t

from cnsearch.storage.inverted.alphabet cimport Key

cdef struct Occurrence:
    int document, position, letters


cdef class Encoder:
    cdef readonly object widths, lengths, max_frequencies
    cdef object write
    cdef const uint8_t *width_of
    cdef uint32_t *length_of
    cdef uint32_t *max_frequency_of
    cdef int count, fields
    cdef bytearray postings, cells, heads, blocks, peaks
    cdef int64_t terms, written, waiting, cell_count
    cdef uint8_t last_key[256]
    cdef int last_size

    cdef int add(self, Key key, const Occurrence *found, int64_t total, bint is_whole) except -1
