"""Where a query matches some of its hits, and which parts of them to show. One call does all that without the GIL."""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint16_t, uint32_t, uintptr_t

from cnsearch.analysis.fields cimport COMPOUND_FIELD, GRAM_FIELD, TEXT_FIELD_COUNT
from cnsearch.native.memory cimport Arena, Numbers, append, give_back, no_numbers, take, take_zeros
from cnsearch.ranking.search cimport Search
from cnsearch.results.marks cimport Marks, find_marks, fragments_of, spans_of
from cnsearch.results.windows cimport PAGE, Focus, Outline, Preference, Window, choose_windows, outline_of
from cnsearch.retrieval.occurrences cimport Gathering, gather_quoted, gather_term, start_gathering
from cnsearch.retrieval.part cimport Hit
from cnsearch.retrieval.plan cimport Condition, rows_of
from cnsearch.text.letters cimport letter_count

import re

from cnsearch.analysis.schema import searched_parts
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.results.excerpts import Excerpt

cdef double LEAD = 0.2  # The share of a cut sentence that is kept before its first match, or after its last.
cdef int64_t EVERY_POSITION = <int64_t>1 << 31
cdef Py_ssize_t LONGEST_CUT_WORD = 20
_WORD_START = re.compile(r"\S*\s+")

cdef struct Cutting:  # A window, with all that it takes to show it.
    int hit, page
    double highest, odds
    int64_t start, end  # in the document's characters
    int64_t first_letter, letters  # the position of ``start``, and that of the text's end
    int64_t skipped, best_end  # from ``start``: where the excerpt may begin, and where the best sentence ends
    Marks in_text
    Marks beyond  # in the heading, and then in the other ``searched_parts``


