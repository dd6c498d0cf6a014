"""What a segment has of a term of the plan. Stored terms, prefixes, phrases and unions give the same cursor."""

from libc.stdint cimport uint32_t, uint64_t

from cnsearch.native.bits cimport END, has, member_count, next_member, put, subtract
from cnsearch.native.memory cimport give_back, no_numbers, take, take_copy, take_zeros
from cnsearch.native.stops cimport spend
from cnsearch.retrieval.part cimport copy_of, document_of, no_documents
from cnsearch.retrieval.phrases cimport find_phrase
from cnsearch.storage.inverted.cursor cimport (
    add_documents, frequencies_of, is_in_last_block, open_cursor, open_listed, seek,
)
from cnsearch.storage.inverted.dictionary cimport find
from cnsearch.storage.inverted.vocabulary cimport EXACTLY, Expansion, expand, next_term


cdef int _make_room(Arena *arena, Listed *listed, Py_ssize_t size) except -1 nogil:
    listed.size, listed.documents = 0, <int *>take(arena, size * sizeof(int))
    listed.frequencies = <uint32_t *>take_zeros(arena, size * sizeof(uint32_t))
    return 0


cdef int list_places(Arena *arena, const Numbers *places, Listed *listed) except -1 nogil:
    """The postings of ascending places."""
    _make_room(arena, listed, min(places.size, <Py_ssize_t>END))
    listed.places = <uint64_t *>take_copy(arena, places.items, places.size * sizeof(uint64_t))
    for place in places.items[:places.size]:
        if not listed.size or listed.documents[listed.size - 1] != document_of(place):
            listed.documents[listed.size], listed.size = document_of(place), listed.size + 1
        listed.frequencies[listed.size - 1] += 1
    return 0


cdef struct Merged:  # The postings of several terms, taken as those of one.
    uint64_t *having
    uint32_t *frequencies  # only those of ``having`` are set


cdef int _start_union(Part *part, Merged *merged) except -1 nogil:
    merged.having = no_documents(part)
    merged.frequencies = <uint32_t *>take(&part.work.scratch, part.contents.count * sizeof(uint32_t))
    return 0


cdef int _add_postings(Merged *merged, Cursor *cursor, bint adds_up) except -1 nogil:
    """A document's frequencies add up, or else the greatest counts."""
    while seek(cursor, cursor.last + 1 if cursor.postings else 0) < END:
        frequencies = frequencies_of(cursor)
        for at in range(cursor.at, cursor.size):
            document = cursor.documents[at]
            before = merged.frequencies[document] if has(merged.having, document) else 0
            merged.frequencies[document] = before + frequencies[at] if adds_up else max(before, frequencies[at])
            put(merged.having, document)
        if is_in_last_block(cursor):
            break
    return 0


cdef int _list_union(Part *part, const Merged *merged, Listed *listed) except -1 nogil:
    _make_room(&part.work.kept, listed, member_count(merged.having, part.words))
    document = next_member(merged.having, part.words, 0)
    while document < END:
        listed.documents[listed.size], listed.frequencies[listed.size] = document, merged.frequencies[document]
        listed.size, document = listed.size + 1, next_member(merged.having, part.words, document + 1)
    return 0


cdef int _list_prefix(Part *part, const Term *term, Listed *listed) except -1 nogil:
    cdef Expansion terms
    cdef Cursor cursor
    cdef Merged merged
    _start_union(part, &merged)
    expand(&terms, part.contents, term.key, term.wildcard)
    while next_term(&terms):
        spend(&part.work.deadline, 10 + terms.walk.entry.documents)
        open_cursor(&cursor, &part.contents.postings, &terms.walk.entry)
        _add_postings(&merged, &cursor, True)
    return _list_union(part, &merged, listed)


cdef int _list_forms(Part *part, const Term *term, Listed *listed) except -1 nogil:
    """A form that is a phrase is sought only in the documents that have none of the forms before it."""
    cdef Cursor cursor
    cdef Merged merged
    cdef Listed found
    _start_union(part, &merged)
    for form in term.forms[:term.form_count]:
        if form.phrase:
            others, places = copy_of(part, part.live), no_numbers(&part.work.scratch)
            subtract(others, merged.having, part.words)
            find_phrase(part, form.phrase, others, &places, True)
            list_places(&part.work.scratch, &places, &found)
            open_listed(&cursor, &found, 0)
        else:
            open_term(&cursor, part, form)
        _add_postings(&merged, &cursor, False)
    return _list_union(part, &merged, listed)


cdef Found *look_up(Part *part, const Term *term) except NULL nogil:
    found = &part.found[term.row]
    if found.is_known:
        return found
    before = part.work.scratch
    spend(&part.work.deadline, 100)
    if term.phrase:
        places = no_numbers(&part.work.scratch)
        find_phrase(part, term.phrase, copy_of(part, part.live), &places, True)
        list_places(&part.work.kept, &places, &found.listed)
    elif term.form_count == 1 and not term.forms[0].phrase:
        found[0] = look_up(part, term.forms[0])[0]
    elif term.forms:
        _list_forms(part, term, &found.listed)
    elif term.wildcard != EXACTLY:
        _list_prefix(part, term, &found.listed)
    else:
        find(&part.contents.dictionary, term.key, &found.entry)
    give_back(&part.work.scratch, &before)
    found.is_known = True
    return found


cdef int open_term(Cursor *cursor, Part *part, const Term *term) except -1 nogil:
    """Returns the number of its postings."""
    found = look_up(part, term)
    if found.listed.size:
        open_listed(cursor, &found.listed, term.phrase.letters if term.phrase else 0)
    else:
        open_cursor(cursor, &part.contents.postings, &found.entry)
    spend(&part.work.deadline, 10 + cursor.entry.documents)
    return cursor.entry.documents


cdef int64_t live_count(Part *part, const Term *term) except -1 nogil:
    """A phrase of one slot, such as a syllable anywhere in a word, is counted without its many positions."""
    cdef Cursor cursor
    cdef bint is_one_slot = term.phrase and term.phrase.size == 1 and part.contents.has_positions
    if not part.has_deletions and not is_one_slot:
        found = look_up(part, term)
        return found.entry.documents + found.listed.size
    before = part.work.scratch
    having = copy_of(part, part.live) if is_one_slot else no_documents(part)
    if is_one_slot:
        find_phrase(part, term.phrase, having, NULL, True)
    else:
        open_term(&cursor, part, term)
        add_documents(&cursor, part.live, having, part.words)
    count = member_count(having, part.words)
    give_back(&part.work.scratch, &before)
    return count
