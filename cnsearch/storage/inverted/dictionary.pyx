"""Reading a segment's term dictionary."""

from libc.string cimport memcpy, memset

from cnsearch.native.bits cimport low_bits
from cnsearch.native.stops cimport damaged

cdef enum:
    FAST_COPY = 16  # a copy of this fixed size takes one instruction


cdef int enter(Walk *walk, const Dictionary *dictionary, Py_ssize_t block) except -1 nogil:
    """Stand before a block's first key."""
    walk.dictionary, walk.size, walk.at, walk.end, walk.entry.block = dictionary, 0, 0, 0, block
    if block < dictionary.block_count:
        walk.at, walk.end = dictionary.blocks[block].keys, dictionary.blocks[block + 1].keys
        walk.entry.start, walk.entry.size = dictionary.blocks[block].postings, 0
        if not walk.at < walk.end <= dictionary.size:
            damaged("a block of terms is out of place")
    return 0


cdef inline int64_t _varint(Walk *walk) except -1 nogil:
    cdef int64_t value = 0, cell
    cdef int shift = 0
    while walk.at < walk.end and shift <= 35:
        cell = walk.dictionary.cells[walk.at]
        value, shift, walk.at = value | (cell & 127) << shift, shift + 7, walk.at + 1
        if cell < 128:
            return value
    return damaged("a number is too long")


cdef inline int _read(Walk *walk) except -1 nogil:
    """Read the next key of the block, and its entry. Letters of -1 stand for the usual ones."""
    cells, at, entry = walk.dictionary.cells, walk.at + 1, &walk.entry
    cdef int shared = cells[at - 1] >> 4, added = cells[at - 1] & 15
    if cells[at - 1] == LONG_KEY and at + 1 < walk.end:
        shared, added, at = cells[at], cells[at + 1], at + 2
    if shared > walk.size or at + added > walk.end or not shared + added:
        damaged("a key is malformed")
    if added <= FAST_COPY and at + FAST_COPY <= walk.dictionary.size:
        memcpy(walk.cells + shared, cells + at, FAST_COPY)
    else:
        memcpy(walk.cells + shared, cells + at, added)
    walk.size, walk.at = shared + added, at + added
    flags = _varint(walk)
    entry.start, entry.size, entry.is_whole = entry.start + entry.size, flags >> FLAG_BITS, flags & IS_WHOLE
    entry.documents, entry.occurrences, entry.letters, entry.spread = 1, 1, -1, 0
    if flags & HAS_COUNTS:
        counted = _varint(walk)
        entry.documents = counted >> 1
        entry.occurrences = entry.documents + (_varint(walk) if counted & 1 else 0)
    if flags & HAS_LETTERS:
        letters = _varint(walk)
        entry.letters, entry.spread = letters >> SPREAD_BITS, letters & low_bits(SPREAD_BITS)
    return 0


cdef int step(Walk *walk) except -1 nogil:
    """Move to the next key. Returns 0 after the last."""
    if walk.at >= walk.end:
        if walk.entry.block + 1 >= walk.dictionary.block_count:
            return 0
        enter(walk, walk.dictionary, walk.entry.block + 1)
    _read(walk)
    if walk.entry.letters < 0:
        walk.entry.letters = usual_letters(key_of(walk))
    return 1


cdef Py_ssize_t block_of(const Dictionary *dictionary, Key key) except -1 nogil:
    """The last block that does not start after a key; 0 if all do."""
    cdef Walk walk
    cdef Py_ssize_t low = 0, size = dictionary.block_count
    cdef bint is_before
    head = head_of(key)
    while size > 1:
        middle = low + size // 2
        is_before = dictionary.heads[middle] < head
        if dictionary.heads[middle] == head:
            enter(&walk, dictionary, middle)
            _read(&walk)
            is_before = compare(key_of(&walk), key) <= 0
        low, size = middle if is_before else low, size - size // 2
    return low


cdef int walk_to(Walk *walk, const Dictionary *dictionary, Key key) except -1 nogil:
    """Move to the first key that is not before this one. Returns 0 if there is none."""
    enter(walk, dictionary, block_of(dictionary, key))
    while walk.at < walk.end:
        _read(walk)
        if compare(key_of(walk), key) >= 0:
            if walk.entry.letters < 0:
                walk.entry.letters = usual_letters(key_of(walk))
            return 1
    return step(walk)


cdef int find(const Dictionary *dictionary, Key key, Entry *entry) except -1 nogil:
    cdef Walk walk
    if walk_to(&walk, dictionary, key) and not compare(key_of(&walk), key):
        entry[0] = walk.entry
        return 1
    memset(entry, 0, sizeof(Entry))
    return 0
