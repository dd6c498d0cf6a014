from libc.stdint cimport uint32_t

from cnsearch.native.memory cimport Arena, Numbers
from cnsearch.ranking.term_weights cimport ATN_NTC, Weighting, atn, saturating
from cnsearch.retrieval.part cimport Part
from cnsearch.retrieval.plan cimport Clause, Condition, Term, Value
from cnsearch.storage.inverted.contents cimport lengths_of
from cnsearch.storage.inverted.cursor cimport Cursor

cdef int weigh(Value *value, const Weighting *weighting, Arena *arena) except -1 nogil
cdef int add_gains(
    Part *part, const Weighting *weighting, const Clause *clause, Cursor *cursor, const Numbers *documents, double *sums
) except -1 nogil
cdef double *truths_of(Part *part, const Condition *condition, const Numbers *documents) except NULL nogil
cdef double *evaluate(
    Part *part, const Weighting *weighting, const Value *value, const Numbers *documents
) except NULL nogil


cdef inline double weight_in_document(
    const Part *part, const Weighting *weighting, const Term *term, int document, uint32_t frequency
) noexcept nogil:
    if term.is_whole:
        return 1
    if weighting.scheme == ATN_NTC:
        peak = part.max_frequencies[term.field * part.contents.count + document]
        return atn(frequency, peak, term.documents, weighting.documents)
    return saturating(&weighting.saturations[term.field], frequency, lengths_of(part.contents, document)[term.field])
