from cnsearch.native.memory cimport Numbers
from cnsearch.ranking.term_weights cimport Weighting
from cnsearch.retrieval.part cimport Part
from cnsearch.retrieval.plan cimport Value

cdef list shares_of(Part *part, const Weighting *weighting, const Value *value, const Numbers *document, double share)
