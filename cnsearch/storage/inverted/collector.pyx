"""Gathering the tokens of a batch of documents, and sorting them by term."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcmp, memcpy, memset

from cnsearch.analysis.fields cimport TEXT_FIELD_COUNT
from cnsearch.analysis.stream cimport Token, Tokens
from cnsearch.native.bits cimport mixed, prefetch
from cnsearch.native.memory cimport address, grown
from cnsearch.storage.inverted.alphabet cimport (
    KEY_ROOM, LONGEST_TERM, Key, key_at, put_rank, rank_of, stands_as_surface,
)
from cnsearch.storage.inverted.dictionary cimport compare, head_of
from cnsearch.storage.inverted.encoder cimport Encoder, Occurrence
from cnsearch.text.letters cimport letters_of

import numpy as np

cdef enum:
    NO_FIELD = 255
    KEY_WORDS = (KEY_ROOM >> 3) + 1
    AHEAD = 16  # How many keys are made, and their slots fetched from memory, before the first is looked up.

SKIPPED = NO_FIELD
"""In place of a field's number: these tokens are left out."""

cdef struct Slot:  # Most keys are at most eight bytes, and are found with one read of memory.
    uint64_t first_cells
    uint32_t term
    unsigned short check  # more bits of the hash
    uint8_t size  # 0 in a free slot
    uint8_t flags

cdef enum:
    IS_WHOLE = 1
    HAS_NO_POSITIONS = 2

cdef struct Pending:
    uint64_t cells[KEY_WORDS]  # filled with zeros to a whole word
    uint64_t hashed
    int size
    Token *token

cdef struct Row:
    uint32_t term
    Occurrence occurrence

cdef struct Sorted:
    Key key
    uint32_t term
    bint is_whole


