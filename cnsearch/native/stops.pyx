"""The two things that stop compiled code: damaged bytes, and the limit on a search's time."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport monotonic

from cnsearch.errors import ArgumentError

cdef double SIGNAL_SECONDS = 0.2


class DamageError(Exception):
    """Stored bytes are not as they were written. ``storage.commit.decoding`` names the index and the file."""


cdef int damaged(const char *reason) except -1 nogil:
    with gil:
        raise DamageError(reason.decode("ascii"))


cdef void start_clock(Deadline *deadline, double seconds) noexcept nogil:
    now = monotonic()
    deadline.seconds, deadline.end = seconds, now + seconds
    deadline.next_signals, deadline.steps = now + SIGNAL_SECONDS, 0


cdef int check_clock(Deadline *deadline) except -1 nogil:
    now, deadline.steps = monotonic(), 0
    if now >= deadline.end:
        with gil:
            raise ArgumentError(
                f"The search was stopped at the limit of {deadline.seconds:g} s. "
                "Use fewer or rarer phrases, proximity phrases and prefixes, or add a filter."
            )
    if now >= deadline.next_signals:
        deadline.next_signals = now + SIGNAL_SECONDS
        with gil:
            PyErr_CheckSignals()
    return 0
