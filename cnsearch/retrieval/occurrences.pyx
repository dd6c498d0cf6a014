"""Where terms and phrases stand in a few hits, for the evidence and for snippets. No positions are copied."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from cnsearch.analysis.fields cimport GRAM_FIELD
from cnsearch.native.bits cimport END, has, low_bits, next_member, put
from cnsearch.native.memory cimport append, gallop, no_numbers, sort, take, take_zeros
from cnsearch.native.stops cimport spend
from cnsearch.retrieval.part cimport no_documents, place_of
from cnsearch.retrieval.phrases cimport find_phrase
from cnsearch.retrieval.plan cimport NEAR, rows_of
from cnsearch.retrieval.proximity cimport find_near
from cnsearch.retrieval.terms cimport list_places, open_term
from cnsearch.storage.inverted.alphabet cimport Key, key_at, stands_as_surface
from cnsearch.storage.inverted.cursor cimport (
    Cursor, Listed, is_in_last_block, letters_at, open_cursor, open_listed, position_at, run_of, seek,
)
from cnsearch.storage.inverted.dictionary cimport Entry, find, key_of
from cnsearch.storage.inverted.vocabulary cimport EXACTLY, Expansion, expand, next_term

cdef enum:
    HIT_BITS = 24  # An item of ``order`` has a segment, a document and a hit.
    DOCUMENT_BITS = 16
    LETTER_BITS = 8  # A merged occurrence has a document, a position and its letters.
    POSITION_BITS = 32

cdef struct Batch:  # The hits of one segment.
    Gathering *gathering
    Part *part
    Py_ssize_t start, end  # in ``order``


cdef int start_gathering(Gathering *gathering, const Hit *hits, int count) except -1 nogil:
    gathering.hits, gathering.count, gathering.order = hits, count, no_numbers(NULL)
    gathering.is_strict = False
    if count:
        scratch = gathering.order.arena = &hits[0].part.work.scratch
        gathering.firsts = <Standing **>take_zeros(scratch, 2 * count * sizeof(Standing *))
        gathering.lasts = gathering.firsts + count
    for at in range(count):
        append(&gathering.order, (<uint64_t>hits[at].part.number << DOCUMENT_BITS | hits[at].document) << HIT_BITS | at)
    return sort(&gathering.order)


cdef inline int _hit(const Batch *batch, Py_ssize_t at) noexcept nogil:
    return batch.gathering.order.items[at] & low_bits(HIT_BITS)


cdef inline int _document(const Batch *batch, Py_ssize_t at) noexcept nogil:
    return batch.gathering.order.items[at] >> HIT_BITS & low_bits(DOCUMENT_BITS)


cdef bint _next_batch(Batch *batch) noexcept nogil:
    order, batch.start = &batch.gathering.order, batch.end
    if batch.start == order.size:
        return False
    batch.part = batch.gathering.hits[_hit(batch, batch.start)].part
    batch.end = gallop(order, batch.start, <uint64_t>(batch.part.number + 1) << DOCUMENT_BITS + HIT_BITS)
    return True


cdef Standing *_add(Batch *batch, Py_ssize_t at, int row) except NULL nogil:
    gathering, hit = batch.gathering, _hit(batch, at)
    standing = <Standing *>take(&batch.part.work.scratch, sizeof(Standing))
    standing.row, standing.next = row, NULL
    if gathering.lasts[hit]:
        gathering.lasts[hit].next = standing
    else:
        gathering.firsts[hit] = standing
    gathering.lasts[hit] = standing
    return standing


cdef int _add_runs(Batch *batch, Cursor *cursor, int row, Cursor *among=NULL) except -1 nogil:
    spend(&batch.part.work.deadline, 10 * (batch.end - batch.start))
    for at in range(batch.start, batch.end):
        document = _document(batch, at)
        if (not among or seek(among, document) == document) and seek(cursor, document) == document:
            run_of(cursor, &_add(batch, at, row).run)
    return 0


cdef int _add_places(Batch *batch, const Numbers *places, int letters, int row) except -1 nogil:
    cdef Cursor cursor
    cdef Listed listed
    list_places(&batch.part.work.scratch, places, &listed)
    open_listed(&cursor, &listed, letters)
    return _add_runs(batch, &cursor, row)


cdef int _find_surface(Part *part, Key key, Entry *entry) except -1 nogil:
    cdef uint8_t cells[512]
    memcpy(cells, key.cells, key.size)
    cells[0] = GRAM_FIELD
    return find(&part.contents.dictionary, key_at(cells, key.size), entry)


cdef int _add_occurrences(Numbers *found, int document, const Run *run) except -1 nogil:
    for at in range(run.size):
        letters = min(letters_at(run, at), <int>low_bits(LETTER_BITS))
        append(found, place_of(document, position_at(run, at)) << LETTER_BITS | letters)
    return 0


cdef int _add_merged(Batch *batch, Numbers *found, int row) except -1 nogil:
    """The occurrences of several terms become one run in each document."""
    sort(found)
    for at in range(batch.start, batch.end):
        first = gallop(found, 0, place_of(_document(batch, at), 0) << LETTER_BITS)
        end = gallop(found, first, place_of(_document(batch, at) + 1, 0) << LETTER_BITS)
        if end > first:
            run = &_add(batch, at, row).run
            run.data, run.bit, run.size, run.step = <uint8_t *>(found.items + first), 0, end - first, 64
            run.mask, run.spread, run.letters = low_bits(POSITION_BITS + LETTER_BITS), LETTER_BITS, 0
    return 0


cdef int _add_prefix(Batch *batch, const Term *term) except -1 nogil:
    """In each document, the occurrences of those terms with the prefix that this document has."""
    cdef Expansion terms
    cdef Cursor cursor, surface
    cdef Entry entry
    cdef Run run
    cdef bint is_open
    part = batch.part
    found, wanted = no_numbers(&part.work.scratch), _documents(batch)
    expand(&terms, part.contents, term.key, term.wildcard)
    while next_term(&terms):
        spend(&part.work.deadline, 20)
        open_cursor(&cursor, &part.contents.postings, &terms.walk.entry)
        document, is_open = seek(&cursor, 0), False
        while document < END:
            if has(wanted, document):
                placed = &cursor if terms.walk.entry.letters else &surface
                if placed == &surface and not is_open:
                    _find_surface(part, key_of(&terms.walk), &entry)
                    open_cursor(&surface, &part.contents.postings, &entry)
                    is_open = True
                if seek(placed, document) == document:
                    run_of(placed, &run)
                    _add_occurrences(&found, document, &run)
            if cursor.last == document and is_in_last_block(&cursor):
                break
            document = seek(&cursor, next_member(wanted, part.words, document + 1))
    return _add_merged(batch, &found, term.row)


cdef int _add_forms(Batch *batch, const Term *term) except -1 nogil:
    """In each document, the occurrences of all the forms that it has."""
    cdef Gathering forms
    cdef Batch own
    found = no_numbers(&batch.part.work.scratch)
    start_gathering(&forms, batch.gathering.hits, batch.gathering.count)
    own, forms.is_strict = batch[0], True
    own.gathering = &forms
    for form in term.forms[:term.form_count]:
        _add_term(&own, form)
    for at in range(batch.start, batch.end):
        standing = forms.firsts[_hit(batch, at)]
        while standing:
            _add_occurrences(&found, _document(batch, at), &standing.run)
            standing = standing.next
    return _add_merged(batch, &found, term.row)


cdef int _add_term(Batch *batch, const Term *term) except -1 nogil:
    """A term with no positions of its own stands wherever its letters do, even in a segment that lacks the term.

    So a document's occurrences do not depend on which other documents share its segment.
    """
    cdef Cursor cursor, surface
    cdef Entry entry
    if term.forms:
        return _add_forms(batch, term)
    if term.wildcard != EXACTLY:
        return _add_prefix(batch, term)
    if term.phrase and not batch.part.found[term.row].is_known:
        places = no_numbers(&batch.part.work.scratch)
        find_phrase(batch.part, term.phrase, _documents(batch), &places, True)
        return _add_places(batch, &places, term.phrase.letters, term.row)
    open_term(&cursor, batch.part, term)
    if not stands_as_surface(term.key):
        return _add_runs(batch, &cursor, term.row)
    _find_surface(batch.part, term.key, &entry)
    open_cursor(&surface, &batch.part.contents.postings, &entry)
    return _add_runs(batch, &surface, term.row, &cursor if batch.gathering.is_strict else NULL)


cdef int gather_term(Gathering *gathering, const Term *term) except -1 nogil:
    cdef Batch batch
    batch.gathering, batch.end = gathering, 0
    while _next_batch(&batch):
        _add_term(&batch, term)
    return 0


cdef uint64_t *_documents(Batch *batch) except NULL nogil:
    documents = no_documents(batch.part)
    for at in range(batch.start, batch.end):
        put(documents, _document(batch, at))
    return documents


cdef int gather_quoted(Gathering *gathering, const Condition *quoted, int first_row) except -1 nogil:
    """Returns how many rows it takes."""
    cdef Batch batch
    cdef int count = rows_of(quoted)
    phrases = quoted.children if quoted.kind == NEAR else <Condition **>&quoted
    batch.gathering, batch.end = gathering, 0
    while _next_batch(&batch):
        part = batch.part
        places = <Numbers *>take(&part.work.scratch, count * sizeof(Numbers))
        for at in range(count):
            places[at] = no_numbers(&part.work.scratch)
        find_phrase(part, phrases[0].phrase, _documents(&batch), places, False)
        if quoted.kind == NEAR:
            find_near(part, quoted, _documents(&batch), places + 1)
        for at in range(count):
            _add_places(&batch, &places[at], phrases[at].phrase.letters, first_row + at)
    return count
