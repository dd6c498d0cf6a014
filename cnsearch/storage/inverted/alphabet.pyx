"""The byte code of stored text and term keys, in which the commonest characters take one byte. Its table is fixed."""

from cpython.unicode cimport PyUnicode_2BYTE_KIND, PyUnicode_FromKindAndData
from libc.stdint cimport uint32_t
from libc.string cimport memchr, memset

from cnsearch.analysis.fields cimport NOUN_FIELD, WORD_FIELD
from cnsearch.native.memory cimport grown
from cnsearch.native.stops cimport damaged
from cnsearch.text.letters cimport exact

from bisect import bisect_left, bisect_right

from cnsearch.text.resources import DATA

cdef list _listed = [int(point, 16) for point in (DATA / "alphabet.txt").read_text(encoding="ascii").split()]
cdef uint16_t points[ALPHABET_SIZE]
points = _listed
memset(ranks, 0xFF, sizeof(ranks))
for _rank in range(ALPHABET_SIZE):
    ranks[points[_rank]] = _rank


def encode_text(text):
    cdef Py_ssize_t size = 0
    room = bytearray()
    out = <uint8_t *>grown(room, LONGEST_CODE * len(text))
    for character in exact(text):
        size += put_rank(out + size, rank_of(character))
    return out[:size]


cdef int put_key(uint8_t *out, int field, str text, Py_ssize_t start, Py_ssize_t end) noexcept:
    """Write the key of a part of a text into ``KEY_ROOM`` bytes, and return its size."""
    cdef int size = 1
    out[0] = field
    for at in range(start, min(end, start + LONGEST_TERM)):
        size += put_rank(out + size, rank_of(text[at]))
    return size


def term_key(int field, text):
    cdef uint8_t out[KEY_ROOM]
    return out[:put_key(out, field, exact(text), 0, len(text))]


cdef bint stands_as_surface(Key key) noexcept nogil:
    """Whether a term has no positions of its own. Numbers and nouns of two syllables are surface terms too."""
    cdef int characters = 0, at = 1
    cdef bint is_noun = key.cells[0] == NOUN_FIELD
    if not is_noun and key.cells[0] != WORD_FIELD:
        return False
    while at < key.size:
        rank = rank_at(key.cells + at)
        point = points[rank] if rank < ALPHABET_SIZE else rank - ALPHABET_SIZE
        if not (0xAC00 <= point <= 0xD7A3 if is_noun else c"0" <= point <= c"9"):
            return False
        characters, at = characters + 1, at + code_size(key.cells[at])
    return characters == 2 if is_noun else characters > 0


cdef inline Py_ssize_t _after(const uint8_t *code, Py_ssize_t size, Py_ssize_t characters) noexcept nogil:
    """The size of a code's first characters. Each has one byte below ``SHORT_CODES``, or three after an ``ESCAPE``."""
    cdef Py_ssize_t at = 0
    cdef int passed
    while characters > 0 and at < size:
        end, passed = min(at + characters, size), 0
        for place in range(at, end):
            passed += <int>(code[place] < SHORT_CODES) - 2 * <int>(code[place] == ESCAPE)
        at, characters = end, characters - passed
    return at


cdef Py_ssize_t _decode_plain(const uint8_t *code, Py_ssize_t size, uint16_t *out) except -1:
    """For a code without escapes. A second byte is never a first of two, so no step waits for the one before it."""
    cdef Py_ssize_t count = 0
    cdef unsigned int base = 0, faults = 0, is_first
    for at in range(size):
        cell = code[at]
        is_first = cell >= SHORT_CODES
        faults |= base & -is_first
        out[count] = points[base + cell & is_first - 1]
        count += 1 - is_first
        base = (cell - SHORT_CODES + 1) * SHORT_CODES & -is_first
    return damaged("text is malformed") if faults or base else count


cdef str decode_part(const uint8_t *code, Py_ssize_t size, Py_ssize_t start, Py_ssize_t end):
    """The characters from ``start`` up to ``end``."""
    cdef Py_ssize_t count = 0, skipped = _after(code, size, start)
    cdef uint32_t point
    code, size = code + skipped, size - skipped
    size = size if end >= size + skipped else _after(code, size, end - max(start, 0))
    pieces, room = [], bytearray()
    out = <uint16_t *>grown(room, 2 * size + 2)
    while escape := <const uint8_t *>memchr(code, ESCAPE, size):
        passed = escape + LONGEST_CODE - code
        if passed > size or max(escape[1], escape[2], escape[3]) >= SHORT_CODES:
            damaged("text is malformed")
        count, point = count + _decode_plain(code, escape - code, out + count), rank_at(escape) - ALPHABET_SIZE
        if point > 0x10FFFF:
            damaged("text is malformed")
        if point > 0xFFFF:
            pieces += PyUnicode_FromKindAndData(PyUnicode_2BYTE_KIND, out, count), chr(point)
        out[count], count = point, 0 if point > 0xFFFF else count + 1
        code, size = code + passed, size - passed
    pieces.append(PyUnicode_FromKindAndData(PyUnicode_2BYTE_KIND, out, count + _decode_plain(code, size, out + count)))
    return "".join(pieces)


def rank_ranges(characters):
    """The ranks of a range of characters: among the short codes, among the long ones, and outside the alphabet."""
    low, high = map(ord, characters)
    parts = (0, SHORT_CODES), (SHORT_CODES, ALPHABET_SIZE)
    found = [(bisect_left(_listed, low, *part), bisect_right(_listed, high, *part) - 1) for part in parts]
    is_covered = sum([last + 1 - first for first, last in found]) > high - low
    return [*found, (1, 0) if is_covered else (ALPHABET_SIZE + low, ALPHABET_SIZE + high)]
