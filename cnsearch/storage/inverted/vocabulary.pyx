"""Finding the terms of a segment that fit a pattern."""

from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcmp

from cnsearch.native.bits cimport END
from cnsearch.native.memory cimport allocate, grown, publish, published
from cnsearch.native.stops cimport damaged
from cnsearch.storage.inverted.alphabet cimport (
    ALPHABET_SIZE, ESCAPE, KEY_ROOM, LONGEST_TERM, code_size, decode_part, key_at, put_key, put_rank, rank_at,
)
from cnsearch.storage.inverted.contents cimport Inverted
from cnsearch.storage.inverted.cursor cimport Cursor, frequencies_of, open_cursor, seek
from cnsearch.storage.inverted.dictionary cimport (
    BLOCK_TERMS, Dictionary, Entry, block_of, compare, enter, find, key_of, starts_with, step, walk_to,
)

from heapq import heappush, heapreplace

from cnsearch.storage.inverted.alphabet import rank_ranges

cdef enum:
    RANGES = 3  # of ranks, for a range of characters

cdef struct Ranks:  # The characters that may stand at one place of a term.
    int bounds[RANGES][2]


cdef inline int _list_of(const uint8_t *code) noexcept nogil:
    return min(rank_at(code), <int>ALPHABET_SIZE)


cdef const Link *_endings(Contents *contents, uint8_t field) except NULL nogil:
    """A list for each last character of the field's bigrams. The first links start the lists, and 0 ends one."""
    cdef Walk walk
    cdef uint8_t after = field + 1
    cdef uint32_t size = ALPHABET_SIZE + 1, ordinal = 0
    if published(&contents.endings[field]):
        return <Link *>contents.endings[field]
    dictionary = &contents.dictionary
    block = block_of(dictionary, key_at(&field, 1))
    last = block_of(dictionary, key_at(&after, 1))
    cdef Link *links = <Link *>allocate((size + max(last + 1 - block, 0) * BLOCK_TERMS) * sizeof(Link))
    try:
        enter(&walk, dictionary, block)
        while step(&walk) and walk.entry.block <= last:
            block, ordinal = walk.entry.block, ordinal + 1 if walk.entry.block == block else 1
            if ordinal > BLOCK_TERMS:
                damaged("a block has too many terms")
            second = 1 + code_size(walk.cells[1])
            if walk.cells[0] == field and second < walk.size == second + code_size(walk.cells[second]):
                first = &links[_list_of(walk.cells + second)]
                links[size].next, links[size].place = first.next, block * BLOCK_TERMS + ordinal - 1
                first.next, size = size, size + 1
        if publish(&contents.endings[field], NULL, links):
            links = NULL
    finally:
        free(links)
    return <Link *>published(&contents.endings[field])


cdef int expand(Expansion *terms, Contents *contents, Key key, Wildcard wildcard) except -1 nogil:
    terms.key, terms.wildcard, terms.has_begun, terms.walk.dictionary = key, wildcard, False, &contents.dictionary
    if wildcard == ENDING:
        terms.links = _endings(contents, key.cells[0])
        terms.link = terms.links[_list_of(key.cells + 1)].next
    return 0


