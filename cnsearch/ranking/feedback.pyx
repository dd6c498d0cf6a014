"""Feedback terms: the words that the first hits of an English query have in common (as in RM3).

They only reorder hits. Korean gets none: they lowered its scores, and finding them would need the tagger.
"""

cimport cython
from libc.math cimport pow
from libc.stdint cimport uint32_t, uint64_t

from cnsearch.native.bits cimport mixed
from cnsearch.native.memory cimport Arena, Numbers, append, gallop, no_numbers, sort, take, take_copy
from cnsearch.ranking.pnorm cimport gain
from cnsearch.ranking.term_weights cimport saturating_idf
from cnsearch.ranking.values cimport weight_in_document
from cnsearch.retrieval.occurrences cimport Gathering, gather_term, start_gathering
from cnsearch.retrieval.plan cimport Plan

from cnsearch.analysis.fields import NOUN
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.second_step import Operand
from cnsearch.ranking.weights import FEEDBACK
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.stemmer import stem

cdef enum:
    CHARACTERS = 2000  # of each text
    TITLE_TIMES = 2  # A word of the title counts this often.
    MERIT_POWER = 6  # A hit counts by this power of its score, so a clear winner speaks almost alone.
    SHORTEST_WORD = 3
    LONGEST_WORD = 40
    SHORT_TEXT = 20  # words that every text counts as having, beside its own
    SLOT_BITS = 16
    SLOTS = 1 << SLOT_BITS
    SPARE = 3  # times as many words are counted in the index as are wanted

cdef union Share:  # The bits of a positive number sort as the number does.
    double value
    uint64_t bits


@cython.final
cdef class _Stems:
    """The stems of the words that have been seen, by the words' hashes. A function word has stem 0."""

    cdef uint64_t hashes[SLOTS]
    cdef int stems[SLOTS]
    cdef int size
    cdef list texts
    cdef dict numbers

    def __init__(self):
        self.texts, self.numbers = [""], {"": 0}

    cdef inline int _slot(self, uint64_t hashed) noexcept:
        cdef int slot = hashed >> 64 - SLOT_BITS
        while self.hashes[slot] and self.hashes[slot] != hashed:
            slot = (slot + 1) % SLOTS
        return slot

    cdef int _learn(self, str word, uint64_t hashed) except -1:
        text = "" if closed_class(word) else stem(word)
        cdef int number = self.numbers.setdefault(text, len(self.texts)), slot = self._slot(hashed)
        if number == len(self.texts):
            self.texts.append(text)
        if self.size < SLOTS * 3 // 4:
            self.hashes[slot], self.stems[slot], self.size = hashed, number, self.size + 1
        return number

    cdef int add_words(self, str text, Numbers *found) except -1:
        """Append each word of a text in lower case, as its stem << 32 and its place in ``found``."""
        cdef Py_ssize_t start = 0, end
        cdef uint64_t hashed, number
        while start < len(text):
            end, hashed = start, 0
            while end < min(len(text), start + LONGEST_WORD) and "a" <= text[end] <= "z":
                end, hashed = end + 1, mixed(hashed, text[end])
            if end - start >= SHORTEST_WORD:
                slot = self._slot(hashed)
                if number := self.stems[slot] if self.hashes[slot] else self._learn(text[start:end], hashed):
                    append(found, number << 32 | found.size)
            start = max(end, start + 1)
        return 0


cdef _Stems _known = _Stems()


cdef list _common_words(Arena *arena, const Hit *hits, int count, int most):
    """Stems, by their share of the documents' first words. A document counts by how good a hit it is."""
    global _known
    cdef Py_ssize_t at = 0, first, start
    cdef Share share
    cdef _Stems stems = _known if _known.size < SLOTS // 2 else _Stems()
    _known, found, ends, rows, ranks = stems, no_numbers(arena), no_numbers(arena), no_numbers(arena), no_numbers(arena)
    weights = <double *>take(arena, count * sizeof(double))
    for number in range(count):
        hit, start = hits[number], found.size
        segment = <object>hit.part.segment
        text = <int>TITLE_TIMES * f"{segment.title(hit.document)} " + segment.text(hit.document, 0, <int>CHARACTERS)
        stems.add_words(text.lower(), &found)
        merit = pow(gain(True, hit.score, 2) / (gain(True, hits[0].score, 2) or 1), MERIT_POWER)
        weights[number] = merit / (found.size - start + SHORT_TEXT)
        append(&ends, found.size)
    sort(&found)
    while at < found.size:
        first, share.value = at, 0
        for number in range(count):
            start, at = at, gallop(&found, at, found.items[first] >> 32 << 32 | ends.items[number])
            share.value += (at - start) * weights[number]
        append(&rows, found.items[first])
        append(&ranks, ~share.bits)
    unsorted = <uint64_t *>take_copy(arena, ranks.items, ranks.size * sizeof(uint64_t))
    sort(&ranks)
    best = []
    for at in range(ranks.size):
        if unsorted[at] <= ranks.items[min(<Py_ssize_t>most, ranks.size - 1)]:
            share.bits = ~unsorted[at]
            best.append((-share.value, <uint32_t>rows.items[at], stems.texts[rows.items[at] >> 32]))
    return [(text, -negated) for negated, _, text in sorted(best)[:most]]


cdef list feedback_operands(Scope scope, const Weighting *weighting, const Hit *hits, int count, double weight):
    """The operands share ``weight``, which is a q²."""
    cdef Gathering gathering
    cdef int wanted = int(CONSTANTS["feedback_terms"])
    cdef double total = 0
    cdef int documents = int(CONSTANTS["feedback_documents"])
    words = _common_words(&scope.work.scratch, hits, min(count, documents), SPARE * wanted)
    plan = Plan(scope.segments[0].segment.fields)
    plan.count([(NOUN, word) for word, _ in words])
    more = Scope(plan, scope.segments)
    telling = [
        (-share * saturating_idf(containing, weighting.documents), word, row)
        for row, ((word, share), containing) in enumerate(zip(words, more.counts()))
        if containing > 1
    ]
    chosen = sorted(telling)[:wanted]
    for negated, _, _ in chosen:
        total += negated
    operands = {
        row: Operand(FEEDBACK, word, weight * negated / total, [0.0] * count, more.terms[row].documents)
        for negated, word, row in chosen
    }
    with more:
        own = <Hit *>take_copy(&more.work.scratch, hits, count * sizeof(Hit))
        for at in range(count):
            own[at].part = more.parts[hits[at].part.number]
        start_gathering(&gathering, own, count)
        for row in operands:
            gather_term(&gathering, more.terms[row])
        for at in range(count):
            standing = gathering.firsts[at]
            while standing:
                added = more.terms[standing.row]
                d = weight_in_document(own[at].part, weighting, added, own[at].document, standing.run.size)
                operands[standing.row].gains[at], standing = gain(True, d, 2), standing.next
    return list(operands.values())
