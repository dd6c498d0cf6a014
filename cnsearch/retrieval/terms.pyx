"""What a segment has of a term of the plan. A stored term, a prefix and a phrase all give the same cursor."""

from libc.stdint cimport uint32_t, uint64_t

from cnsearch.native.bits cimport END, has, member_count, next_member, put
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


cdef int _list_prefix(Part *part, const Term *term, Listed *listed) except -1 nogil:
    """The postings of all the terms that start so, taken as those of one."""
    cdef Expansion terms
    cdef Cursor cursor
    having = no_documents(part)
    totals = <uint32_t *>take(&part.work.scratch, part.contents.count * sizeof(uint32_t))  # only ``having`` are set
    expand(&terms, part.contents, term.key, term.wildcard)
    while next_term(&terms):
        spend(&part.work.deadline, 10 + terms.walk.entry.documents)
        open_cursor(&cursor, &part.contents.postings, &terms.walk.entry)
        while not is_in_last_block(&cursor):
            seek(&cursor, cursor.last + 1)
            frequencies = frequencies_of(&cursor)
            for at in range(cursor.at, cursor.size):
                document = cursor.documents[at]
                totals[document] = frequencies[at] + (totals[document] if has(having, document) else 0)
                put(having, document)
    _make_room(&part.work.kept, listed, member_count(having, part.words))
    document = next_member(having, part.words, 0)
    while document < END:
        listed.documents[listed.size], listed.frequencies[listed.size] = document, totals[document]
        listed.size, document = listed.size + 1, next_member(having, part.words, document + 1)
    return 0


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
