# Bits in words, in streams and in sets. All of it is inline, so there is no module to import.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "cnsearch needs a little-endian processor."
    #endif
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned __int64 word) { unsigned long at; _BitScanForward64(&at, word); return (int)at; }
    static int highest_bit(unsigned __int64 word) { unsigned long at; _BitScanReverse64(&at, word); return (int)at; }
    #define prefetch(address)
    #else
    #define lowest_bit __builtin_ctzll
    #define highest_bit(word) (63 - __builtin_clzll(word))
    #define prefetch __builtin_prefetch
    #endif
    """
    int lowest_bit(uint64_t word) noexcept nogil
    int highest_bit(uint64_t word) noexcept nogil
    void prefetch(const void *address) noexcept nogil

cdef enum:
    STREAM_BITS = 56  # how many bits one read of a stream gives
    END = 65536  # comes after the last document of any segment


cdef inline int bit_length(uint64_t value) noexcept nogil:
    return highest_bit(value) + 1 if value else 0


cdef inline uint64_t low_bits(int count) noexcept nogil:
    return (<uint64_t>1 << count) - 1


cdef inline int ones(uint64_t word) noexcept nogil:
    word -= word >> 1 & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + (word >> 2 & 0x3333333333333333ULL)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline uint64_t mixed(uint64_t state, uint64_t value) noexcept nogil:
    """One step of a hash that starts at 1."""
    state = (state ^ value) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef inline uint64_t bits_at(const uint8_t *stream, int64_t bit) noexcept nogil:
    """This and ``put_bits`` touch eight bytes, so a stream ends with that much padding."""
    cdef uint64_t word
    memcpy(&word, stream + (bit >> 3), 8)
    return word >> (bit & 7) & low_bits(STREAM_BITS)


cdef inline void put_bits(uint8_t *stream, int64_t bit, uint64_t value) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, stream + (bit >> 3), 8)
    word |= value << (bit & 7)
    memcpy(stream + (bit >> 3), &word, 8)


# A set of numbers has a bit for each, in some ``words``.

cdef inline bint has(const uint64_t *members, int64_t number) noexcept nogil:
    return members[number >> 6] >> (number & 63) & 1


cdef inline void put(uint64_t *members, int64_t number) noexcept nogil:
    members[number >> 6] |= <uint64_t>1 << (number & 63)


cdef inline void drop(uint64_t *members, int64_t number) noexcept nogil:
    members[number >> 6] &= ~(<uint64_t>1 << (number & 63))


cdef inline int next_member(const uint64_t *members, int words, int least) noexcept nogil:
    """The first from ``least`` on, or ``END``."""
    cdef int at = least >> 6
    cdef uint64_t word = members[at] & ~low_bits(least & 63) if at < words else 0
    while not word:
        at += 1
        if at >= words:
            return END
        word = members[at]
    return 64 * at + lowest_bit(word)


cdef inline int member_count(const uint64_t *members, int words) noexcept nogil:
    cdef int count = 0
    for at in range(words):
        count += ones(members[at])
    return count


cdef inline void unite(uint64_t *members, const uint64_t *others, int words) noexcept nogil:
    for at in range(words):
        members[at] |= others[at]


cdef inline void intersect(uint64_t *members, const uint64_t *others, int words) noexcept nogil:
    for at in range(words):
        members[at] &= others[at]


cdef inline void subtract(uint64_t *members, const uint64_t *others, int words) noexcept nogil:
    for at in range(words):
        members[at] &= ~others[at]
