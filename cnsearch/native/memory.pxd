from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.stdint cimport uint64_t

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    #define published(place) _InterlockedCompareExchangePointer(place, NULL, NULL)
    #define publish(place, old, new) (_InterlockedCompareExchangePointer(place, new, old) == (old))
    #else
    #define published(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
    #define publish __sync_bool_compare_and_swap
    #endif
    """
    # Threads share what they derive from a segment through these two. They hold no lock, so a fork leaves none held.
    void *published(void **place) noexcept nogil
    bint publish(void **place, void *old, void *new) noexcept nogil
    int PyByteArray_Resize(object room, Py_ssize_t size) except -1

cdef struct Arena:  # Memory that is taken piece by piece, and given back all at once. Zeros are an empty one.
    void **chunk  # The newest allocation. It starts with a pointer to the one before.
    char *unused
    char *end

cdef struct Numbers:  # A list that grows in an arena.
    Arena *arena
    uint64_t *items
    Py_ssize_t size, room

cdef void *allocate(Py_ssize_t size) except NULL nogil
cdef void *take(Arena *arena, Py_ssize_t size) except NULL nogil
cdef void *take_zeros(Arena *arena, Py_ssize_t size) except NULL nogil
cdef void *take_copy(Arena *arena, const void *source, Py_ssize_t size) except NULL nogil
cdef void give_back(Arena *arena, const Arena *earlier) noexcept nogil
cdef int reserve(Numbers *numbers, Py_ssize_t more) except -1 nogil
cdef int sort(Numbers *numbers) except -1 nogil
cdef void *address(object array, Py_ssize_t least) except? NULL


cdef inline Numbers no_numbers(Arena *arena) noexcept nogil:
    cdef Numbers numbers
    numbers.arena, numbers.items, numbers.size, numbers.room = arena, NULL, 0, 0
    return numbers


cdef inline int append(Numbers *numbers, uint64_t item) except -1 nogil:
    if numbers.size == numbers.room:
        reserve(numbers, 1)
    numbers.items[numbers.size] = item
    numbers.size += 1
    return 0


cdef inline Py_ssize_t gallop(const Numbers *ascending, Py_ssize_t low, uint64_t least) noexcept nogil:
    """The first place from ``low`` on whose item is ``least`` or more. It is quickest if that place is near."""
    cdef Py_ssize_t step = 1, high = low
    while high < ascending.size and ascending.items[high] < least:
        low, high, step = high + 1, high + step, 2 * step
    high = min(high, ascending.size)
    while low < high:
        middle = (low + high) >> 1
        if ascending.items[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void *grown(bytearray room, Py_ssize_t least) except NULL:
    """The memory of a bytearray, once it has at least this many bytes. Earlier pointers into it are void."""
    if len(room) < least:
        PyByteArray_Resize(room, least + least // 2)
    return PyByteArray_AS_STRING(room)
