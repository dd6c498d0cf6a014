# The few things that the kernels need from C and that Python has no words for.

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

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
    """
    int lowest_bit(unsigned long long word) noexcept nogil
    # These two reach 57 bits, and touch eight bytes.
    unsigned long long bits_at(const unsigned char *data, long long bit) noexcept nogil
    void put_bits(unsigned char *data, long long bit, unsigned long long value) noexcept nogil
    str text_of(const unsigned int *points, Py_ssize_t size)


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
