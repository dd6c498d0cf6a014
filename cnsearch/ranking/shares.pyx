"""Each term's share of one document's score."""

from cnsearch.ranking.pnorm cimport MOST_SUMMED_P, gain, power
from cnsearch.ranking.values cimport evaluate, truths_of, weight_in_document
from cnsearch.retrieval.plan cimport AND, NOT, OR, WHERE, WORDS
from cnsearch.retrieval.terms cimport open_term
from cnsearch.storage.inverted.cursor cimport Cursor, frequencies_of, seek


cdef list _divided(double share, list parts):
    total = sum(parts) or 1
    return [share * part / total for part in parts]


cdef list _shares_of_words(Part *part, const Weighting *weighting, const Value *value, int document, double share):
    cdef Cursor cursor
    terms, gains = [], []
    for at in range(value.clause_count):
        clause, frequency, d = &value.clauses[at], 0, 0.0
        if not clause.term.documents:
            continue
        open_term(&cursor, part, clause.term)
        if seek(&cursor, document) == document:
            frequency = frequencies_of(&cursor)[cursor.at]
            d = weight_in_document(part, weighting, clause.term, document, frequency)
        terms.append((clause.term.row, frequency, clause.term.documents, clause.q, d))
        gains.append(clause.power * gain(weighting.is_and, d, min(weighting.p, <double>MOST_SUMMED_P)))
    return [(*term, own) for term, own in zip(terms, _divided(share, gains))]


cdef list shares_of(Part *part, const Weighting *weighting, const Value *value, const Numbers *document, double share):
    """Divide ``share`` among the terms below a value, at each operator as its own formula does.

    Each has its row, its frequency, its number of documents, q, d and its share.
    """
    cdef double p = min(weighting.p, <double>MOST_SUMMED_P)
    cdef int chosen = 0
    if value.kind == WORDS:
        return _shares_of_words(part, weighting, value, document.items[0], share)
    if value.kind in (AND, OR):
        values = [evaluate(part, weighting, child, document)[0] for child in value.children[:value.size]]
        children, is_and = value.children, value.kind == AND
        gains = [power(children[at].weight, p) * gain(is_and, values[at], p) for at in range(value.size)]
        parts = _divided(share, gains)
        shares = [shares_of(part, weighting, children[at], document, parts[at]) for at in range(value.size)]
        return [term for each in shares for term in each]
    if value.kind == WHERE and value.size > 1:
        chosen = not truths_of(part, value.condition, document)[0]
    return [] if value.kind == NOT else shares_of(part, weighting, value.children[chosen], document, share)
