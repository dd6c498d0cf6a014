# What the kernels need from C and Python has no words for, and the small steps that several of them share.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytearray cimport PyByteArray_AS_STRING

cdef extern from *:
    """
    #include <string.h>
    #if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "The compiled kernels need a little-endian processor."
    #endif
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(unsigned long long word) { unsigned long at; _BitScanForward64(&at, word); return (int)at; }
    #else
    #define lowest_bit __builtin_ctzll
    #endif
    static CYTHON_INLINE unsigned long long bits_at(const unsigned char *data, long long bit) {
        unsigned long long word;
        memcpy(&word, data + (bit >> 3), 8);
        return word >> (bit & 7);
    }
    static CYTHON_INLINE void put_bits(unsigned char *data, long long bit, unsigned long long value) {
        unsigned long long word;
        memcpy(&word, data + (bit >> 3), 8);
        word |= value << (bit & 7);
        memcpy(data + (bit >> 3), &word, 8);
    }
    #define text_of(points, size) PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, points, size)
    #define narrow_text_of(points, size) PyUnicode_FromKindAndData(PyUnicode_2BYTE_KIND, points, size)
    """
    int lowest_bit(unsigned long long word) noexcept nogil
    # These two reach 57 bits, and touch eight bytes.
    unsigned long long bits_at(const unsigned char *data, long long bit) noexcept nogil
    void put_bits(unsigned char *data, long long bit, unsigned long long value) noexcept nogil
    str text_of(const unsigned int *points, Py_ssize_t size)
    str narrow_text_of(const unsigned short *points, Py_ssize_t size)
    bint is_alphanumeric "Py_UNICODE_ISALNUM"(unsigned int point) noexcept
    int PyByteArray_Resize(object room, Py_ssize_t size) except -1


cdef inline void *address(object array, Py_ssize_t least) except? NULL:
    # The memory of a contiguous array of at least this many bytes. The caller keeps the array alive.
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void *memory = view.buf
    cdef Py_ssize_t size = view.len
    PyBuffer_Release(&view)
    if size < least:
        raise ValueError("an array is too short")
    return memory


cdef inline Py_ssize_t byte_size(object array) except -1:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef Py_ssize_t size = view.len
    PyBuffer_Release(&view)
    return size


cdef inline int bit_length(long long value) noexcept nogil:
    cdef int length = 0
    while value >> length > 0:
        length += 1
    return length


cdef inline void *grown(bytearray room, Py_ssize_t least) except? NULL:
    # The memory of a bytearray, once it has at least this many bytes. Earlier pointers into it are void.
    if len(room) < least:
        PyByteArray_Resize(room, least + least // 2)
    return PyByteArray_AS_STRING(room)


cdef inline unsigned long long mixed(unsigned long long state, unsigned long long value) noexcept nogil:
    # One step of a hash that starts at 1.
    state = (state ^ value) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef inline Py_ssize_t slot_of(unsigned long long *slots, Py_ssize_t size, unsigned long long hashed) noexcept nogil:
    # In a table whose size is a power of two: the slot that has the hash's high 40 bits, or else a free one.
    cdef Py_ssize_t at = hashed & (size - 1)
    while slots[at] and (slots[at] ^ hashed) >> 24:
        at = (at + 1) & (size - 1)
    return at


cdef inline Py_ssize_t put_character(unsigned char *out, unsigned int point, unsigned short *ranks) noexcept nogil:
    # Write a character in the byte code of ``alphabet``, and return its size.
    cdef unsigned int rank = ranks[min(point, 0xFFFF)]
    if rank < 240:
        out[0] = rank
        return 1
    if rank < 3840:
        out[0], out[1] = 239 + rank // 240, rank % 240
        return 2
    out[0], out[1], out[2], out[3] = 255, point // 57600, point // 240 % 240, point % 240
    return 4


cdef inline int ones(unsigned long long word) noexcept nogil:
    word -= word >> 1 & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + (word >> 2 & 0x3333333333333333ULL)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline double gain(double *term, double frequency, double length) noexcept nogil:
    # What a term, a row of the table of ``scoring.best``, adds to a document's sum.
    cdef double half = term[3] + term[4] * min(length, term[5])
    cdef double missing = half / (frequency + half)
    return term[2] * (1 - missing * missing)


cdef inline void replace_least(double *heap, Py_ssize_t size, double value) noexcept nogil:
    cdef Py_ssize_t at = 0, child
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= value:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = value
