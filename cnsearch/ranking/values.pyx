"""The weights of a plan's values, and what each value is in given documents."""

from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport qsort

from cnsearch.native.bits cimport has, put
from cnsearch.native.memory cimport gallop, give_back, take, take_zeros
from cnsearch.native.stops cimport spend
from cnsearch.ranking.pnorm cimport MOST_SUMMED_P, add_operand, add_to_norm, from_gain, gain, norm_of, pnorm_of, power
from cnsearch.ranking.term_weights cimport BINARY, weight_in_query
from cnsearch.retrieval.conditions cimport narrow
from cnsearch.retrieval.part cimport no_documents
from cnsearch.retrieval.plan cimport AND, NOT, OR, PREFERRED, WHERE, WORDS
from cnsearch.retrieval.terms cimport open_term
from cnsearch.storage.inverted.cursor cimport frequencies_of, seek

# The paper's weights give 0 to a term that all texts have, but it is still highlighted.
cdef double LEAST_SOUGHT = 1e-9


cdef int _by_cost(const void *first, const void *second) noexcept nogil:
    one, other = (<Clause **>first)[0], (<Clause **>second)[0]
    cdef double mine = one.term.documents / one.power if one.power else INFINITY
    cdef double theirs = other.term.documents / other.power if other.power else INFINITY
    return -1 if mine < theirs else 1 if mine > theirs else one - other


cdef int _weigh_words(Value *value, const Weighting *weighting, Arena *arena) except -1 nogil:
    """A term that no document has can tell none apart, and is left out. A whole word weighs by its fragments."""
    cdef double norm = 0
    value.active, value.active_count, value.total = <Clause **>take(arena, value.clause_count * sizeof(Clause *)), 0, 0
    for at in range(value.clause_count):
        clause = &value.clauses[at]
        if clause.term.documents and not clause.term.is_whole:
            containing = max(clause.term.documents, clause.typed.documents) if clause.typed else clause.term.documents
            clause.q = weight_in_query(weighting, clause.factor, clause.frequency, containing)
            if clause.whole:
                clause.whole.q = sqrt(clause.whole.q * clause.whole.q + clause.whole.factor * clause.q * clause.q)
    for at in range(value.clause_count):
        clause = &value.clauses[at]
        if not clause.term.documents:
            continue
        clause.power = power(clause.q, min(weighting.p, <double>MOST_SUMMED_P))
        if clause.is_sought:
            clause.term.sought = clause.q * clause.q or LEAST_SOUGHT
        value.active[value.active_count], value.active_count = clause, value.active_count + 1
        value.total, norm = value.total + clause.power, add_to_norm(norm, clause.q, weighting.p)
    qsort(value.active, value.active_count, sizeof(Clause *), _by_cost)
    value.weight = norm_of(norm, weighting.p)
    return 0


cdef int weigh(Value *value, const Weighting *weighting, Arena *arena) except -1 nogil:
    """Its children have their weights. Its own is their p-norm, so regrouping under one operator changes no score."""
    cdef double norm = 0
    value.weight = 0
    if value.kind == WORDS:
        _weigh_words(value, weighting, arena)
    elif value.kind in (AND, OR):
        for child in value.children[:value.size]:
            norm = add_to_norm(norm, child.weight, weighting.p)
        value.weight = norm_of(norm, weighting.p)
    else:
        value.weight = value.children[0].weight
    if weighting.scheme == BINARY:
        value.weight = value.kind == WORDS or value.weight > 0
    return 0


cdef int add_gains(
    Part *part, const Weighting *weighting, const Clause *clause, Cursor *cursor, const Numbers *documents, double *sums
) except -1 nogil:
    """Add a term's qᵖ gain to the sum of each of the ascending documents."""
    cdef Py_ssize_t at = 0
    while at < documents.size:
        document = seek(cursor, documents.items[at])
        if document == documents.items[at]:
            d = weight_in_document(part, weighting, clause.term, document, frequencies_of(cursor)[cursor.at])
            sums[at] += clause.power * gain(weighting.is_and, d, weighting.p)
            at += 1
        else:
            at = gallop(documents, at + 1, document)
    return 0


cdef int _evaluate_words(
    Part *part, const Weighting *weighting, const Value *value, const Numbers *documents, double *out
) except -1 nogil:
    cdef Cursor cursor
    p, is_and = weighting.p, weighting.is_and
    for clause in value.active[:value.active_count]:
        open_term(&cursor, part, clause.term)
        if p <= MOST_SUMMED_P:
            add_gains(part, weighting, clause, &cursor, documents, out)
            continue
        spend(&part.work.deadline, 10 * documents.size)
        for at in range(documents.size):
            document, d = seek(&cursor, documents.items[at]), 0.0
            if document == documents.items[at]:
                d = weight_in_document(part, weighting, clause.term, document, frequencies_of(&cursor)[cursor.at])
            out[at] = add_operand(out[at], is_and, clause.q, d, p)
    for at in range(documents.size):
        if p <= MOST_SUMMED_P:
            out[at] = from_gain(is_and, out[at] / (value.total or 1), p)
        else:
            out[at] = pnorm_of(out[at], is_and, value.weight, p)
    return 0


cdef double *truths_of(Part *part, const Condition *condition, const Numbers *documents) except NULL nogil:
    truths, holding = <double *>take(&part.work.scratch, documents.size * sizeof(double)), no_documents(part)
    for document in documents.items[:documents.size]:
        put(holding, document)
    if condition:
        narrow(part, condition, holding)
    for at in range(documents.size):
        truths[at] = has(holding, documents.items[at])
    return truths


cdef int _add_child(
    Part *part, const Weighting *weighting, const Value *value, int number, const Numbers *documents, double *out
) except -1 nogil:
    """Work one child's values into its parent's."""
    p, child = weighting.p, value.children[number]
    own = evaluate(part, weighting, child, documents)
    truths = truths_of(part, value.condition, documents) if value.condition else NULL
    for at in range(documents.size):
        if value.kind in (AND, OR):
            out[at] = add_operand(out[at], value.kind == AND, child.weight, own[at], p)
        elif value.kind == NOT:
            out[at] = 1 - own[at] if child.weight else 0
        elif value.kind == WHERE:
            out[at] += own[at] * (1 - truths[at] if number else truths[at])
        elif value.kind == PREFERRED:
            both = add_operand(add_operand(0, True, 1, own[at], p), True, 1, truths[at], p)
            out[at] = pnorm_of(both, True, norm_of(add_to_norm(add_to_norm(0, 1, p), 1, p), p), p)
    return 0


cdef double *evaluate(
    Part *part, const Weighting *weighting, const Value *value, const Numbers *documents
) except NULL nogil:
    """The value in each of the ascending documents."""
    cdef double norm = 0
    spend(&part.work.deadline, documents.size)
    if value.kind == WORDS and weighting.scheme == BINARY:
        return truths_of(part, value.condition, documents)
    out = <double *>take_zeros(&part.work.scratch, documents.size * sizeof(double))
    if value.kind == WORDS:
        _evaluate_words(part, weighting, value, documents, out)
    before = part.work.scratch
    for number in range(value.size):  # one at a time, however many there are
        _add_child(part, weighting, value, number, documents, out)
        give_back(&part.work.scratch, &before)
        norm = add_to_norm(norm, value.children[number].weight, weighting.p)
    for at in range(documents.size if value.kind in (AND, OR) else 0):
        out[at] = pnorm_of(out[at], value.kind == AND, norm_of(norm, weighting.p), weighting.p)
    return out
