"""From occurrences to the bytes that ``dictionary`` and ``cursor`` read."""

from libc.stdint cimport uint16_t, uint64_t
from libc.string cimport memcpy, memset

from cnsearch.native.bits cimport bit_length, low_bits, put_bits
from cnsearch.native.memory cimport address, grown
from cnsearch.native.stops cimport damaged
from cnsearch.storage.inverted.alphabet cimport key_at
from cnsearch.storage.inverted.cursor cimport layout_of
from cnsearch.storage.inverted.dictionary cimport (
    BLOCK_TERMS, FLAG_BITS, HAS_COUNTS, HAS_LETTERS, LONG_KEY, SPREAD_BITS, Block, Entry, head_of, shared_size,
    usual_letters,
)

import numpy as np

cdef enum:
    MOST_EXTRA_LETTERS = 127
    OCCURRENCE_BYTES = 8  # An occurrence takes at most 38 bits, and its share of a posting 20.
    ENTRY_BYTES = 32
    PADDING = 8
    WRITTEN_TOGETHER = 1 << 20


cdef inline uint8_t *_put_varint(uint8_t *out, int64_t value) noexcept nogil:
    while value > 127:
        out[0], value = value & 127 | 128, value >> 7
        out += 1
    out[0] = value
    return out + 1


cdef uint8_t *_put_entry(uint8_t *out, Key key, Key before, const Entry *entry) noexcept nogil:
    shared = shared_size(key, before)
    added = key.size - shared
    if shared < 15 and added < 16:
        out[0] = shared << 4 | added
    else:
        out[0], out[1], out[2] = LONG_KEY, shared, added
        out += 2
    memcpy(out + 1, key.cells + shared, added)
    cdef int flags = entry.is_whole | (HAS_COUNTS if entry.occurrences > 1 else 0)
    flags |= HAS_LETTERS if entry.spread or entry.letters != usual_letters(key) else 0
    out = _put_varint(out + 1 + added, entry.size << FLAG_BITS | flags)
    if flags & HAS_COUNTS:
        out = _put_varint(out, entry.documents << 1 | <int>(entry.occurrences > entry.documents))
    if entry.occurrences > entry.documents:
        out = _put_varint(out, entry.occurrences - entry.documents)
    return _put_varint(out, entry.letters << SPREAD_BITS | entry.spread) if flags & HAS_LETTERS else out


cdef void _put_postings(Encoder encoder, uint8_t *out, int field, const Occurrence *found, Entry *entry) noexcept:
    """Given the number of occurrences, this fills in the rest of the entry. ``out`` must be zeros."""
    cdef int shortest = found[0].letters, longest = 0
    cdef int64_t done = 0, total = entry.occurrences
    cdef uint32_t frequency = 0
    entry.documents = 0
    for at in range(total):
        entry.documents += at == 0 or found[at].document != found[at - 1].document
        shortest, longest = min(shortest, found[at].letters), max(longest, found[at].letters)
    spread = bit_length(min(longest - shortest, <int>MOST_EXTRA_LETTERS))
    layout = layout_of(entry.documents, total, encoder.count)
    bit, row = layout.positions, field * encoder.count
    for at in range(total):
        document, frequency = found[at].document, frequency + 1
        if longest:
            extra = min(found[at].letters - shortest, <int>MOST_EXTRA_LETTERS)
            put_bits(out, bit, <uint64_t>found[at].position << spread | extra)
            bit += encoder.width_of[document] + spread
        if at + 1 == total or found[at + 1].document != document:
            put_bits(out, done * layout.low_width, document & low_bits(layout.low_width))
            put_bits(out, layout.highs + done + (document >> layout.low_width), 1)
            if total > entry.documents:
                put_bits(out, layout.frequencies + at, 1)
            encoder.length_of[row + document] += frequency
            encoder.max_frequency_of[row + document] = max(encoder.max_frequency_of[row + document], frequency)
            done, frequency = done + 1, 0
    entry.size, entry.letters, entry.spread = (bit + 7) // 8, shortest, spread