cdef int next_term(Expansion *terms) except -1 nogil:
    """Returns 0 after the last."""
    walk, key = &terms.walk, terms.key
    if terms.wildcard == ENDING:
        while terms.link:
            place, terms.link = terms.links[terms.link].place, terms.links[terms.link].next
            enter(walk, walk.dictionary, place // BLOCK_TERMS)
            for _ in range(place % BLOCK_TERMS + 1):
                step(walk)
            if walk.size > key.size and not memcmp(walk.cells + walk.size - key.size + 1, key.cells + 1, key.size - 1):
                return 1
        return 0
    if terms.has_begun:
        return terms.wildcard == STARTING and step(walk) and starts_with(key_of(walk), key)
    terms.has_begun = True
    if not walk_to(walk, walk.dictionary, key):
        return 0
    return starts_with(key_of(walk), key) and (terms.wildcard == STARTING or walk.size == key.size)


cdef str _text_of(const Walk *walk):
    return decode_part(walk.cells + 1, walk.size - 1, 0, walk.size)


def terms_starting(Inverted inverted, int field, str prefix):
    cdef Expansion terms
    cdef uint8_t cells[KEY_ROOM]
    expand(&terms, &inverted.contents, key_at(cells, put_key(cells, field, prefix, 0, len(prefix))), STARTING)
    found = []
    while next_term(&terms):
        found.append(_text_of(&terms.walk))
    return found


def postings_of(Inverted inverted, int field, str text):
    """A term's documents, and its frequency in each."""
    cdef Cursor cursor
    cdef Entry entry
    cdef uint8_t cells[KEY_ROOM]
    cdef int least = 0
    find(&inverted.contents.dictionary, key_at(cells, put_key(cells, field, text, 0, len(text))), &entry)
    open_cursor(&cursor, &inverted.contents.postings, &entry)
    documents, frequencies = [], []
    while seek(&cursor, least) < END:
        documents.append(cursor.documents[cursor.at])
        frequencies.append(frequencies_of(&cursor)[cursor.at])
        least = cursor.documents[cursor.at] + 1
    return documents, frequencies


cdef inline bint _meets(const Ranks *allowed, int first, int last) noexcept nogil:
    for at in range(RANGES):
        if max(allowed.bounds[at][0], first) <= min(allowed.bounds[at][1], last):
            return True
    return False


cdef bint _fits(Key key, const Ranks *pattern, int size, bint at_end, int shortest) noexcept nogil:
    cdef int ranks[512]
    cdef int count = 0, at = 1
    while at < key.size and (at_end or count < shortest):
        ranks[count], count, at = rank_at(key.cells + at), count + 1, at + code_size(key.cells[at])
    if count < shortest:
        return False
    first = &ranks[count - size if at_end else 0]
    for at in range(size):
        if not _meets(&pattern[at], first[at], first[at]):
            return False
    return True


cdef bint _may_hold(const Dictionary *dictionary, Py_ssize_t block, const Ranks *pattern, int size) noexcept nogil:
    """Whether a key between this block's head and the next may start with the pattern's first two characters."""
    cdef uint8_t cells[8]
    cdef int firsts[2]
    cdef int seconds[2]
    if not size or block + 1 >= dictionary.block_count or (dictionary.heads[block] ^ dictionary.heads[block + 1]) >> 56:
        return True
    for side in range(2):
        for at in range(8):
            cells[at] = dictionary.heads[block + side] >> (56 - 8 * at) & 255
        if ESCAPE in (cells[1], cells[2], cells[3]):
            return True
        firsts[side], seconds[side] = rank_at(cells + 1), rank_at(cells + 1 + code_size(cells[1]))
    if not _meets(&pattern[0], firsts[0], firsts[1]):
        return False
    return size < 2 or firsts[0] != firsts[1] or _meets(&pattern[1], seconds[0], seconds[1])


cdef class Shape:
    """A ``storage.terms.TermPattern`` in ranks. All segments need the same."""

    cdef bytearray room
    cdef Ranks *ranks
    cdef int size, shortest
    cdef bint at_end
    cdef list stretches
    """The first and last keys between which its terms can be, without their field."""

    def __init__(self, pattern):
        cdef uint8_t cells[KEY_ROOM]
        ranges = [rank_ranges(each) for each in pattern.ranges]
        self.room, self.size, self.at_end = bytearray(), len(ranges), pattern.at_end
        self.ranks = <Ranks *>grown(self.room, self.size * sizeof(Ranks))
        self.shortest = max(pattern.shortest, self.size)
        for at in range(self.size):
            self.ranks[at].bounds = ranges[at]
        cdef str settled = ""
        for low, high in () if self.at_end else pattern.ranges[:LONGEST_TERM]:
            if low != high:
                break
            settled += low
        start = cells[1:put_key(cells, 0, settled, 0, len(settled))]
        edges = [(b"", b"")]
        if not self.at_end and len(settled) < self.size:
            filled = [(a, b) for a, b in ranges[len(settled)] if a <= b]
            edges = [(cells[:put_rank(cells, a)], cells[:put_rank(cells, b)]) for a, b in filled]
        self.stretches = [(start + low, start + high + b"\xff\xff") for low, high in edges]


def commonest_terms(Inverted inverted, int field, Shape shape, limit):
    """The whole words of a shape: the ``limit`` with the most documents, each after that number. Ties go by key."""
    cdef Walk walk
    cdef int64_t floor = 0, order = 0
    cdef bytes low, high
    dictionary, best = &inverted.contents.dictionary, []
    for start, end in shape.stretches if limit else ():
        low, high = bytes([field]) + start, bytes([field]) + end
        first, last = key_at(low, len(low)), key_at(high, len(high))
        for block in range(block_of(dictionary, first), min(block_of(dictionary, last) + 1, dictionary.block_count)):
            if dictionary.peaks[block] <= floor:
                continue
            if not shape.at_end and not _may_hold(dictionary, block, shape.ranks, shape.size):
                continue
            enter(&walk, dictionary, block)
            while walk.at < walk.end and step(&walk):
                key = key_of(&walk)
                if not walk.entry.is_whole or walk.entry.documents <= floor:
                    continue
                fits = _fits(key, shape.ranks, shape.size, shape.at_end, shape.shortest)
                if fits and compare(first, key) <= 0 < compare(last, key):
                    order -= 1
                    keep = heappush if len(best) < limit else heapreplace
                    keep(best, (walk.entry.documents, order, _text_of(&walk)))
                    if len(best) == limit:
                        floor = best[0][0]
    return [(documents, text) for documents, _, text in sorted(best, reverse=True)]
