"""Memory for code that runs without the GIL."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset

cdef enum:
    CHUNK_BYTES = 1 << 15


cdef int _out_of_memory() except -1 with gil:
    raise MemoryError


cdef void *allocate(Py_ssize_t size) except NULL nogil:
    """Zeros that the caller frees."""
    memory = calloc(size + 1, 1)
    if not memory:
        _out_of_memory()
    return memory


cdef void *take(Arena *arena, Py_ssize_t size) except NULL nogil:
    size = size + 7 & ~7
    if arena.end - arena.unused <= size:
        chunk = <void **>malloc(size + CHUNK_BYTES)
        if not chunk:
            _out_of_memory()
        chunk[0] = arena.chunk
        arena.chunk, arena.unused, arena.end = chunk, <char *>chunk + 8, <char *>chunk + size + CHUNK_BYTES
    arena.unused += size
    return arena.unused - size


cdef void *take_zeros(Arena *arena, Py_ssize_t size) except NULL nogil:
    return memset(take(arena, size), 0, size)


cdef void *take_copy(Arena *arena, const void *source, Py_ssize_t size) except NULL nogil:
    return memcpy(take(arena, size), source, size) if size else take(arena, 0)


cdef void give_back(Arena *arena, const Arena *earlier) noexcept nogil:
    """Free all that was taken since ``earlier`` was copied from the arena. With NULL, free everything."""
    while arena.chunk != (earlier.chunk if earlier else NULL):
        chunk, arena.chunk = arena.chunk, <void **>arena.chunk[0]
        free(chunk)
    arena.unused = earlier.unused if earlier else NULL
    arena.end = earlier.end if earlier else NULL


cdef int reserve(Numbers *numbers, Py_ssize_t more) except -1 nogil:
    if numbers.size + more > numbers.room:
        room = max(numbers.size + more, 2 * numbers.room + 16)
        items = take(numbers.arena, room * sizeof(uint64_t))
        if numbers.size:
            memcpy(items, numbers.items, numbers.size * sizeof(uint64_t))
        numbers.items, numbers.room = <uint64_t *>items, room
    return 0


cdef inline Py_ssize_t _run_end(const uint64_t *items, Py_ssize_t start, Py_ssize_t size) noexcept nogil:
    end = min(start + 1, size)
    while end < size and items[end - 1] <= items[end]:
        end += 1
    return end


cdef int sort(Numbers *numbers) except -1 nogil:
    """Merge the ascending runs in pairs. Our lists are sorted lists laid end to end, so there are few."""
    cdef Py_ssize_t size = numbers.size, left, right, out
    cdef bint is_right
    if _run_end(numbers.items, 0, size) == size:
        return 0
    cdef Arena before = numbers.arena[0]
    source, target = numbers.items, <uint64_t *>take(numbers.arena, size * sizeof(uint64_t))
    while True:
        out = merges = 0
        while out < size:
            left = out
            right = middle = _run_end(source, left, size)
            end = _run_end(source, right, size)
            while left < middle and right < end:
                is_right = source[right] < source[left]
                target[out] = source[right] if is_right else source[left]
                out, left, right = out + 1, left + 1 - is_right, right + is_right
            memcpy(target + out, source + (left if left < middle else right), (end - out) * sizeof(uint64_t))
            out, merges = end, merges + 1
        source, target = target, source
        if merges == 1:
            break
    if source != numbers.items:
        memcpy(numbers.items, source, size * sizeof(uint64_t))
    give_back(numbers.arena, &before)
    return 0


cdef void *address(object array, Py_ssize_t least) except? NULL:
    """The memory of a contiguous array of at least this many bytes. The caller keeps the array alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    memory, size = view.buf, view.len
    PyBuffer_Release(&view)
    if size < least:
        raise ValueError("an array is too short")
    return memory
