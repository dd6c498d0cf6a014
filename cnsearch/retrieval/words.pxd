from libc.stdint cimport int64_t, uint32_t, uint64_t

from cnsearch.retrieval.part cimport Part

cdef struct WordStarts:  # Of one document.
    int part_count
    uint32_t *part_ends  # the position after each of its searched texts
    uint64_t *starts  # the set of positions at which a word starts

cdef struct WordCounter:  # Goes through a document by ascending position.
    const WordStarts *words
    int part
    int64_t passed, before  # words of the set, and their members

cdef int start_counting(WordCounter *counter, Part *part, int document) except -1 nogil
cdef int64_t word_number(WordCounter *counter, uint32_t position) noexcept nogil