cdef inline uint64_t _hash(const uint8_t *cells, int size) noexcept nogil:
    cdef uint64_t hashed = size
    for at in range((size + 7) // 8):
        hashed = mixed(hashed, (<const uint64_t *>cells)[at])
    return mixed(hashed, 1)


cdef int _by_key(const void *one, const void *other) noexcept nogil:
    return compare((<const Sorted *>one).key, (<const Sorted *>other).key)


@cython.final
cdef class Collector:
    """A term is known by the place of its key in ``keys``, counted in words of eight bytes."""

    cdef bytearray table, keys, rows
    cdef Slot *slots
    cdef Py_ssize_t slot_count, term_count, key_words, row_count

    def __init__(self):
        self.keys, self.rows = bytearray(), bytearray()
        self._resize(256)

    cdef inline uint8_t *_cells(self, uint32_t term) except NULL:
        return <uint8_t *>grown(self.keys, 0) + 8 * <int64_t>term

    cdef int _resize(self, Py_ssize_t count) except -1:
        table = bytearray(count * sizeof(Slot))
        slots = <Slot *>grown(table, 0)
        for slot in self.slots[:self.slot_count]:
            if slot.size:
                cells = self._cells(slot.term) if slot.size > 8 else <uint8_t *>&slot.first_cells
                at = _hash(cells, slot.size) & count - 1
                while slots[at].size:
                    at = at + 1 & count - 1
                slots[at] = slot
        self.table, self.slots, self.slot_count = table, slots, count
        return 0

    cdef inline Slot *_slot(self, const Pending *key) except NULL:
        """A new key gets one."""
        cdef unsigned short check = key.hashed >> 48
        slot = &self.slots[key.hashed & self.slot_count - 1]
        while slot.size:
            if slot.first_cells == key.cells[0] and slot.check == check and slot.size == key.size:
                if key.size <= 8 or not memcmp(self._cells(slot.term), key.cells, key.size):
                    return slot
            slot = &self.slots[slot + 1 - self.slots & self.slot_count - 1]
        words = (key.size + 7) // 8
        memcpy(<uint64_t *>grown(self.keys, 8 * (self.key_words + words)) + self.key_words, key.cells, 8 * words)
        slot.first_cells, slot.term, slot.check, slot.size = key.cells[0], self.key_words, check, key.size
        slot.flags = HAS_NO_POSITIONS if stands_as_surface(key_at(<uint8_t *>key.cells, key.size)) else 0
        self.key_words, self.term_count = self.key_words + words, self.term_count + 1
        return slot

    def add(self, Tokens tokens, str text, fields, int document, int first, int last):
        """Add the tokens of a text whose letters lie from the position ``first`` up to ``last``.

        ``fields`` has the number of the field that takes each of ``TEXT_FIELDS``.
        """
        cdef uint8_t targets[TEXT_FIELD_COUNT]
        cdef Pending pending[AHEAD]
        cdef Py_ssize_t done = 0
        cdef int size
        targets, room = list(fields), bytearray()
        positions = <int *>grown(room, (len(text) + 1) * sizeof(int))
        positions[0] = min(first, last)
        for at in range(len(text)):
            positions[at + 1] = min(positions[at] + letters_of(text[at]), last)
        row = <Row *>grown(self.rows, (self.row_count + tokens.count) * sizeof(Row)) + self.row_count
        while done < tokens.count:
            if 3 * (self.term_count + AHEAD) > 2 * self.slot_count:
                self._resize(4 * self.slot_count)
            size = 0
            while size < AHEAD and done < tokens.count:
                token, key, done = &tokens.tokens[done], &pending[size], done + 1
                if not 0 <= token.start <= token.end <= len(text):
                    raise IndexError("a token lies outside its text")
                if targets[token.field] == NO_FIELD:
                    continue
                cells = <uint8_t *>key.cells
                cells[0], key.size, key.token, size = targets[token.field], 1, token, size + 1
                for at in range(min(token.term_size, <int>LONGEST_TERM)):
                    key.size += put_rank(cells + key.size, rank_of(tokens.points[token.term_start + at]))
                memset(cells + key.size, 0, 8)
                key.hashed = _hash(cells, key.size)
                prefetch(&self.slots[key.hashed & self.slot_count - 1])
            for at in range(size):
                slot, token = self._slot(&pending[at]), pending[at].token
                slot.flags |= IS_WHOLE if token.is_whole else 0
                row.term, row.occurrence.document, row.occurrence.position = slot.term, document, positions[token.start]
                letters = positions[token.end] - positions[token.start]
                row.occurrence.letters = 0 if slot.flags & HAS_NO_POSITIONS else letters
                row += 1
            self.row_count += size

    cdef bytearray _sorted_terms(self):
        cdef Py_ssize_t count = 0, start = 0
        room, head_array = bytearray(), np.empty(self.term_count, np.uint64)
        terms = <Sorted *>grown(room, 2 * self.term_count * sizeof(Sorted))
        unsorted, heads = terms + self.term_count, <uint64_t *>address(head_array, 0)
        for slot in self.slots[:self.slot_count]:
            if slot.size:
                term = &unsorted[count]
                term.key, term.term = key_at(self._cells(slot.term), slot.size), slot.term
                term.is_whole = slot.flags & IS_WHOLE
                heads[count], count = head_of(key_at(<uint8_t *>&slot.first_cells, min(slot.size, 8))), count + 1
        order_array = head_array.argsort()
        order = <Py_ssize_t *>address(order_array, 0)
        for at in range(count):
            terms[at] = unsorted[order[at]]
            if at + 1 == count or heads[order[at + 1]] != heads[order[at]]:
                if at > start:
                    qsort(terms + start, at + 1 - start, sizeof(Sorted), _by_key)
                start = at + 1
        return room

    def encode(self, Encoder encoder):
        """Add all the terms to an encoder."""
        cdef int64_t start = 0
        occurrence_room = np.empty((self.row_count, 3), np.intc)
        rooms = self._sorted_terms(), bytearray(self.key_words * sizeof(int64_t)), occurrence_room
        terms, ends = <Sorted *>address(rooms[0], 0), <int64_t *>address(rooms[1], 0)
        rows, found = <Row *>grown(self.rows, 0), <Occurrence *>address(rooms[2], 0)
        for at in range(self.row_count):
            ends[rows[at].term] += 1
        for at in range(self.term_count):
            start, ends[terms[at].term] = start + ends[terms[at].term], start
        for at in range(self.row_count):
            found[ends[rows[at].term]] = rows[at].occurrence
            ends[rows[at].term] += 1
        start = 0
        for at in range(self.term_count):
            end = ends[terms[at].term]
            _put_in_order(found + start, end - start)
            encoder.add(terms[at].key, found + start, end - start, terms[at].is_whole)
            start = end


cdef void _put_in_order(Occurrence *found, int64_t total) noexcept nogil:
    """The documents are in order already, and the positions nearly."""
    for at in range(1, total):
        place = at
        while place and found[place - 1].document == found[place].document:
            if found[place - 1].position <= found[place].position:
                break
            found[place - 1], found[place] = found[place], found[place - 1]
            place -= 1
