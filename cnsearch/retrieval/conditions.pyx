"""Where a condition holds. Each is tested only in the documents that the cheaper ones have left."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from cnsearch.native.bits cimport END, intersect, low_bits, next_member, put, subtract, unite
from cnsearch.native.memory cimport Numbers, append, give_back, no_numbers, sort, take_zeros
from cnsearch.native.stops cimport STEPS_PER_CHECK, spend
from cnsearch.retrieval.part cimport copy_of, no_documents, set_of
from cnsearch.retrieval.phrases cimport find_phrase
from cnsearch.retrieval.plan cimport ENOUGH, EVERY, HAS, MASK, NEAR, NEGATION, PHRASE, SOME
from cnsearch.retrieval.proximity cimport find_near
from cnsearch.retrieval.terms cimport look_up, open_term
from cnsearch.storage.inverted.cursor cimport Cursor, add_documents

cdef enum:
    CHILD_BITS = 24


cdef int64_t _cost(Part *part, const Condition *condition) except -1 nogil:
    """Roughly, in how many documents it holds. What reads positions counts as more than all."""
    cdef int64_t cost = END if condition.kind == EVERY else 0
    spend(&part.work.deadline, 1)
    if condition.kind == HAS:
        found = look_up(part, condition.term)
        return found.entry.documents + found.listed.size
    if condition.kind in (PHRASE, NEAR):
        return (3 if condition.kind == NEAR or condition.phrase.is_verbatim else 2) * END
    for child in condition.children[:condition.size]:
        own = _cost(part, child)
        cost = min(cost, own) if condition.kind == EVERY and own <= END else max(cost, own)
    return cost + END if condition.kind == NEGATION else cost


cdef int _order(Part *part, const Condition *condition, Numbers *order) except -1 nogil:
    """The places of the children, the cheapest first."""
    order[0] = no_numbers(&part.work.scratch)
    for at in range(condition.size):
        append(order, _cost(part, condition.children[at]) << CHILD_BITS | at)
    sort(order)
    for at in range(condition.size):
        order.items[at] &= low_bits(CHILD_BITS)
    return 0


cdef int _add(Part *part, const Condition *condition, const uint64_t *among, uint64_t *found) except -1 nogil:
    """Add to ``found`` the documents ``among`` some in which it holds."""
    cdef Cursor cursor
    cdef Numbers order
    before = part.work.scratch
    if condition.kind == HAS:
        open_term(&cursor, part, condition.term)
        add_documents(&cursor, among, found, part.words)
    elif condition.kind == SOME:
        _order(part, condition, &order)
        for at in order.items[:order.size]:
            _add(part, condition.children[at], among, found)
    else:
        others = copy_of(part, among)
        subtract(others, found, part.words)
        narrow(part, condition, others)
        unite(found, others, part.words)
    give_back(&part.work.scratch, &before)
    return 0


cdef int _remember_mask(Part *part, const Condition *condition) except -1 with gil:
    mask = (<object>condition.mask_of)(<object>part.segment)
    part.memos[condition.number].holds = set_of(part, &part.work.kept, mask)
    return spend(&part.work.deadline, STEPS_PER_CHECK)


cdef int _remember_places(Part *part, const Condition *condition, const uint64_t *documents) except -1 nogil:
    """Test a phrase, or a proximity phrase, in those of the documents where it has not been tested."""
    memo = &part.memos[condition.number]
    if not memo.holds:
        memo.tested = <uint64_t *>take_zeros(&part.work.kept, 2 * 8 * part.words)
        memo.holds = memo.tested + part.words
    untested = copy_of(part, documents)
    subtract(untested, memo.tested, part.words)
    whole = copy_of(part, untested)
    find_phrase(part, condition.children[0].phrase if condition.kind == NEAR else condition.phrase, whole, NULL, False)
    unite(memo.holds, whole, part.words)
    if condition.kind == NEAR:
        subtract(untested, whole, part.words)
        find_near(part, condition, untested, NULL)
        unite(memo.holds, untested, part.words)
    unite(memo.tested, documents, part.words)
    return 0


cdef int _keep_enough(Part *part, const Condition *condition, uint64_t *documents) except -1 nogil:
    sums = <double *>take_zeros(&part.work.scratch, part.contents.count * sizeof(double))
    among, holding = copy_of(part, documents), no_documents(part)
    memset(documents, 0, 8 * part.words)
    for at in range(condition.size):
        narrow(part, condition.children[at], <uint64_t *>memcpy(holding, among, 8 * part.words))
        document = next_member(holding, part.words, 0)
        while document < END:
            sums[document] += condition.shares[at]
            if sums[document] >= condition.least:
                put(documents, document)
            document = next_member(holding, part.words, document + 1)
    return 0


cdef int narrow(Part *part, const Condition *condition, uint64_t *documents) except -1 nogil:
    """Keep the documents in which it holds."""
    cdef Numbers order
    if next_member(documents, part.words, 0) == END:
        return 0
    before = part.work.scratch
    spend(&part.work.deadline, part.words)
    if condition.kind == EVERY:
        _order(part, condition, &order)
        for at in order.items[:order.size]:
            narrow(part, condition.children[at], documents)
    elif condition.kind in (HAS, SOME):
        found = no_documents(part)
        _add(part, condition, documents, found)
        memcpy(documents, found, 8 * part.words)
    elif condition.kind == ENOUGH:
        _keep_enough(part, condition, documents)
    elif condition.kind == NEGATION:
        found = no_documents(part)
        _add(part, condition.children[0], documents, found)
        subtract(documents, found, part.words)
    else:
        if condition.kind != MASK:
            _remember_places(part, condition, documents)
        elif not part.memos[condition.number].holds:
            _remember_mask(part, condition)
        intersect(documents, part.memos[condition.number].holds, part.words)
    give_back(&part.work.scratch, &before)
    return 0


cdef uint64_t *hits_of(Part *part, const Branch *branch, const uint64_t *among) except NULL nogil:
    hits = copy_of(part, among)
    narrow(part, branch.admits, hits)
    if branch.terms:
        narrow(part, branch.terms, hits)
    return hits
