"""The tokens of tagged text: its surface terms, its morphemes, and the compounds that pass the filter."""

cimport cython
from cpython.unicode cimport Py_UNICODE_ISALNUM, PyUnicode_4BYTE_KIND, PyUnicode_FromKindAndData
from libc.stdint cimport uint8_t, uint64_t

from cnsearch.analysis.fields cimport COMPOUND_FIELD, GRAM_FIELD, NOUN_FIELD, WORD_FIELD
from cnsearch.bracketing.runs cimport NounRun, is_consistent
from cnsearch.model.counts cimport NO_TEXT, CountTable, hash_on
from cnsearch.model.matching cimport Join, Match, RuleMatcher
from cnsearch.native.bits cimport has, put
from cnsearch.native.memory cimport grown
from cnsearch.tagging.morphemes cimport Morpheme, Stretch, morpheme_at

from cnsearch.analysis.fields import NOUN, TEXT_FIELDS
from cnsearch.analysis.filters import RISE_WITH_COUNTS, is_sure
from cnsearch.analysis.negation import NEGATION, negated
from cnsearch.text.surface import SYLLABLE_RANGES, run_terms

cdef enum:  # What is known about a rule.
    IS_JUDGED = 1
    IS_SURE = 2
    IS_FILTERED = 4
    PASSES_UNSEEN = 8

cdef uint64_t syllables[1024]  # a set of the code points below 65,536
for _low, _high in SYLLABLE_RANGES:
    for _point in range(<int>ord(_low), <int>ord(_high) + 1):
        put(syllables, _point)


cdef inline bint _is_syllable(Py_UCS4 point) noexcept:
    return <unsigned int>point < 1 << 16 and has(syllables, point)


@cython.final
cdef class Chooser:
    """Chooses the compounds of one language. ``keeps`` is one of the filters A to H."""

    cdef object criteria, keeps
    cdef bint brackets, rises_with_counts
    cdef bytearray facts  # for each rule

    def __init__(self, criteria, keeps, bint brackets):
        self.criteria, self.keeps, self.brackets = criteria, keeps, brackets
        self.rises_with_counts, self.facts = keeps in RISE_WITH_COUNTS, bytearray(len(criteria.grammar.rules))

    cdef bint trusts(self, Join join) except -1:
        facts = <uint8_t *>grown(self.facts, 0) + join.number
        if not facts[0] & IS_JUDGED:
            facts[0] |= IS_JUDGED | (IS_SURE if is_sure(self.criteria, join.rule) else 0)
        return facts[0] & IS_SURE != 0

    cdef bint passes(self, list morphemes, int start, Join join, CountTable seen, str joiner) except -1:
        """The filter's verdict. Where that is the same for all of a rule's unseen compounds, it is asked once."""
        facts = <uint8_t *>grown(self.facts, 0) + join.number
        if self.rises_with_counts:
            if not facts[0] & IS_FILTERED:
                verdict = self.keeps(self.criteria, "", ("",) * join.size, join.rule)
                facts[0] |= IS_FILTERED | (PASSES_UNSEEN if verdict else 0)
            if facts[0] & PASSES_UNSEEN or not _count(morphemes, start, join, seen, joiner):
                return facts[0] & PASSES_UNSEEN != 0
        nouns = join.nouns(morphemes, start)
        return self.keeps(self.criteria, joiner.join(nouns), nouns, join.rule)


cdef double _count(list morphemes, int start, Join join, CountTable seen, str joiner) noexcept:
    """How often the model has seen a compound."""
    cdef uint64_t hashed = NO_TEXT
    for at in range(join.size):
        hashed = hash_on(hashed, joiner) if at else hashed
        hashed = hash_on(hashed, morpheme_at(morphemes, start + join.positions[at]).form)
    return seen.count_of(hashed)