@cython.final
cdef class Matches:
    """``places`` are documents in segments that have positions. The rows are the plan's terms, and then its phrases."""

    cdef Search search
    cdef list places
    cdef Arena arena
    cdef Hit *hits
    cdef int count, rows
    cdef uint16_t *fragments
    cdef bint has_signs
    cdef Cutting **cuttings
    cdef Py_ssize_t cutting_count, size

    def __init__(self, Search search not None, list places not None):
        self.search, self.places, self.count, self.rows = search, places, len(places), search.term_count
        self.hits = <Hit *>take(&self.arena, self.count * sizeof(Hit))
        with search:
            for at in range(self.count):
                self.hits[at].part, self.hits[at].document = search.part_of(places[at][0], None), places[at][1]
        for quoted in (<Condition **>search.plan.quoted.items)[:search.plan.quoted.size]:
            self.rows += rows_of(quoted)
        self.fragments = fragments_of(search.plan, &self.arena, self.rows)
        for _, text in search.plan.rows:
            self.has_signs |= (<str?>text).endswith(("+", "#"))

    def __dealloc__(self):
        give_back(&self.arena, NULL)

    cdef int _gather(self, Gathering *gathering) except -1 nogil:
        cdef int row = self.search.term_count
        self.search.weigh_plan()
        start_gathering(gathering, self.hits, self.count)
        for term in self.search.terms[:self.search.term_count]:
            if term.sought:
                gather_term(gathering, term)
        for quoted in (<Condition **>self.search.plan.quoted.items)[:self.search.plan.quoted.size]:
            row += gather_quoted(gathering, quoted, row)
        return 0

    cdef const double *_weights(self, double gram, double compound) except NULL nogil:
        """What each row counts for in choosing a window. Bigrams and compounds mostly repeat what the nouns say."""
        cdef double total = 0
        weights = <double *>take(&self.search.work.scratch, self.rows * sizeof(double))
        for term in self.search.terms[:self.search.term_count]:
            factor = gram if term.field == GRAM_FIELD else compound if term.field == COMPOUND_FIELD else 1.0
            factor = 1 if term.phrase else factor if term.field < TEXT_FIELD_COUNT else 0
            weights[term.row] = sqrt(term.sought) * factor
            total += weights[term.row]
        for row in range(self.rows):
            weights[row] = weights[row] / (total or 1) if row < self.search.term_count else 1
        return weights

    cdef Cutting *_cutting(
        self, const Gathering *gathering, int hit, const Outline *outline, Window window, bint fills
    ) except NULL nogil:
        characters, letters, standings = outline.characters, outline.letters.items, gathering.firsts[hit]
        while fills and window.end < outline.count and outline.endings[window.end - 1] != PAGE:
            # A match may run on into the piece after the best one, where a line break cuts its word.
            if window.end > window.best + 1 and characters[window.end] - characters[window.best] >= self.size:
                break
            window.end += 1
        cutting = <Cutting *>take(&self.arena, sizeof(Cutting))
        find_marks(&self.arena, standings, self.fragments, letters[window.first], letters[window.end], &cutting.in_text)
        find_marks(&self.arena, standings, self.fragments, letters[outline.count] + 1, EVERY_POSITION, &cutting.beyond)
        shown, begin = _shown(&cutting.in_text), window.first
        while fills and begin < window.best and characters[window.end] - characters[begin] > self.size:
            if shown.size and letters[begin + 1] - letters[window.first] > shown.items[0] >> 32:
                break
            begin += 1
        cutting.hit, cutting.page, cutting.highest, cutting.odds = hit, 1, window.highest, window.odds
        cutting.start, cutting.end = characters[window.first], characters[window.end]
        cutting.first_letter, cutting.letters = letters[window.first], letters[outline.count]
        cutting.skipped = characters[begin] - cutting.start
        cutting.best_end = characters[window.best + 1] - cutting.start
        for at in range(window.first):
            cutting.page += outline.endings[at] == PAGE
        return cutting

    def windows(self, Py_ssize_t size, each, bint fills, focuses=()):
        """Choose up to ``each`` windows in every document, and return for each its place, its size and its scores.

        With ``fills``, an excerpt starts at the first sentence with a match, and may end in the middle of a later one.
        ``focuses`` has the start, the end and the bonus of each document's ``Focus``, if the search had meaning.
        """
        cdef Preference preference
        cdef Gathering gathering
        cdef Outline outline
        cdef Numbers cuttings = no_numbers(&self.arena)
        cdef double gram = CONSTANTS["window_gram"], compound = CONSTANTS["window_compound"]
        _prefer(&preference, size, min(each, EVERY_POSITION - 1))
        own = <Focus *>take_zeros(&self.arena, self.count * sizeof(Focus))
        for at in range(min(len(focuses), self.count)):
            own[at].start, own[at].end, own[at].bonus = focuses[at]
        self.size, work = size, &self.search.work
        with self.search, nogil:
            self._gather(&gathering)
            preference.weights = self._weights(gram, compound)
            before = work.scratch
            for hit in range(self.count):
                outline_of(&self.hits[hit], &outline)
                preference.focus = own[hit]
                windows = <Window *>take(&work.scratch, min(preference.each, outline.count) * sizeof(Window))
                count = choose_windows(work, &outline, gathering.firsts[hit], &preference, windows)
                for at in range(count):
                    append(&cuttings, <uintptr_t>self._cutting(&gathering, hit, &outline, windows[at], fills))
                give_back(&work.scratch, &before)
        self.cuttings, self.cutting_count = <Cutting **>cuttings.items, cuttings.size
        return [(c.hit, c.end - c.start, c.highest, c.odds) for c in self.cuttings[:self.cutting_count]]

    cdef Cutting *_chosen(self, Py_ssize_t window) except NULL:
        if not 0 <= window < self.cutting_count:
            raise IndexError("there is no such window")
        return self.cuttings[window]

    def extent(self, Py_ssize_t window, excerpt):
        """Its document; the positions at which its excerpt starts and ends; and that at which the whole text ends."""
        cutting = self._chosen(window)
        segment, number = place = self.places[cutting.hit]
        skipped = segment.text(number, cutting.start, excerpt.start) if excerpt.start > cutting.start else ""
        first = cutting.first_letter + letter_count(skipped)
        return place, first, first + letter_count(excerpt.text), cutting.letters

    def excerpt(self, Py_ssize_t window):
        cutting = self._chosen(window)
        segment, number = self.places[cutting.hit]
        cdef str text = segment.text(number, cutting.start, cutting.end)
        cdef Py_ssize_t a, b
        spans = spans_of(text, _shown(&cutting.in_text), self.has_signs)
        start, end = _trimmed(text, spans, cutting.skipped, cutting.best_end, self.size)
        shown = tuple([(max(a, start) - start, min(b, end) - start) for a, b in spans if a < end and b > start])
        has_whole = cutting.in_text.whole.size or cutting.beyond.whole.size
        in_text = &cutting.in_text.whole if has_whole else &cutting.in_text.fragments
        beyond = &cutting.beyond.whole if has_whole else &cutting.beyond.fragments
        title = segment.title(number) if beyond.size else ""
        titled = tuple(spans_of(title, &cutting.beyond.whole, self.has_signs))
        fields = _fields(segment, number, title, in_text.size > 0, beyond)
        return Excerpt(text[start:end], cutting.start + start, shown, titled, cutting.page, fields)

    def spans(self, str text not None):
        """All the matches in the text of the first place."""
        cdef Gathering gathering
        cdef Marks marks
        cdef int64_t letters = letter_count(text)
        with self.search:
            with nogil:
                self._gather(&gathering)
                find_marks(&self.search.work.scratch, gathering.firsts[0], self.fragments, 0, letters, &marks)
            return tuple(spans_of(text, _shown(&marks), self.has_signs))


