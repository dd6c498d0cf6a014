"""The one decoder of postings: ``seek`` a document, and then ask for its frequency or the run of its positions.

A term's bits are, in order: the low bits of each document number; the high bits, in unary (Elias-Fano coding); each
frequency in unary, unless all are 1; and each occurrence's position, in as many bits as its document needs. A term
whose occurrences all have no letters has no positions either.

Documents and frequencies are skipped by counting the set bits of whole words. But where a document's positions start
is known only from all the postings before it. So a search that passes them leaves a table of skips in memory.
It also leaves there the set of documents of a term that is common enough for the set to be small beside its postings.
"""

from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from cnsearch.native.bits cimport END, STREAM_BITS, low_bits, lowest_bit, next_member, ones
from cnsearch.native.memory cimport allocate, publish, published
from cnsearch.native.stops cimport damaged

cdef enum:
    JUMP = 4  # After passing this many postings, only as many are decoded, because another jump is likely.
    FEWEST_TO_SKIP = 4 * BLOCK
    PADDING = 8  # bytes after the last postings
    MOST_LETTERS = 1 << 30
    MOST_WORDS = END // 64  # in a set of documents


cdef int open_cursor(Cursor *cursor, const Postings *postings, const Entry *entry) except -1 nogil:
    cursor.postings, cursor.entry, cursor.table, cursor.leaves_skips = postings, entry[0], NULL, True
    cursor.first, cursor.size, cursor.last, cursor.counted = 0, 0, -1, 0
    if not entry.documents:
        return 0
    if entry.documents > postings.count or entry.start + entry.size + PADDING > postings.size:
        damaged("postings are out of place")
    cursor.data = postings.data + entry.start
    cursor.layout = layout_of(entry.documents, entry.occurrences, postings.count)
    if cursor.layout.positions > 8 * entry.size or entry.letters > MOST_LETTERS:
        damaged("postings are out of place")
    cursor.placed.index, cursor.placed.previous, cursor.placed.position_bit = 0, -1, cursor.layout.positions
    cursor.placed.frequency_bit = cursor.frequency_bit = cursor.layout.frequencies
    return 0


cdef void open_listed(Cursor *cursor, const Listed *listed, int letters) noexcept nogil:
    """All the postings are one block."""
    cursor.postings, cursor.documents, cursor.frequencies = NULL, listed.documents, listed.frequencies
    cursor.first, cursor.size, cursor.at = 0, listed.size, 0
    cursor.last = listed.documents[listed.size - 1] if listed.size else -1
    cursor.data, cursor.placed.index, cursor.placed.position_bit = <const uint8_t *>listed.places, 0, 0
    cursor.entry.documents, cursor.entry.letters, cursor.entry.spread = listed.size, letters, 0


cdef inline int _find_ones(const uint8_t *data, int64_t bit, int64_t end, int count, int *out) except -1 nogil:
    """How far each of the next set bits is from ``bit``. This reads both unary parts."""
    cdef int passed = 0
    word = bits_at(data, bit)
    for at in range(count):
        while not word:
            passed += STREAM_BITS
            if bit + passed >= end:
                damaged("postings are malformed")
            word = bits_at(data, bit + passed)
        out[at], word = passed + lowest_bit(word), word & word - 1
    return 0


cdef inline int64_t _high_bit(const Cursor *cursor, int index, int previous) noexcept nogil:
    """Where the search for a posting's high bit starts."""
    return cursor.layout.highs + index + (max(previous, 0) >> cursor.layout.low_width)


cdef int _decode_documents(
    const Cursor *cursor, int first, int64_t high_bit, int previous, int size, int *out
) except -1 nogil:
    cdef int width = cursor.layout.low_width, zeros = high_bit - cursor.layout.highs - first, faults
    cdef int low_bit = first * width, at = 0
    cdef uint64_t lows, mask = low_bits(width)
    _find_ones(cursor.data, high_bit, cursor.layout.frequencies, size, out)
    if zeros + out[size - 1] - (size - 1) > END >> width:
        damaged("postings are malformed")
    for at in range(size):
        out[at] = zeros + out[at] - at << width
    at = 0
    while width and at < size:  # this may write past ``size``
        lows, low_bit = bits_at(cursor.data, low_bit), low_bit + LOWS_PER_READ * width
        for next in range(<int>LOWS_PER_READ):
            out[at + next], lows = out[at + next] | lows & mask, lows >> width
        at += LOWS_PER_READ
    faults = out[0] - previous - 1 | cursor.postings.count - 1 - out[size - 1]
    for at in range(1, size):
        faults |= out[at] - out[at - 1] - 1
    return damaged("postings are malformed") if faults < 0 else 0


