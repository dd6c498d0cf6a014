"""The one decoder of postings: ``seek`` a document, and then ask for its frequency or the run of its positions.

A term's bits are, in order: the low bits of each document number; the high bits, in unary (Elias-Fano coding); each
frequency in unary, unless all are 1; and each occurrence's position, in as many bits as its document needs. A term
whose occurrences all have no letters has no positions either.

Nothing in the file says where a block of postings starts. So the first search that needs a long list decodes it once,
and leaves a table of skips in memory for all later ones.
"""

from libc.stdlib cimport free

from cnsearch.native.bits cimport END, STREAM_BITS, has, low_bits, lowest_bit, next_member
from cnsearch.native.memory cimport allocate, publish, published
from cnsearch.native.stops cimport damaged

cdef enum:
    FEWEST_TO_SKIP = 4 * BLOCK
    PADDING = 8  # bytes after the last postings
    MOST_LETTERS = 1 << 30


cdef int open_cursor(Cursor *cursor, const Postings *postings, const Entry *entry, bint will_skip) except -1 nogil:
    """A caller that reads every posting anyway says that it will not skip, which saves the table."""
    cursor.postings, cursor.entry, cursor.skips = postings, entry[0], NULL
    cursor.block, cursor.last, cursor.block_count = -1, -1, 0
    if not entry.documents:
        return 0
    if entry.documents > postings.count or entry.start + entry.size + PADDING > postings.size:
        damaged("postings are out of place")
    cursor.data, cursor.block_count = postings.data + entry.start, (entry.documents + BLOCK - 1) // BLOCK
    cursor.layout = layout_of(entry.documents, entry.occurrences, postings.count)
    if cursor.layout.positions > 8 * entry.size or entry.letters > MOST_LETTERS:
        damaged("postings are out of place")
    if will_skip and entry.documents >= FEWEST_TO_SKIP:
        cursor.skips = _skips(cursor)
    return 0


cdef void open_listed(Cursor *cursor, const Listed *listed, int letters) noexcept nogil:
    """All the postings are one block."""
    cursor.postings, cursor.skips, cursor.block, cursor.block_count = NULL, NULL, 0, 1
    cursor.documents, cursor.frequencies, cursor.size = listed.documents, listed.frequencies, listed.size
    cursor.at, cursor.last = 0, listed.documents[listed.size - 1] if listed.size else -1
    cursor.data, cursor.passed, cursor.bit = <const uint8_t *>listed.places, 0, 0
    cursor.entry.documents, cursor.entry.letters, cursor.entry.spread = listed.size, letters, 0


cdef int _read_documents(Cursor *cursor, int block, Skip start) except -1 nogil:
    cdef int first = block * BLOCK, size = min(BLOCK, cursor.entry.documents - first)
    cdef int low_width = cursor.layout.low_width
    cdef int64_t low_bit = first * low_width, document = start.previous, faults = 0
    cdef int64_t high_bit = cursor.layout.highs + first + (max(start.previous, 0) >> low_width)
    cdef int64_t zeros = high_bit - cursor.layout.highs - first  # before the word, less the ones that were read in it
    data, out, low_mask = cursor.data, &cursor.own_documents[0], low_bits(low_width)
    word = bits_at(data, high_bit)
    for at in range(size):
        while not word:
            high_bit, zeros = high_bit + STREAM_BITS, zeros + STREAM_BITS
            if high_bit >= cursor.layout.frequencies:
                damaged("postings are malformed")
            word = bits_at(data, high_bit)
        previous, document = document, zeros + lowest_bit(word) << low_width | <int64_t>(bits_at(data, low_bit) & low_mask)
        out[at], faults = document, faults | document - previous - 1
        word, zeros, low_bit = word & word - 1, zeros - 1, low_bit + low_width
    if faults < 0 or document >= cursor.postings.count:
        damaged("postings are malformed")
    cursor.documents, cursor.frequencies, cursor.at, cursor.size, cursor.last = out, NULL, 0, size, document
    cursor.block, cursor.start, cursor.passed, cursor.bit = block, start, 0, start.bit
    return 0


cdef int read_frequencies(Cursor *cursor) except -1 nogil:
    cdef int64_t bit = cursor.layout.frequencies + cursor.start.occurrences, previous = bit - 1
    cdef uint64_t word = 0
    out = &cursor.own_frequencies[0]
    cursor.frequencies = out
    if cursor.entry.occurrences <= cursor.entry.documents:
        for at in range(BLOCK):
            out[at] = 1
        return 0
    bit -= STREAM_BITS
    for at in range(cursor.size):
        while not word:
            bit += STREAM_BITS
            if bit >= cursor.layout.positions:
                damaged("postings are malformed")
            word = bits_at(cursor.data, bit)
        mark = bit + lowest_bit(word)
        out[at], previous, word = mark - previous, mark, word & word - 1
    return 0


