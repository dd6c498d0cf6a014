"""Positions count letters: digits and emoji too, but no spaces or punctuation.

So the same words have the same distances however they are spaced, wrapped or composed. The table is part of the stored
format, and does not change with Python's version of Unicode.
"""

from cnsearch.text.resources import data_rows

cdef bytes _table = b"".join([bytes([int(width)]) * int(count) for width, count in data_rows("letters.tsv")])
widths, last_point = _table, len(_table) - 1


def positions(text, offsets):
    """The number of letters before each of the ascending ``offsets``."""
    cdef str plain = exact(text)
    cdef Py_ssize_t at = 0, letters = 0, offset
    found = []
    for offset in offsets:
        while at < min(offset, len(plain)):
            letters += letters_of(plain[at])
            at += 1
        found.append(letters)
    return found


cpdef Py_ssize_t letter_count(text) except -1:
    cdef Py_ssize_t letters = 0
    for character in exact(text):
        letters += letters_of(character)
    return letters
