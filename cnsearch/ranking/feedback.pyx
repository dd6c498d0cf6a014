"""Feedback terms: the words that the first hits of an English query have in common (as in RM3).

They only reorder hits. Korean gets none: they lowered its scores, and finding them would need the tagger.
"""

from libc.math cimport pow

from cnsearch.native.memory cimport take_copy
from cnsearch.ranking.pnorm cimport gain
from cnsearch.ranking.term_weights cimport saturating_idf
from cnsearch.ranking.values cimport weight_in_document
from cnsearch.retrieval.occurrences cimport Gathering, gather_term, start_gathering
from cnsearch.retrieval.plan cimport Plan

from operator import itemgetter

from cnsearch.analysis.fields import NOUN
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.second_step import Operand
from cnsearch.ranking.weights import FEEDBACK
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.stemmer import stem

cdef enum:
    CHARACTERS = 2000  # of each text
    SHORTEST_WORD = 3
    LONGEST_WORD = 40
    SHORT_TEXT = 20  # words that every text counts as having, beside its own
    CACHED_WORDS = 1 << 16
    SPARE = 3  # times as many words are counted in the index as are wanted

cdef dict _stems = {}


cdef list _stems_of(str text):
    """Those of the words of a text in lower case, without function words."""
    cdef Py_ssize_t start = 0, end
    stems = []
    while start < len(text):
        end = start
        while end < min(len(text), start + LONGEST_WORD) and "a" <= text[end] <= "z":
            end += 1
        if end - start >= SHORTEST_WORD:
            word = text[start:end]
            if (known := _stems.get(word)) is None:
                if len(_stems) >= CACHED_WORDS:
                    _stems.clear()
                known = _stems[word] = "" if closed_class(word) else stem(word)
            if known:
                stems.append(known)
        start = max(end, start + 1)
    return stems


cdef list _common_words(const Hit *hits, int count):
    """Stems, by their share of the documents' first words. A document counts by how good a hit it is."""
    cdef double weight
    shares = {}
    for hit in hits[:count]:
        segment, counts = <object>hit.part.segment, {}
        stems = _stems_of(f"{segment.title(hit.document)} {segment.text(hit.document, 0, <int>CHARACTERS)}".lower())
        weight = pow(gain(True, hit.score, 2) / (gain(True, hits[0].score, 2) or 1), 4) / (len(stems) + SHORT_TEXT)
        for word in stems:
            counts[word] = counts.get(word, 0) + 1
        for word, times in counts.items():
            shares[word] = <double>shares.get(word, 0.0) + <int>times * weight
    return sorted(shares.items(), key=itemgetter(1), reverse=True)


cdef list feedback_operands(Scope scope, const Weighting *weighting, const Hit *hits, int count, double weight):
    """The operands share ``weight``, which is a q²."""
    cdef Gathering gathering
    cdef int wanted = int(CONSTANTS["feedback_terms"])
    cdef double total = 0
    words = _common_words(hits, min(count, <int>int(CONSTANTS["feedback_documents"])))[:SPARE * wanted]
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
