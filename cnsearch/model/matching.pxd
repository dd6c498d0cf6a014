cimport cython
from cpython.ref cimport PyObject

from cnsearch.tagging.morphemes cimport Stretch

cdef struct Match:
    int start  # the morpheme under the rule's first tag
    PyObject *join  # a ``Join`` that the matcher keeps alive


@cython.final
cdef class Join:
    cdef object rule
    cdef int number  # the rule's, among the matcher's
    cdef int length  # of its sub-string
    cdef int size  # how many nouns it joins
    cdef int positions[3]

    cdef tuple nouns(self, list morphemes, int start)


@cython.final
cdef class RuleMatcher:
    cdef list rules
    cdef object root

    cdef Py_ssize_t match(self, Stretch stretch, bytearray matches) except -1