cdef int64_t _decode_frequencies(const Cursor *cursor, int64_t bit, int size, uint32_t *out) except -1 nogil:
    """Returns where the next one starts."""
    cdef int ends[BLOCK + 1]
    if cursor.entry.occurrences <= cursor.entry.documents:
        for at in range(BLOCK):
            out[at] = 1
        return bit
    if bit >= cursor.layout.positions:
        damaged("postings are malformed")
    _find_ones(cursor.data, bit, cursor.layout.positions, size, ends + 1)
    ends[0] = -1
    for at in range(size):
        out[at] = ends[at + 1] - ends[at]
    return bit + ends[size] + 1


cdef int seek_block(Cursor *cursor, int target) except -1 nogil:
    """Decode a block that reaches ``target``. After the last, there is one that holds only ``END``."""
    cdef int first, size
    cdef int64_t bit, zeros, wanted, highs_end = cursor.layout.frequencies
    while cursor.last < target:
        first = cursor.first + cursor.size
        if first < cursor.entry.documents:
            bit, wanted = _high_bit(cursor, first, cursor.last), target >> cursor.layout.low_width
            zeros, word = bit - cursor.layout.highs - first, bits_at(cursor.data, bit)
            while zeros + STREAM_BITS - (passed := ones(word)) < wanted and bit + STREAM_BITS < highs_end:
                first, zeros, bit = first + passed, zeros + STREAM_BITS - passed, bit + STREAM_BITS
                word = bits_at(cursor.data, bit)
            passed = step = 0
            while word and zeros + lowest_bit(word) - passed < wanted:
                passed, step, word = passed + 1, lowest_bit(word) + 1, word & word - 1
            first, bit = first + passed, bit + step
        cursor.documents, cursor.frequencies, cursor.at = cursor.own_documents, NULL, 0
        if first >= cursor.entry.documents:
            cursor.first, cursor.size, cursor.own_documents[0], cursor.last = cursor.entry.documents, 0, END, END
            break
        if bit >= highs_end:
            damaged("postings are malformed")
        size = JUMP if first >= cursor.first + cursor.size + JUMP else BLOCK
        cursor.first, cursor.size = first, min(size, cursor.entry.documents - first)
        _decode_documents(cursor, first, bit, cursor.last, cursor.size, cursor.own_documents)
        cursor.last = cursor.own_documents[cursor.size - 1]
    return 0


cdef int read_frequencies(Cursor *cursor) except -1 nogil:
    cdef int64_t bit = cursor.frequency_bit
    cdef int behind = cursor.first - cursor.counted if cursor.entry.occurrences > cursor.entry.documents else 0
    while behind and bit < cursor.layout.positions:
        word = bits_at(cursor.data, bit)
        if (passed := ones(word)) < behind:
            behind, bit = behind - passed, bit + STREAM_BITS
            continue
        for _ in range(behind - 1):
            word &= word - 1
        behind, bit = 0, bit + lowest_bit(word) + 1
    cursor.frequency_bit = _decode_frequencies(cursor, bit, cursor.size, cursor.own_frequencies)
    cursor.frequencies, cursor.counted = cursor.own_frequencies, cursor.first + cursor.size
    return 0


cdef inline void _pass(Cursor *cursor, const int *documents, const uint32_t *frequencies, int size) noexcept nogil:
    """Move ``placed`` past the next postings, at least one."""
    cdef int64_t bits = 0, occurrences = 0
    widths, placed = cursor.postings.widths, &cursor.placed
    for at in range(size):
        bits, occurrences = bits + <int64_t>frequencies[at] * widths[documents[at]], occurrences + frequencies[at]
    placed.index, placed.previous = placed.index + size, documents[size - 1]
    placed.frequency_bit += occurrences if cursor.entry.occurrences > cursor.entry.documents else 0
    placed.position_bit += bits + occurrences * cursor.entry.spread


