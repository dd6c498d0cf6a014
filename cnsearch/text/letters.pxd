from libc.stdint cimport uint8_t

cdef enum:
    ATTACHED = 128  # in place of a width: a mark that belongs to the character before it, and has no letters

cdef const uint8_t *widths
cdef unsigned int last_point  # it stands for all higher ones too

cpdef Py_ssize_t letter_count(text) except -1


cdef inline int letters_of(Py_UCS4 character) noexcept nogil:
    """The number of letters that a character is searched as."""
    return widths[min(<unsigned int>character, last_point)] % ATTACHED


cdef inline bint is_attached(Py_UCS4 character) noexcept nogil:
    return widths[min(<unsigned int>character, last_point)] == ATTACHED


cdef inline str exact(text):
    """Of a subclass of ``str``, a plain copy."""
    return text if type(text) is str else str.__str__(text)
