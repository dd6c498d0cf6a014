from libc.stdint cimport int64_t, uint8_t, uint32_t

from cnsearch.analysis.fields cimport FIELD_COUNT
from cnsearch.storage.inverted.alphabet cimport Key, key_at
from cnsearch.storage.inverted.cursor cimport Postings
from cnsearch.storage.inverted.dictionary cimport Dictionary

cdef struct Sentence:  # A row of ``text.sentences.sentence_table``.
    uint8_t characters, letters, ending

cdef struct Contents:
    int count  # of documents
    int words  # in a set of them
    bint has_positions
    Dictionary dictionary
    Postings postings
    int fields
    const uint32_t *lengths  # for each document and field, so that one read of memory serves all of a query's terms
    const uint8_t *ids
    const uint32_t *id_offsets
    const Sentence *sentences
    const int64_t *first_sentences
    # What searches derive and keep. Each is NULL until it is needed, and then one allocation.
    void **word_starts  # for each document
    void *endings[FIELD_COUNT]


cdef class Inverted:
    cdef Contents contents
    cdef object arrays


cdef inline const uint32_t *lengths_of(const Contents *contents, int document) noexcept nogil:
    return contents.lengths + document * contents.fields


cdef inline Key id_of(const Contents *contents, int document) noexcept nogil:
    """In UTF-8, which sorts as the strings do."""
    start = contents.id_offsets[document]
    return key_at(contents.ids + start, contents.id_offsets[document + 1] - start)
