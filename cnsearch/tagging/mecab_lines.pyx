"""From the lines that MeCab prints to morphemes and their spans.

What a line means is worked out once. After that it is known by a hash of 64 bits, so no string is made of it.
"""

cimport cython
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_FindChar, PyUnicode_KIND
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from cnsearch.native.bits cimport mixed
from cnsearch.native.memory cimport grown
from cnsearch.tagging.morphemes cimport Morpheme, Stretch

from cnsearch.tagging.morphemes import EDGE

cdef enum:
    SET_BITS = 15
    WAYS = 4  # The cache has sets of this many lines.


@cython.final
@cython.no_gc
cdef class _Line:
    cdef tuple morphemes
    cdef bint is_spelled  # whether they spell its text one after another, rather than share its characters
    cdef bint is_suffix  # whether it is read with the line before it


cdef uint64_t _hash(str text, Py_ssize_t start, Py_ssize_t end) noexcept:
    cdef Py_ssize_t width = PyUnicode_KIND(text), size = (end - start) * width
    cdef uint64_t hashed = size << 3 | width, word = 0
    cells = <char *>PyUnicode_DATA(text) + start * width
    if size < 8:
        memcpy(&word, cells, size)
    for at in range((size + 7) // 8 if size >= 8 else 0):
        memcpy(&word, cells + min(8 * at, size - 8), 8)
        hashed = mixed(hashed, word)
    return mixed(hashed, word)


cdef Py_ssize_t _found(str text, Py_ssize_t least, str printed, Py_ssize_t first, Py_ssize_t size) except -1:
    """``text.index(printed[first : first + size], least)``."""
    cdef Py_ssize_t at
    for start in range(least, len(text) - size + 1):
        at = 0
        while at < size and text[start + at] == printed[first + at]:
            at += 1
        if at == size:
            return start
    raise ValueError("MeCab gave a word that is not in its text")


cdef int _place(Stretch stretch, _Line line, int start, int end) except -1:
    for morpheme in line.morphemes:
        if line.is_spelled:
            end = start + len((<Morpheme>morpheme).form)
        stretch.add(<Morpheme>morpheme, start, end)
        start = end if line.is_spelled else start
    return 0


@cython.final
cdef class MecabLines:
    """``read`` is given a line; or lines that are read as one, with the morphemes of all but the last.

    It returns the three fields of a ``_Line``.
    """

    cdef object read, language
    cdef list lines
    cdef bytearray room
    cdef uint64_t *hashes

    def __init__(self, language, read):
        self.language, self.read, self.lines = language, read, [None] * (WAYS << SET_BITS)
        self.room = bytearray(len(self.lines) * sizeof(uint64_t))
        self.hashes = <uint64_t *>grown(self.room, 0)

    cdef _Line _line(self, uint64_t hashed, str printed, Py_ssize_t start, Py_ssize_t end, tuple before):
        cdef Py_ssize_t first = WAYS * (hashed >> 64 - SET_BITS), at = first
        cdef _Line line
        hashed |= 1
        while at < first + WAYS - 1 and self.hashes[at] != hashed:
            at += 1
        if self.hashes[at] == hashed:
            line = <_Line>self.lines[at]
        else:
            line = _Line.__new__(_Line)
            line.morphemes, line.is_spelled, line.is_suffix = self.read(printed[start:end], before)
        if at > first:  # It moves up one place at each use, so lines that are used once never push out common ones.
            self.hashes[at], self.lines[at] = self.hashes[at - 1], self.lines[at - 1]
            self.hashes[at - 1], self.lines[at - 1] = hashed, line
        return line

    def stretch(self, str printed, str text):
        cdef Py_ssize_t size = len(printed) - len("EOS\n"), at = 0, unit_at = 0, start = 0, end = 0, length
        cdef uint64_t unit_hash = 0
        cdef _Line unit = None  # the lines that are read as one so far
        stretch = Stretch(self.language, [EDGE], [(0, 0)])
        while at < size:
            line_end, length = PyUnicode_FindChar(printed, "\n", at, len(printed), 1), 0
            while at + length < line_end and printed[at + length] != "\t":
                length += 1
            hashed, found = _hash(printed, at, line_end), _found(text, end, printed, at, length)
            line = self._line(hashed, printed, at, line_end, ())
            if unit is not None and line.is_suffix:
                unit_hash = mixed(mixed(unit_hash, 1), hashed)
                unit = self._line(unit_hash, printed, unit_at, line_end, unit.morphemes)
            else:
                if unit is not None:
                    _place(stretch, unit, start, end)
                unit, unit_hash, unit_at, start = line, hashed, at, found
            end, at = found + length, line_end + 1
        if unit is not None:
            _place(stretch, unit, start, end)
        stretch.add(EDGE, len(text), len(text))
        return stretch