@cython.final
cdef class Tokens:
    """Those of a chunk of normalised text in lower case. At first they are its surface terms."""

    def __init__(self, str text not None):
        cdef Py_ssize_t start, at = 0
        self.text, self.sources, self.token_room, self.point_room = text, [None], bytearray(), bytearray()
        grown(self.token_room, len(text) * sizeof(Token))
        grown(self.point_room, (len(text) + 1) * sizeof(Py_UCS4))
        _write(self, text)
        while at < len(text):
            if not _is_syllable(self.points[at]):
                at = _add_run(self, at)
                continue
            start, at = at, at + 1
            while at < len(text) and _is_syllable(self.points[at]):
                _add(self, GRAM_FIELD, at - 1, 2, at - 1, at + 1, False, None)
                at += 1
            if at - start == 1:
                _add(self, GRAM_FIELD, start, 1, start, at, False, None)

    def extend(self, tokens):
        for field, term, start, end, is_whole, source in tokens:
            _add_term(self, TEXT_FIELDS.index(field), term, start, end, is_whole, source)

    def __iter__(self):
        """Each is a ``RawToken``."""
        cdef tuple fields = TEXT_FIELDS
        found = []
        for token in self.tokens[:self.count]:
            term = PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, self.points + token.term_start, token.term_size)
            source = self.sources[token.source]
            found.append((fields[token.field], term, token.start, token.end, token.is_whole, source))
        return iter(found)

    def add_stretch(self, Stretch stretch not None, Chooser chooser not None, str which):
        """Add its nouns and other words, each with its morpheme; the parts of nouns; and compounds, each with its rule.

        ``which`` is one of ``analyzer.Compounds``.
        """
        if stretch.placed_count != len(stretch.morphemes):
            raise IndexError("a morpheme has no span")
        for span in stretch.placed[:stretch.placed_count]:
            if not 0 <= span.start <= span.end <= len(self.text):
                raise IndexError("a morpheme lies outside its text")
        _add_morphemes(self, stretch)
        _add_compounds(self, stretch, chooser, which == "indexed", which == "sure")


cdef inline int _write(Tokens tokens, str text) except -1:
    tokens.points = <Py_UCS4 *>grown(tokens.point_room, (tokens.point_count + len(text)) * sizeof(Py_UCS4))
    out = tokens.points + tokens.point_count
    for at in range(len(text)):
        out[at] = text[at]
    tokens.point_count += len(text)
    return 0


cdef inline int _add(
    Tokens tokens, int field, int first, int size, int start, int end, bint is_whole, source
) except -1:
    tokens.tokens = <Token *>grown(tokens.token_room, (tokens.count + 1) * sizeof(Token))
    token, tokens.count = &tokens.tokens[tokens.count], tokens.count + 1
    token.field, token.term_start, token.term_size, token.start, token.end = field, first, size, start, end
    token.is_whole, token.source = is_whole, 0
    if source is not None:
        token.source = len(tokens.sources)
        tokens.sources.append(source)
    return 0


cdef inline int _add_term(Tokens tokens, int field, str term, int start, int end, bint is_whole, source) except -1:
    _add(tokens, field, tokens.point_count, len(term), start, end, is_whole, source)
    return _write(tokens, term)


cdef Py_ssize_t _add_run(Tokens tokens, Py_ssize_t start) except -1:
    """Add the surface terms up to the next space or syllable, and return where that is."""
    cdef Py_ssize_t at = start, letters = 0, digits = 0, unusual = 0
    while at < len(tokens.text) and tokens.points[at] not in " \t\n" and not _is_syllable(tokens.points[at]):
        letters += "a" <= tokens.points[at] <= "z"
        digits += "0" <= tokens.points[at] <= "9"
        unusual += tokens.points[at] > "\x7f" or "A" <= tokens.points[at] <= "Z"
        at += 1
    if at > start and letters + digits == at - start:  # one plain word, which needs no patterns
        _add(tokens, GRAM_FIELD, start, at - start, start, at, not digits, None)
    elif letters + digits == at - start - 1 > 0 and tokens.points[at - 1] in ",.;:)":
        _add(tokens, GRAM_FIELD, start, at - start - 1, start, at - 1, not digits, None)
    elif letters + digits + unusual:
        for term, first, end, is_whole in run_terms(tokens.text[start:at]):
            _add_term(tokens, GRAM_FIELD, term, start + <int>first, start + <int>end, is_whole, None)
    return max(at, start + 1)


