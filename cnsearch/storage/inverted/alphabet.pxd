from libc.stdint cimport uint8_t, uint16_t

cdef enum:
    SHORT_CODES = 240  # The first ranks take one byte. Every byte but a code's first is below this too.
    ALPHABET_SIZE = 16 * SHORT_CODES  # The ranks up to here take two bytes.
    ESCAPE = 255  # Starts the four bytes of any other character, whose rank is its code point after the alphabet.
    LONGEST_CODE = 4
    LONGEST_TERM = 40  # in characters
    KEY_ROOM = 1 + LONGEST_CODE * LONGEST_TERM + 8  # with padding

cdef struct Key:  # The number of a term's field, and then the code of its text.
    const uint8_t *cells
    int size

cdef uint16_t ranks[1 << 16]

cdef int put_key(uint8_t *out, int field, str text, Py_ssize_t start, Py_ssize_t end) noexcept
cdef bint stands_as_surface(Key key) noexcept nogil
cdef str decode_part(const uint8_t *code, Py_ssize_t size, Py_ssize_t start, Py_ssize_t end)


cdef inline int rank_of(unsigned int point) noexcept nogil:
    return ranks[point] if point >> 16 == 0 and ranks[point] < ALPHABET_SIZE else ALPHABET_SIZE + point


cdef inline int put_rank(uint8_t *out, int rank) noexcept nogil:
    """Write a character's code, and return its size."""
    if rank < SHORT_CODES:
        out[0] = rank
        return 1
    if rank < ALPHABET_SIZE:
        out[0], out[1] = SHORT_CODES - 1 + rank // SHORT_CODES, rank % SHORT_CODES
        return 2
    rank -= ALPHABET_SIZE
    out[0], out[1] = ESCAPE, rank // SHORT_CODES // SHORT_CODES
    out[2], out[3] = rank // SHORT_CODES % SHORT_CODES, rank % SHORT_CODES
    return LONGEST_CODE


cdef inline int code_size(uint8_t first) noexcept nogil:
    return 1 if first < SHORT_CODES else LONGEST_CODE if first == ESCAPE else 2


cdef inline int rank_at(const uint8_t *code) noexcept nogil:
    if code[0] < SHORT_CODES:
        return code[0]
    if code[0] != ESCAPE:
        return (code[0] - SHORT_CODES + 1) * SHORT_CODES + code[1]
    return ALPHABET_SIZE + (code[1] * SHORT_CODES + code[2]) * SHORT_CODES + code[3]


cdef inline Key key_at(const uint8_t *cells, int size) noexcept nogil:
    cdef Key key
    key.cells, key.size = cells, size
    return key
