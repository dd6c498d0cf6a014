from cnsearch.model.counts cimport CountTable
from cnsearch.model.matching cimport Join

cdef enum:
    MOST_NOUNS = 8  # A longer run is a list, not a compound.

cdef struct NounRun:  # The run that was last bracketed. Zeros are none.
    int start, end
    int heads[MOST_NOUNS]  # The noun that each but the last modifies. In (a (b c)) both a and b modify c.

cdef bint is_consistent(NounRun *run, list morphemes, int start, Join join, CountTable seen, str joiner) except -1
