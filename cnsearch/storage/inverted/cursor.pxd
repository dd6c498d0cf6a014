from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from cnsearch.native.bits cimport bit_length, bits_at
from cnsearch.storage.inverted.dictionary cimport Entry

cdef enum:
    BLOCK = 32  # postings that are decoded together
    LOWS_PER_READ = 3

cdef struct Layout:  # Where the four parts of a term's postings start, in bits from the first.
    int low_width
    int64_t highs, frequencies, positions

cdef struct Skip:  # All that it takes to decode a term's postings from one of them on.
    int index
    int previous  # the document before it, or -1
    int64_t frequency_bit, position_bit

cdef struct SkipTable:  # A term's skips, one for each block, follow this. A dictionary's block has a list of these.
    SkipTable *next
    int64_t start
    Skip *last  # the last that is known
    void *members  # the set of its documents, or NULL

cdef struct Postings:  # Those of all a segment's terms.
    const uint8_t *data
    int64_t size
    int count  # of the segment's documents
    const uint8_t *widths  # the bits of a position in each document
    void **skip_tables  # for each block of the dictionary

cdef struct Listed:  # Postings that a search has worked out, and holds in memory.
    int size
    int *documents
    uint32_t *frequencies
    const uint64_t *places  # of all occurrences, with the position in the low half

cdef struct Run:  # The occurrences of one term in one document, by ascending position.
    const uint8_t *data
    int64_t bit
    uint64_t mask
    uint32_t size
    int step, spread, letters

cdef struct Cursor:  # A place in one term's postings. It only moves forward, and must not be copied.
    const int *documents  # of the current block
    const uint32_t *frequencies  # NULL until they are needed
    int first, size  # the index of the block's first posting, and how many it has
    int at, last  # the place in the block, and its last document
    int counted  # how many postings have their frequencies before ``frequency_bit``
    int64_t frequency_bit
    Skip placed  # how far the positions have been passed
    SkipTable *table
    bint leaves_skips  # A caller that reads each list only once sets this to false.
    const Postings *postings  # NULL for listed ones
    const uint8_t *data
    Entry entry
    Layout layout
    int own_documents[BLOCK + LOWS_PER_READ]
    uint32_t own_frequencies[BLOCK]

cdef int open_cursor(Cursor *cursor, const Postings *postings, const Entry *entry) except -1 nogil
cdef void open_listed(Cursor *cursor, const Listed *listed, int letters) noexcept nogil
cdef int seek_block(Cursor *cursor, int target) except -1 nogil
cdef int read_frequencies(Cursor *cursor) except -1 nogil
cdef int run_of(Cursor *cursor, Run *run) except -1 nogil
cdef int add_documents(Cursor *cursor, const uint64_t *among, uint64_t *found, int words) except -1 nogil


cdef inline Layout layout_of(int64_t documents, int64_t occurrences, int count) noexcept nogil:
    cdef Layout layout
    layout.low_width = bit_length(count // <int>documents) - 1
    layout.highs = documents * layout.low_width
    layout.frequencies = layout.highs + documents + (count - 1 >> layout.low_width)
    layout.positions = layout.frequencies + (occurrences if occurrences > documents else 0)
    return layout


cdef inline bint is_in_last_block(const Cursor *cursor) noexcept nogil:
    return cursor.first + cursor.size == cursor.entry.documents


cdef inline int seek(Cursor *cursor, int target) except -1 nogil:
    """Move to the first document from ``target`` on, and return it; ``END`` if there is none."""
    if cursor.last < target:
        seek_block(cursor, target)
    cdef int at = cursor.at
    while cursor.documents[at] < target:
        at += 1
    cursor.at = at
    return cursor.documents[at]


cdef inline const uint32_t *frequencies_of(Cursor *cursor) except NULL nogil:
    """Those of the current block."""
    if not cursor.frequencies:
        read_frequencies(cursor)
    return cursor.frequencies


cdef inline int64_t position_at(const Run *run, int64_t at) noexcept nogil:
    return (bits_at(run.data, run.bit + at * run.step) & run.mask) >> run.spread


cdef inline int letters_at(const Run *run, int64_t at) noexcept nogil:
    return run.letters + (bits_at(run.data, run.bit + at * run.step) & (1 << run.spread) - 1)
