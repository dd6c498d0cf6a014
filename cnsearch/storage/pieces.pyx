"""Stored lists of byte strings, and the documents' texts. A page of hits reads a few dozen of these."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from cnsearch.native.memory cimport address
from cnsearch.native.stops cimport damaged
from cnsearch.storage.inverted.alphabet cimport LONGEST_CODE, decode_part

from zstandard import ZstdError, frame_content_size

from cnsearch.native.stops import DamageError

cpdef enum:
    BLOCK_CHARACTERS = 1 << 14  # Text is compressed in blocks, so that a snippet of a long document unpacks little.


@cython.final
cdef class Pieces:
    """``content`` holds them end to end, and the array ``offsets`` says where each starts."""

    cdef object content, offsets
    cdef const char *cells
    cdef const void *starts
    cdef Py_ssize_t size, count, width

    def __init__(self, content, offsets):
        self.content, self.cells, self.size = content, <char *>address(content, 0), len(content)
        self.offsets, self.starts = offsets, address(offsets, 0)
        self.count, self.width = len(offsets) - 1, offsets.itemsize

    cdef inline uint64_t _start(self, Py_ssize_t number) noexcept:
        return (<uint32_t *>self.starts)[number] if self.width == 4 else (<uint64_t *>self.starts)[number]

    cdef Py_ssize_t _size(self, Py_ssize_t number) except -1:
        if not 0 <= number < self.count or not self._start(number) <= self._start(number + 1) <= self.size:
            damaged("a stored value is out of place")
        return self._start(number + 1) - self._start(number)

    def __getitem__(self, Py_ssize_t number):
        size = self._size(number)
        return self.content[self._start(number):self._start(number) + size]

    cpdef str text(self, Py_ssize_t number):
        size = self._size(number)
        try:
            return PyUnicode_DecodeUTF8(self.cells + self._start(number), size, "surrogatepass")
        except UnicodeDecodeError as error:
            raise DamageError(error) from error

    def texts(self):
        return [self.text(number) for number in range(self.count)]

    def unpacked(self, decompressor, Py_ssize_t first, Py_ssize_t last, Py_ssize_t start, end):
        """A slice of the text whose compressed blocks are the pieces from ``first`` up to ``last``."""
        cdef Py_ssize_t stop = (last - first) * BLOCK_CHARACTERS if end is None else end, skipped
        cdef bytes code
        texts = []
        for block in range(start // BLOCK_CHARACTERS, min(last - first, (stop - 1) // BLOCK_CHARACTERS + 1)):
            frame, skipped = self[first + block], block * BLOCK_CHARACTERS
            try:
                if frame_content_size(frame) > LONGEST_CODE * BLOCK_CHARACTERS:
                    damaged("a compressed part claims too great a size")
                code = decompressor.decompress(frame)
            except ZstdError as error:
                raise DamageError(error) from error
            texts.append(decode_part(<const uint8_t *>code, len(code), start - skipped, stop - skipped))
        return "".join(texts)
