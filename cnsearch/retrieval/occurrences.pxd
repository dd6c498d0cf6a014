from cnsearch.native.memory cimport Numbers
from cnsearch.retrieval.part cimport Hit, Part
from cnsearch.retrieval.plan cimport Condition, Term
from cnsearch.storage.inverted.cursor cimport Run

cdef struct Standing:  # Where one term stands in a document. Those of a document form a list.
    Run run
    int row
    Standing *next

cdef struct Gathering:  # The standings of some hits, in the order in which their terms were added.
    const Hit *hits
    int count
    bint is_strict  # whether a term stands only in the documents that have it, and not in all that have its letters
    Standing **firsts  # for each hit
    Standing **lasts
    Numbers order  # of the hits, by segment and then by document

cdef int start_gathering(Gathering *gathering, const Hit *hits, int count) except -1 nogil
cdef int gather_term(Gathering *gathering, const Term *term) except -1 nogil
cdef int gather_quoted(Gathering *gathering, const Condition *quoted, int first_row) except -1 nogil