cdef bint _is_word(Tokens tokens, Stretch stretch, int first, int last, frozenset followers) except -1:
    """Whether some morphemes run from the start of a word to its particle or its end."""
    start, end = stretch.placed[first].start, stretch.placed[last].end
    if start and Py_UNICODE_ISALNUM(tokens.points[start - 1]):
        return False
    if end == len(tokens.text) or not Py_UNICODE_ISALNUM(tokens.points[end]):
        return True
    return morpheme_at(stretch.morphemes, last + 1).tag in followers


cdef int _add_morphemes(Tokens tokens, Stretch stretch) except -1:
    """A noun is whole if it is written as a word."""
    cdef frozenset followers = stretch.language.followers
    cdef Morpheme morpheme
    cdef str noun = NOUN, part
    for at in range(1, len(stretch.morphemes) - 1):
        morpheme = morpheme_at(stretch.morphemes, at)
        if morpheme.is_negative and morpheme.tag != "SN" and (negation := negated(stretch.morphemes, at)):
            start, end = stretch.placed[<int>negation[1]].start, stretch.placed[<int>negation[2]].end
            _add_term(tokens, WORD_FIELD, negation[0], start, end, False, NEGATION)
        if not morpheme.field:
            continue
        start, end, term = stretch.placed[at].start, stretch.placed[at].end, morpheme.form
        is_whole = morpheme.is_noun and 0 < len(term) == end - start and term[0] >= "가"
        is_whole = is_whole and _is_word(tokens, stretch, at, at, followers)
        field = NOUN_FIELD if morpheme.is_noun or morpheme.field == noun else WORD_FIELD
        _add_term(tokens, field, term, start, end, is_whole, morpheme)
        for part in morpheme.parts:
            first = last = max(tokens.text.find(part, start, end), start)
            while last < end and "a" <= tokens.points[last] <= "z":  # a stem stands for all its word's letters
                last += 1
            last = last if last > first else min(first + len(part), end)
            _add_term(tokens, NOUN_FIELD, part, first, last, False, None)
    return 0


cdef bint _spells(Tokens tokens, Py_ssize_t term_start, int start, int end) noexcept:
    """Whether the last term that was written is the text from ``start`` to ``end``, without its spaces."""
    for point in tokens.points[start:end]:
        if point != " ":
            if term_start == tokens.point_count or point != tokens.points[term_start]:
                return False
            term_start += 1
    return term_start == tokens.point_count


cdef int _add_compounds(Tokens tokens, Stretch stretch, Chooser chooser, bint is_filtered, bint only_sure) except -1:
    """A compound is whole if it is written as a word. With a particle inside, the model must have seen it without."""
    cdef NounRun run
    cdef CountTable seen = None
    cdef str joiner = stretch.language.joiner
    cdef frozenset followers = stretch.language.followers
    morphemes, matches, run.start, run.end = stretch.morphemes, bytearray(), 0, 0
    count = (<RuleMatcher?>chooser.criteria.grammar.matcher).match(stretch, matches)
    if is_filtered and count:
        seen = chooser.criteria.grammar.statistics.compounds
    for match in (<Match *>grown(matches, 0))[:count]:
        join, first = <Join>match.join, match.start
        if only_sure and not chooser.trusts(join):
            continue
        if is_filtered and chooser.brackets and not is_consistent(&run, morphemes, first, join, seen, joiner):
            continue
        if is_filtered and not chooser.passes(morphemes, first, join, seen, joiner):
            continue
        term_start, last = tokens.point_count, first + join.length - 1
        for at in range(join.size):
            _write(tokens, joiner if at else "")
            _write(tokens, morpheme_at(morphemes, first + join.positions[at]).form)
        start, end = stretch.placed[first].start, stretch.placed[last].end
        is_whole = morpheme_at(morphemes, last).is_noun and _is_word(tokens, stretch, first, last, followers)
        if is_whole and join.length > join.size:
            is_whole = is_filtered and _count(morphemes, first, join, seen, joiner) != 0
        elif is_whole and not joiner:
            is_whole = _spells(tokens, term_start, start, end)
        _add(tokens, COMPOUND_FIELD, term_start, tokens.point_count - term_start, start, end, is_whole, join.rule)
    return 0