cdef SkipTable *_table(Cursor *cursor) except NULL nogil:
    """If two threads make one at the same time, both are kept."""
    tables = &cursor.postings.skip_tables[cursor.entry.block]
    cdef SkipTable *table = <SkipTable *>published(tables)
    while table and table.start != cursor.entry.start:
        table = table.next
    if not table:
        table = <SkipTable *>allocate(sizeof(SkipTable) + (cursor.entry.documents // BLOCK + 1) * sizeof(Skip))
        table.start, table.last, table.next = cursor.entry.start, <Skip *>(table + 1), <SkipTable *>published(tables)
        table.last.previous, table.last.frequency_bit = -1, cursor.layout.frequencies
        table.last.position_bit = cursor.layout.positions
        while not publish(tables, table.next, table):
            table.next = <SkipTable *>published(tables)
    return table


cdef int _place_at(Cursor *cursor, int index) except -1 nogil:
    """Move ``placed`` to a posting, from the nearest skip. Threads that add the same skips write the same values."""
    cdef int documents[BLOCK + LOWS_PER_READ]
    cdef uint32_t frequencies[BLOCK]
    cdef Skip *known = NULL
    cdef Skip *last = NULL
    placed = &cursor.placed
    if cursor.leaves_skips and cursor.entry.documents >= FEWEST_TO_SKIP and index // BLOCK > placed.index // BLOCK:
        cursor.table = cursor.table if cursor.table else _table(cursor)
        known = last = <Skip *>published(<void **>&cursor.table.last)
        placed[0] = (<Skip *>(cursor.table + 1))[min(index, known.index) // BLOCK]
    while placed.index < index:
        size = min(index - placed.index, BLOCK - placed.index % BLOCK)
        high_bit = _high_bit(cursor, placed.index, placed.previous)
        _decode_documents(cursor, placed.index, high_bit, placed.previous, size, documents)
        _decode_frequencies(cursor, placed.frequency_bit, size, frequencies)
        _pass(cursor, documents, frequencies, size)
        if last and placed.index == last.index + BLOCK:
            last += 1
            last[0] = placed[0]
    if last != known:
        publish(<void **>&cursor.table.last, known, last)
    return 0


cdef int run_of(Cursor *cursor, Run *run) except -1 nogil:
    """That of the document that ``seek`` has found."""
    frequencies, placed = frequencies_of(cursor), &cursor.placed
    run.data, run.size = cursor.data, frequencies[cursor.at]
    run.letters, run.spread = cursor.entry.letters, cursor.entry.spread
    if not cursor.postings:
        for at in range(placed.index, cursor.at):
            placed.position_bit += <int64_t>frequencies[at] * 64
        placed.index, run.bit, run.step, run.mask = cursor.at, placed.position_bit, 64, low_bits(32)
        return 0
    run.bit = run.step = run.mask = 0
    if run.letters + run.spread:
        if placed.index < cursor.first:
            _place_at(cursor, cursor.first)
        if (passed := placed.index - cursor.first) < cursor.at:
            _pass(cursor, cursor.documents + passed, frequencies + passed, cursor.at - passed)
        run.bit, run.step = placed.position_bit, cursor.postings.widths[cursor.documents[cursor.at]] + run.spread
        run.mask = low_bits(run.step)
        if run.bit + <int64_t>run.size * run.step > 8 * cursor.entry.size:
            damaged("positions are out of place")
    return 0


cdef int _decode_into(Cursor *cursor, const uint64_t *among, uint64_t *found, int words) except -1 nogil:
    cdef int least = next_member(among, words, 0) if cursor.entry.documents > BLOCK else 0
    while seek(cursor, least) < END:
        for document in cursor.documents[cursor.at:cursor.size]:
            found[document >> 6] |= among[document >> 6] & <uint64_t>1 << (document & 63)
        if is_in_last_block(cursor):
            break
        least = next_member(among, words, cursor.last + 1)
    return 0


cdef int add_documents(Cursor *cursor, const uint64_t *among, uint64_t *found, int words) except -1 nogil:
    """Add to ``found`` a new cursor's documents that are ``among`` some."""
    cdef uint64_t every[MOST_WORDS]
    cdef uint64_t own[MOST_WORDS]
    if not cursor.postings or cursor.entry.documents < max(<int>FEWEST_TO_SKIP, words):
        return _decode_into(cursor, among, found, words)
    kept = &_table(cursor).members
    if not published(kept):
        memset(every, 0xFF, 8 * words)
        _decode_into(cursor, every, <uint64_t *>memset(own, 0, 8 * words), words)
        if not publish(kept, NULL, copy := memcpy(allocate(8 * words), own, 8 * words)):
            free(copy)
    members = <uint64_t *>published(kept)
    for at in range(words):
        found[at] |= among[at] & members[at]
    return 0
