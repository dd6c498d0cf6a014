"""Where the words of a proximity phrase stand near each other. Positions find them, and the text counts the words."""

from libc.stdint cimport int64_t
from libc.string cimport memcmp

from cnsearch.native.bits cimport END, drop, next_member
from cnsearch.native.memory cimport append, gallop, give_back, no_numbers, take_zeros
from cnsearch.native.stops cimport Deadline, spend
from cnsearch.retrieval.part cimport place_of
from cnsearch.retrieval.phrases cimport find_phrase, narrow_by_terms
from cnsearch.retrieval.plan cimport Phrase
from cnsearch.retrieval.words cimport WordCounter, start_counting, word_number

cdef enum:
    LETTERS_PER_WORD = 40  # Words that are more letters apart than this, for each word allowed, are never near.

cdef struct Stand:  # One occurrence of a word.
    int64_t value  # what must lie within reach of the others'
    unsigned int position
    bint is_near

cdef struct Word:
    const Phrase *phrase
    int first_twin  # the first word of the phrase that is the same as this one
    Word *twin  # the last such word before this one, or NULL
    Numbers places
    Py_ssize_t next_place
    Stand *stands  # in the current document
    Py_ssize_t size, first, marked  # how many; the first in the window; and the first that is not known to be near
    unsigned int chosen  # the position that it has been given
    Py_ssize_t after_chosen  # the stand after that one
    bint is_in_the_way

cdef struct Sweep:
    Word *words
    int count
    int64_t last  # the greatest value in the window
    Deadline *deadline


cdef bint _is_same(const Phrase *one, const Phrase *other) noexcept nogil:
    if one.size != other.size:
        return False
    for at in range(one.size):
        mine, theirs = one.slots[at].choices[0].key, other.slots[at].choices[0].key
        if mine.size != theirs.size or memcmp(mine.cells, theirs.cells, mine.size):
            return False
    return True


cdef bint _is_free(Sweep *sweep, int at, unsigned int position) noexcept nogil:
    """Whether no earlier word has been given any of these letters. Twins take theirs in order."""
    word = &sweep.words[at]
    for number in range(at):
        other = &sweep.words[number]
        if other.first_twin == word.first_twin:
            if position < other.chosen + other.phrase.letters:
                return False
        elif position < other.chosen + other.phrase.letters and other.chosen < position + word.phrase.letters:
            other.is_in_the_way = True
            return False
    return True


cdef int _assign(Sweep *sweep, int at) except -1 nogil:
    """Whether each word from this one on can have letters of its own in the window.

    Each takes its first free occurrence, and tries a later one only if it was in another word's way.
    """
    if at == sweep.count:
        return True
    word = &sweep.words[at]
    for number in range(max(word.first, word.twin.after_chosen if word.twin else 0), word.size):
        stand = &word.stands[number]
        spend(sweep.deadline, at + 1)
        if stand.value > sweep.last:
            break
        if _is_free(sweep, at, stand.position):
            word.chosen, word.after_chosen, word.is_in_the_way = stand.position, number + 1, False
            if _assign(sweep, at + 1):
                return True
            if not word.is_in_the_way:
                break
    return False


cdef int _keep_near(Sweep *sweep, int64_t reach, bint needs_all) except -1 nogil:
    """Keep the stands in the windows of ``reach`` that hold every word. Returns whether there is such a window."""
    cdef bint is_found = False, is_full, has_new
    cdef Py_ssize_t kept
    words = sweep.words
    for at in range(sweep.count):
        words[at].first = words[at].marked = 0
    lowest = words
    while lowest.first < lowest.size:
        spend(sweep.deadline, sweep.count)
        for at in range(sweep.count):
            if words[at].stands[words[at].first].value < lowest.stands[lowest.first].value:
                lowest = &words[at]
        sweep.last, is_full, has_new = lowest.stands[lowest.first].value + reach, True, False
        for at in range(sweep.count):
            word = &words[at]
            word.marked, is_full = max(word.marked, word.first), is_full & (word.stands[word.first].value <= sweep.last)
            has_new |= word.marked < word.size and word.stands[word.marked].value <= sweep.last
        if is_full and has_new and _assign(sweep, 0):
            if not needs_all:
                return True
            is_found = True
            for at in range(sweep.count):
                word = &words[at]
                while word.marked < word.size and word.stands[word.marked].value <= sweep.last:
                    word.stands[word.marked].is_near, word.marked = True, word.marked + 1
        lowest.first += 1
    for at in range(sweep.count if is_found else 0):
        word, kept = &words[at], 0
        for stand in word.stands[:word.size]:
            word.stands[kept] = stand
            word.stands[kept].is_near = False
            kept += stand.is_near
        word.size = kept
    return is_found


cdef int _is_near(Part *part, Sweep *sweep, int slop, int document, bint needs_all) except -1 nogil:
    """As in Lucene, each word's number less its place in the phrase must lie within ``slop`` of the others'."""
    cdef WordCounter counter
    for at in range(sweep.count):
        word = &sweep.words[at]
        first = gallop(&word.places, word.next_place, place_of(document, 0))
        word.next_place = gallop(&word.places, first, place_of(document + 1, 0))
        word.size = word.next_place - first
        if not word.size:
            return False
        word.stands = <Stand *>take_zeros(&part.work.scratch, word.size * sizeof(Stand))
        for number in range(word.size):
            word.stands[number].value = word.stands[number].position = <unsigned int>word.places.items[first + number]
    if not _keep_near(sweep, <int64_t>(slop + sweep.count) * LETTERS_PER_WORD, True):
        return False
    for at in range(sweep.count):
        start_counting(&counter, part, document)
        word = &sweep.words[at]
        for number in range(word.size):
            word.stands[number].value = word_number(&counter, word.stands[number].position) - at
    return _keep_near(sweep, slop, needs_all)


cdef int find_near(Part *part, const Condition *near, uint64_t *documents, Numbers *lit) except -1 nogil:
    """Keep the documents in which the words are near. ``lit``, unless it is NULL, has a list for each word's places."""
    cdef Sweep sweep
    scratch, phrases = &part.work.scratch, near.children + 1
    sweep.count, sweep.deadline = near.size - 1, &part.work.deadline
    sweep.words = <Word *>take_zeros(scratch, sweep.count * sizeof(Word))
    for at in range(sweep.count):
        narrow_by_terms(part, phrases[at].phrase, documents)
    for at in range(sweep.count):
        word = &sweep.words[at]
        word.phrase, word.places = phrases[at].phrase, no_numbers(scratch)
        while not _is_same(phrases[word.first_twin].phrase, word.phrase):
            word.first_twin += 1
        if word.first_twin == at:
            find_phrase(part, word.phrase, documents, &word.places, False)
        else:
            word.places = sweep.words[word.first_twin].places
        for earlier in range(at):
            word.twin = &sweep.words[earlier] if sweep.words[earlier].first_twin == word.first_twin else word.twin
    document = next_member(documents, part.words, 0)
    while document < END:
        before = scratch[0]
        if not sweep.count or not _is_near(part, &sweep, near.slop, document, lit != NULL):
            drop(documents, document)
        elif lit:
            for at in range(sweep.count):
                for stand in sweep.words[at].stands[:sweep.words[at].size]:
                    append(&lit[at], place_of(document, stand.position))
        if not lit:
            give_back(scratch, &before)
        document = next_member(documents, part.words, document + 1)
    return 0