cdef class Encoder:
    """Takes terms in the order of their keys, and gives their postings to ``write``.

    ``widths`` has the bits of a position in each document.
    """

    def __init__(self, widths, int fields, write):
        self.widths, self.count, self.fields, self.write = widths, len(widths), fields, write
        self.lengths, self.max_frequencies = np.zeros((2, fields, self.count), np.uint32)
        self.width_of, self.length_of = <uint8_t *>address(widths, self.count), <uint32_t *>address(self.lengths, 0)
        self.max_frequency_of = <uint32_t *>address(self.max_frequencies, 0)
        self.postings, self.cells, self.heads, self.blocks, self.peaks = [bytearray() for _ in range(5)]

    cdef int add(self, Key key, const Occurrence *found, int64_t total, bint is_whole) except -1:
        """The occurrences, at least one, are by document and then by position."""
        cdef Entry entry
        if key.size > 255 or key.cells[0] >= self.fields:
            damaged("a key is malformed")
        block = self.terms // BLOCK_TERMS
        if not self.terms % BLOCK_TERMS:
            self.last_size = 0
            _start_block(self, block)
            (<uint64_t *>grown(self.heads, (block + 1) * sizeof(uint64_t)))[block] = head_of(key)
            (<uint16_t *>grown(self.peaks, (block + 1) * sizeof(uint16_t)))[block] = 0
        room = OCCURRENCE_BYTES * total + PADDING
        out = <uint8_t *>grown(self.postings, self.waiting + room) + self.waiting
        entry.occurrences, entry.is_whole = total, is_whole
        _put_postings(self, <uint8_t *>memset(out, 0, room), key.cells[0], found, &entry)
        cells = <uint8_t *>grown(self.cells, self.cell_count + key.size + ENTRY_BYTES)
        last_key = key_at(self.last_key, self.last_size)
        self.cell_count = _put_entry(cells + self.cell_count, key, last_key, &entry) - cells
        if is_whole:
            peak = <uint16_t *>grown(self.peaks, 0) + block
            peak[0] = max(peak[0], min(entry.documents, 0xFFFF))
        memcpy(self.last_key, key.cells, key.size)
        self.last_size, self.terms, self.waiting = key.size, self.terms + 1, self.waiting + entry.size
        if self.waiting > WRITTEN_TOGETHER:
            _flush(self)
        return 0

    def add_counted(self, bytes key, documents, frequencies):
        """Add a term that has no positions."""
        found = np.zeros((frequencies.sum(), 3), np.intc)
        found[:, 0] = documents.repeat(frequencies)
        if len(found):
            if documents.max() >= self.count or (np.diff(found[:, 0]) < 0).any():
                damaged("postings are malformed")
            self.add(key_at(key, len(key)), <Occurrence *>address(found, 0), len(found), True)

    def finish(self):
        """The sections of the dictionary."""
        blocks = (self.terms + BLOCK_TERMS - 1) // BLOCK_TERMS
        _start_block(self, blocks)
        _flush(self)
        self.write(bytes(<int>PADDING))
        return {
            "blocks": self.blocks[:(blocks + 1) * sizeof(Block)],
            "heads": self.heads[:blocks * sizeof(uint64_t)],
            "peaks": self.peaks[:blocks * sizeof(uint16_t)],
            "keys": self.cells[:self.cell_count],
        }


cdef int _start_block(Encoder encoder, int64_t block) except -1:
    start = <Block *>grown(encoder.blocks, (block + 1) * sizeof(Block)) + block
    start.keys, start.postings = encoder.cell_count, encoder.written + encoder.waiting
    return 0


cdef int _flush(Encoder encoder) except -1:
    encoder.write(encoder.postings[:encoder.waiting])
    encoder.written, encoder.waiting = encoder.written + encoder.waiting, 0
    return 0
