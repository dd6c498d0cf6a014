"""Where a phrase stands in a segment: start from the places of its rarest slot, and let the others strike some out."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from cnsearch.native.bits cimport END, intersect, low_bits, next_member, put
from cnsearch.native.memory cimport append, gallop, no_numbers, reserve, sort, take, take_zeros
from cnsearch.native.stops cimport spend
from cnsearch.retrieval.part cimport document_of, no_documents, place_of, set_of
from cnsearch.retrieval.plan cimport Slot
from cnsearch.storage.inverted.cursor cimport Cursor, Run, add_documents, open_cursor, position_at, run_of, seek
from cnsearch.storage.inverted.dictionary cimport Entry, find
from cnsearch.storage.inverted.vocabulary cimport EXACTLY, Expansion, expand, next_term

cdef enum:
    SLOT_BITS = 20
    WILDCARD_COST = 1 << 30  # more than any one term, so that a wildcard is worked out only if it is needed
    TEXT_STEPS = 1 << 15

cdef struct Filling:  # Goes through the terms that can fill a slot.
    Part *part
    const Slot *slot
    Entry *entries  # of the choices without a wildcard
    bint has_wildcard
    int choice
    bint is_expanding
    Expansion expansion
    int shift
    Cursor cursor


cdef int _next_filler(Filling *filling) except -1 nogil:
    """Open the cursor on the next term. After the last this returns 0, and the next call starts again."""
    cdef const Entry *entry = NULL
    part = filling.part
    while not entry:
        if filling.is_expanding and next_term(&filling.expansion):
            entry = &filling.expansion.walk.entry
            continue
        filling.is_expanding = False
        if filling.choice == filling.slot.size:
            filling.choice = 0
            return 0
        choice = &filling.slot.choices[filling.choice]
        if choice.wildcard != EXACTLY:
            expand(&filling.expansion, part.contents, choice.key, choice.wildcard)
            filling.is_expanding = True
        elif filling.entries[filling.choice].documents:
            entry = &filling.entries[filling.choice]
        filling.shift, filling.choice = choice.shift, filling.choice + 1
    spend(&part.work.deadline, 100 + entry.occurrences)
    open_cursor(&filling.cursor, &part.contents.postings, entry)
    return 1


cdef int _fillings(Part *part, const Phrase *phrase, Filling ***ordered) except -1 nogil:
    """One for each slot, the cheapest first. Returns 0 if the segment cannot fill them all."""
    cdef int64_t cost
    scratch = &part.work.scratch
    fillings, costs = <Filling *>take(scratch, phrase.size * sizeof(Filling)), no_numbers(scratch)
    for at in range(phrase.size):
        filling, slot, cost = &fillings[at], &phrase.slots[at], 0
        filling.part, filling.slot, filling.entries = part, slot, <Entry *>take(scratch, slot.size * sizeof(Entry))
        filling.choice, filling.is_expanding, filling.has_wildcard = 0, False, False
        spend(&part.work.deadline, 100 * slot.size)
        for number in range(slot.size):
            if slot.choices[number].wildcard != EXACTLY:
                filling.has_wildcard, cost = True, cost + <int64_t>WILDCARD_COST * slot.choices[number].wildcard
            elif find(&part.contents.dictionary, slot.choices[number].key, &filling.entries[number]):
                cost += filling.entries[number].occurrences + 1
        if not cost:
            return 0
        append(&costs, <uint64_t>cost << SLOT_BITS | at)
    sort(&costs)
    ordered[0] = <Filling **>take(scratch, phrase.size * sizeof(Filling *))
    for at in range(phrase.size):
        ordered[0][at] = &fillings[costs.items[at] & low_bits(SLOT_BITS)]
    return phrase.size > 0


cdef int _keep_filled(Filling *filling, uint64_t *documents) except -1 nogil:
    """Keep the documents that have a term of the slot anywhere. Returns whether any is left."""
    words, filled = filling.part.words, no_documents(filling.part)
    while _next_filler(filling):
        add_documents(&filling.cursor, documents, filled, words)
    memcpy(documents, filled, 8 * words)
    return next_member(documents, words, 0) < END


cdef int _keep_candidates(Filling **fillings, int count, uint64_t *documents) except -1 nogil:
    for at in range(count):
        if not fillings[at].has_wildcard and not _keep_filled(fillings[at], documents):
            return 0
    return 1


cdef int narrow_by_terms(Part *part, const Phrase *phrase, uint64_t *documents) except -1 nogil:
    """Drop the documents that plainly lack the phrase, which takes no positions."""
    cdef Filling **fillings
    if not part.contents.has_positions:
        return 0
    if not _fillings(part, phrase, &fillings) or not _keep_candidates(fillings, phrase.size, documents):
        memset(documents, 0, 8 * part.words)
    return 0


cdef int _add_places(Filling *filling, const uint64_t *documents, Numbers *places) except -1 nogil:
    """Those at which the phrase starts if it fills this slot."""
    cdef Run run
    cursor, words = &filling.cursor, filling.part.words
    while _next_filler(filling):
        wanted = next_member(documents, words, 0)
        while (document := seek(cursor, wanted)) < END:
            wanted = next_member(documents, words, document)
            if wanted == document:
                run_of(cursor, &run)
                reserve(places, run.size)
                for at in range(run.size):
                    start = position_at(&run, at) - filling.shift
                    places.items[places.size] = place_of(document, start)
                    places.size += start >= 0
                wanted += 1
    sort(places)
    cdef Py_ssize_t kept = 0
    for place in places.items[:places.size]:
        places.items[kept] = place
        kept += kept == 0 or place != places.items[kept - 1]
    places.size = kept
    return 0


cdef int _confirm(Filling *filling, Numbers *places) except -1 nogil:
    """Keep the places at which the slot is filled."""
    cdef Run run
    cdef Py_ssize_t at, unsure = places.size, kept = 0
    cursor, is_filled = &filling.cursor, <uint8_t *>take_zeros(&filling.part.work.scratch, places.size)
    while unsure and _next_filler(filling):
        at = 0
        while at < places.size:
            document = seek(cursor, document_of(places.items[at]))
            if document == document_of(places.items[at]):
                run_of(cursor, &run)
                for occurrence in range(run.size):
                    start = position_at(&run, occurrence) - filling.shift
                    if start < 0:
                        continue
                    while at < places.size and places.items[at] < place_of(document, start):
                        at += 1
                    if at == places.size or document_of(places.items[at]) != document:
                        break
                    if places.items[at] == place_of(document, start):
                        unsure, is_filled[at] = unsure - (not is_filled[at]), True
                document += 1
            at = gallop(places, at, place_of(document, 0))
    for at in range(places.size):
        places.items[kept] = places.items[at]
        kept += is_filled[at]
    places.size = kept
    return 0


cdef void _keep_placed(Part *part, const Numbers *places, uint64_t *documents) noexcept nogil:
    memset(documents, 0, 8 * part.words)
    for place in places.items[:places.size]:
        put(documents, document_of(place))


cdef int _keep_worth_reading(Part *part, const Phrase *phrase, uint64_t *documents, bint is_clue) except -1 with gil:
    mask = (<object>part.segment).worth_reading(<object>phrase.source, is_clue)
    intersect(documents, set_of(part, &part.work.scratch, mask), part.words)
    return next_member(documents, part.words, 0) < END


cdef int _read_places(Part *part, const Phrase *phrase, const uint64_t *documents, Numbers *places) except -1 with gil:
    places.size, document = 0, next_member(documents, part.words, 0)
    while document < END:
        spend(&part.work.deadline, TEXT_STEPS)
        for start in dict.fromkeys((<object>part.segment).phrase_starts(<object>phrase.source, document)):
            append(places, place_of(document, start))
        document = next_member(documents, part.words, document + 1)
    return 0


cdef int find_phrase(
    Part *part, const Phrase *phrase, uint64_t *documents, Numbers *places, bint is_clue
) except -1 nogil:
    """Keep the documents that have the phrase. An empty ``places``, unless it is NULL, gets where it starts in them.

    ``is_clue`` says that the phrase only helps the ranking, as in ``Segment.worth_reading``.
    """
    cdef Filling **fillings
    cdef Numbers own = no_numbers(&part.work.scratch)
    cdef bint may_stand = next_member(documents, part.words, 0) < END
    cdef bint has_positions = part.contents.has_positions, needs_places = places != NULL
    cdef bint needs_text = phrase.is_verbatim or not has_positions
    places = places if places else &own
    if may_stand and has_positions:
        may_stand = _fillings(part, phrase, &fillings)
        if may_stand and phrase.size == 1 and not needs_places and not needs_text:
            _keep_filled(fillings[0], documents)
            return 0
        may_stand = may_stand and (phrase.size == 1 or _keep_candidates(fillings, phrase.size, documents))
    if may_stand and needs_text:
        may_stand = _keep_worth_reading(part, phrase, documents, is_clue)
    if may_stand and has_positions:
        _add_places(fillings[0], documents, places)
        for at in range(1, phrase.size):
            _confirm(fillings[at], places)
        _keep_placed(part, places, documents)
    if may_stand and needs_text and next_member(documents, part.words, 0) < END:
        _read_places(part, phrase, documents, places)
    _keep_placed(part, places, documents)
    return 0
