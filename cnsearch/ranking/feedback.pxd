from cnsearch.ranking.term_weights cimport Weighting
from cnsearch.retrieval.part cimport Hit
from cnsearch.retrieval.scope cimport Scope

cdef list feedback_operands(Scope scope, const Weighting *weighting, const Hit *hits, int count, double weight)
