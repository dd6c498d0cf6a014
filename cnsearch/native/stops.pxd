from libc.stdint cimport int64_t

cdef struct Deadline:
    double seconds, end
    double next_signals  # when to look for Ctrl-C
    int64_t steps  # since the clock was last read

cdef enum:
    STEPS_PER_CHECK = 1 << 15

cdef int damaged(const char *reason) except -1 nogil
cdef void start_clock(Deadline *deadline, double seconds) noexcept nogil
cdef int check_clock(Deadline *deadline) except -1 nogil


cdef inline int spend(Deadline *deadline, int64_t steps) except -1 nogil:
    """Every loop whose length a query can multiply reports its work here. A step takes a few nanoseconds."""
    deadline.steps += steps
    return check_clock(deadline) if deadline.steps > STEPS_PER_CHECK else 0
