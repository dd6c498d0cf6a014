cimport cython

cdef struct Span:
    int start, end


@cython.final
@cython.no_gc
cdef class Morpheme:
    cdef readonly str form  # The term: lower case, and stemmed in a language that stems.
    cdef readonly str tag  # The tagger's own.
    cdef readonly str context  # The tag as a rule's front or rear condition.
    cdef readonly str symbol  # The tag as part of a rule's sub-string. Function morphemes keep their form: JKO<를>.
    cdef readonly str field  # Where it is indexed: "noun", "word", or nowhere.
    cdef readonly tuple parts  # Shorter nouns inside this one that are indexed beside it: 도서 in 도서관.
    cdef readonly bint is_noun  # Whether rules may join it.
    cdef readonly bint is_negative


@cython.final
cdef class Stretch:
    cdef readonly object language
    cdef public list morphemes
    cdef bytearray room
    cdef Span *placed  # Where each morpheme stands in the tagged text.
    cdef Py_ssize_t placed_count

    cdef int add(self, Morpheme morpheme, int start, int end) except -1


cdef inline Morpheme morpheme_at(list morphemes, Py_ssize_t at):
    return <Morpheme>morphemes[at]
