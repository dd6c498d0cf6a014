from libc.stdint cimport int64_t

from cnsearch.retrieval.part cimport Hit
from cnsearch.retrieval.scope cimport Scope

cdef struct Measure:  # One kind of evidence.
    double weight  # q², as a share of ``unit``; 0 if it does not apply
    double *gains  # 1 − (1 − d)² for each of the first hits

cdef struct Keyword:
    int row
    int label  # the row of the same number in the title field, or -1

cdef struct Evidence:
    Measure nearness, lead, title_share, label
    double unit  # Σ q² of the query's terms in the text
    int64_t all_shares  # of the terms whose positions count
    int near_letters, far_letters
    double lead_letters, title_lead, least_near_share
    Keyword *keywords
    int keyword_count

cdef int prepare(Evidence *evidence, Scope scope, second_step) except -1
cdef int measure(Evidence *evidence, Scope scope, double base, const Hit *hits, int count) except -1 nogil
cdef list operands_of(const Evidence *evidence, int count)