cdef inline const Numbers *_shown(const Marks *marks) noexcept nogil:
    return &marks.whole if marks.whole.size else &marks.fragments


cdef int _prefer(Preference *preference, int64_t size, Py_ssize_t each) except -1:
    own, before, around = &preference.reaches[0], &preference.reaches[1], &preference.reaches[2]
    own.before, own.after, own.factor = 0, 0, CONSTANTS["in_sentence"]
    before.before, before.after, before.factor = int(CONSTANTS["before_reach"]), 0, CONSTANTS["before"]
    around.before = around.after = int(CONSTANTS["around_reach"])
    around.factor, preference.spread = CONSTANTS["around"], CONSTANTS["spread"]
    preference.size, preference.each = size, each
    return 0


cdef Py_ssize_t _without_spacing(str text, Py_ssize_t start, Py_ssize_t end) noexcept:
    while end > start and text[end - 1].isspace():
        end -= 1
    return end


cdef (Py_ssize_t, Py_ssize_t) _trimmed(
    str text, list spans, Py_ssize_t start, Py_ssize_t best_end, Py_ssize_t size
) except *:
    """At most ``size`` characters from ``start`` on, with no outer spacing."""
    start = min(start, len(text))
    while start < len(text) and text[start].isspace():
        start += 1
    inside = [span for span in spans if span[0] < best_end]
    if inside and (last := inside[len(inside) - 1][1]) > start + size:
        # The run of matches that covers the most, if they do not all fit.
        covered = [sum([b - a for a, b in inside if first <= a and b <= first + size]) for first, _ in inside]
        first = inside[covered.index(max(covered))][0]
        lead = max(min(first, max(first - int(LEAD * size), last - size), max(best_end, last) - size), 0)
        word = _WORD_START.match(text, lead, first) if lead else None
        start = max(start, word.end() if word else lead)
    cdef Py_ssize_t end = start + size
    if end < _without_spacing(text, 0, len(text)):
        earliest = max(end - min(LONGEST_CUT_WORD, size // 4), start + 1)
        for _, after in spans:  # a match that fits is not given up for a whole last word
            earliest = max(earliest, after) if after <= end else earliest
        end = max(text.rfind(" ", earliest, end + 1), 0) or end
    return start, _without_spacing(text, start, min(end, len(text)))


cdef tuple _fields(segment, number, title, bint in_text, const Numbers *beyond):
    """The parts of a document that have marks."""
    names = ["text"] if in_text else []
    if beyond.size and <uint32_t>beyond.items[beyond.size - 1] <= letter_count(title):
        names.insert(0, "title")
    elif beyond.size:
        starts, first = [mark >> 32 for mark in beyond.items[:beyond.size]], <Py_ssize_t>0
        for at, (name, text) in enumerate(searched_parts(title, segment.metadata(number), segment.fields)):
            end = first + letter_count(text)
            if any([first <= start < end for start in starts]):
                names.insert(len(names) if at else 0, name)
            first = end + 1
    return tuple(dict.fromkeys(names))