cdef inline int _pass_positions(Cursor *cursor, int end) except -1 nogil:
    """Move ``bit`` past the positions of the block's postings before ``end``."""
    cdef int64_t bit = cursor.bit, occurrences = 0
    frequencies = frequencies_of(cursor)
    if not cursor.postings:
        for at in range(cursor.passed, end):
            bit += <int64_t>frequencies[at] * 64
    elif cursor.entry.letters + cursor.entry.spread:
        widths = cursor.postings.widths
        for at in range(cursor.passed, end):
            bit += <int64_t>frequencies[at] * widths[cursor.documents[at]]
            occurrences += frequencies[at]
    cursor.bit, cursor.passed = bit + occurrences * cursor.entry.spread, end
    return 0


cdef int _next_start(Cursor *cursor, Skip *start) except -1 nogil:
    if cursor.block < 0:
        start.previous, start.occurrences, start.bit = -1, 0, cursor.layout.positions
        return 0
    _pass_positions(cursor, cursor.size)
    cdef uint32_t occurrences = cursor.start.occurrences
    for at in range(cursor.size):
        occurrences += cursor.frequencies[at]
    start.previous, start.occurrences, start.bit = cursor.last, occurrences, cursor.bit
    return 0


cdef const Skip *_skips(Cursor *cursor) except NULL nogil:
    """One for each block, and one for the end. If two threads make the same table, both are kept."""
    tables = &cursor.postings.skip_tables[cursor.entry.block]
    cdef SkipTable *table = <SkipTable *>published(tables)
    while table and table.start != cursor.entry.start:
        table = table.next
    if table:
        return <Skip *>(table + 1)
    table = <SkipTable *>allocate(sizeof(SkipTable) + (cursor.block_count + 1) * sizeof(Skip))
    skips = <Skip *>(table + 1)
    try:
        for block in range(cursor.block_count):
            _next_start(cursor, &skips[block])
            _read_documents(cursor, block, skips[block])
        _next_start(cursor, &skips[cursor.block_count])
        table.start, table.next = cursor.entry.start, <SkipTable *>published(tables)
        while not publish(tables, table.next, table):
            table.next = <SkipTable *>published(tables)
        table, cursor.block, cursor.last = NULL, -1, -1
    finally:
        free(table)
    return skips


cdef int seek_block(Cursor *cursor, int target) except -1 nogil:
    """Decode the first block that reaches ``target``. After the last, there is one that holds only ``END``."""
    cdef Skip start
    cdef int block, stride = 1
    while cursor.last < target:
        block = cursor.block + 1
        if cursor.skips:
            while stride:  # gallop while whole strides of blocks end before the target, and then close in
                if block + stride <= cursor.block_count and cursor.skips[block + stride].previous < target:
                    block, stride = block + stride, 2 * stride
                else:
                    stride //= 2
        if block >= cursor.block_count:
            cursor.own_documents[0] = cursor.last = END
            cursor.documents, cursor.at, cursor.size = cursor.own_documents, 0, 0
        elif cursor.skips:
            _read_documents(cursor, block, cursor.skips[block])
        else:
            _next_start(cursor, &start)
            _read_documents(cursor, block, start)
    return 0


cdef int run_of(Cursor *cursor, Run *run) except -1 nogil:
    """That of the document that ``seek`` has found."""
    _pass_positions(cursor, cursor.at)
    run.data, run.bit, run.size = cursor.data, cursor.bit, cursor.frequencies[cursor.at]
    run.letters, run.spread = cursor.entry.letters, cursor.entry.spread
    if not cursor.postings:
        run.step, run.mask = 64, low_bits(32)
        return 0
    run.step = cursor.postings.widths[cursor.documents[cursor.at]] + run.spread if run.letters + run.spread else 0
    run.mask = low_bits(run.step)
    if run.bit + <int64_t>run.size * run.step > 8 * cursor.entry.size:
        damaged("positions are out of place")
    return 0


cdef int add_documents(Cursor *cursor, const uint64_t *among, uint64_t *found, int words) except -1 nogil:
    """Add to ``found`` the cursor's documents that are ``among`` some."""
    cdef int least = 0
    while seek(cursor, least) < END:
        for document in cursor.documents[cursor.at:cursor.size]:
            found[document >> 6] |= among[document >> 6] & <uint64_t>1 << (document & 63)
        if cursor.block + 1 == cursor.block_count:
            break
        least = next_member(among, words, cursor.last + 1)
    return 0


cdef int count_documents(Cursor *cursor, const uint64_t *among) except -1 nogil:
    cdef int count = 0, least = 0
    while seek(cursor, least) < END:
        for document in cursor.documents[:cursor.size]:
            count += has(among, document)
        least = cursor.last + 1
    return count
