from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from cnsearch.storage.inverted.alphabet cimport SHORT_CODES, Key, key_at

cdef enum:
    BLOCK_TERMS = 32
    LONG_KEY = 0xF0  # In place of a byte with the shared and the added size: each follows in a byte of its own.
    SPREAD_BITS = 3

cdef enum:  # The flags below the size of a term's postings.
    IS_WHOLE = 1
    HAS_LETTERS = 2  # Its occurrences do not all have as many letters as it has characters.
    HAS_COUNTS = 4  # It occurs more than once.
    FLAG_BITS = 3

cdef struct Entry:  # What a segment has of a term. With no documents, it lacks the term.
    int64_t documents, occurrences
    int64_t start, size  # of its postings, in bytes
    int64_t letters  # of its shortest occurrence
    int spread  # the bits that tell by how much each occurrence is longer
    int block
    bint is_whole  # whether someone wrote it as a whole word

cdef struct Block:  # Where its keys and its postings start.
    uint32_t keys, postings

cdef struct Dictionary:  # Sorted keys with their entries, in blocks.
    Py_ssize_t block_count, size
    const uint64_t *heads  # the first eight bytes of each block's first key, as a big-endian number
    const Block *blocks  # with one more, which says where the last ends
    const uint16_t *peaks  # for each block, the most documents that any of its whole words has
    const uint8_t *cells

cdef struct Walk:  # A place among the keys.
    const Dictionary *dictionary
    Py_ssize_t at, end  # the rest of its block
    int size
    uint8_t cells[2 * 256 + 16]
    Entry entry

cdef int enter(Walk *walk, const Dictionary *dictionary, Py_ssize_t block) except -1 nogil
cdef int step(Walk *walk) except -1 nogil
cdef Py_ssize_t block_of(const Dictionary *dictionary, Key key) except -1 nogil
cdef int walk_to(Walk *walk, const Dictionary *dictionary, Key key) except -1 nogil
cdef int find(const Dictionary *dictionary, Key key, Entry *entry) except -1 nogil


cdef inline Key key_of(const Walk *walk) noexcept nogil:
    return key_at(walk.cells, walk.size)


cdef inline int shared_size(Key one, Key other) noexcept nogil:
    cdef int at = 0
    while at < min(one.size, other.size) and one.cells[at] == other.cells[at]:
        at += 1
    return at


cdef inline int compare(Key one, Key other) noexcept nogil:
    at = shared_size(one, other)
    return one.cells[at] - other.cells[at] if at < min(one.size, other.size) else one.size - other.size


cdef inline bint starts_with(Key key, Key prefix) noexcept nogil:
    return shared_size(key, prefix) == prefix.size


cdef inline uint64_t head_of(Key key) noexcept nogil:
    cdef uint64_t head = 0
    for at in range(8):
        head = head << 8 | (key.cells[at] if at < key.size else 0)
    return head


cdef inline int usual_letters(Key key) noexcept nogil:
    cdef int letters = 0
    for at in range(1, key.size):
        letters += key.cells[at] < SHORT_CODES
    return letters
