"""A query as the core runs it: terms, conditions that choose the hits, and values that score them.

``ranking/lowering.py`` builds one with these methods. Each returns the number of what it has added.
"""

from libc.stdint cimport uint8_t, uintptr_t

from cnsearch.analysis.fields cimport GRAM_FIELD, TITLE_GRAM_FIELD
from cnsearch.native.memory cimport append, give_back, no_numbers, take, take_copy, take_zeros
from cnsearch.storage.inverted.alphabet cimport KEY_ROOM, key_at, put_key
from cnsearch.storage.inverted.vocabulary cimport ENDING, EXACTLY, STARTING
from cnsearch.text.letters cimport exact

from typing import NewType

from cnsearch.analysis.fields import GRAM, TITLE_GRAM
from cnsearch.storage import terms as _terms

ConditionNumber, ValueNumber = NewType("ConditionNumber", int), NewType("ValueNumber", int)
cdef Py_UCS4 PREFIX = _terms.PREFIX, SUFFIX = _terms.SUFFIX


cdef void **_pointers(Plan plan, const Numbers *known, numbers) except NULL:
    found = <void **>take(&plan.arena, len(numbers) * sizeof(void *))
    for at in range(len(numbers)):
        found[at] = _pointer(known, numbers[at])
    return found


cdef void *_pointer(const Numbers *known, Py_ssize_t number) except NULL:
    if not 0 <= number < known.size:
        raise IndexError("the plan has no such part")
    return <void *><uintptr_t>known.items[number]


cdef class Plan:
    """``fields`` are those of the index. ``rows`` has the number of each term."""

    def __init__(self, fields):
        self.rows, self.kept, self.field_numbers = {}, [], {name: at for at, name in enumerate(fields)}
        self.terms = self.conditions = self.values = self.branches = self.quoted = no_numbers(&self.arena)

    def __dealloc__(self):
        give_back(&self.arena, NULL)

    cdef Key _key(self, int field, str text, Wildcard *wildcard) except *:
        cdef uint8_t cells[KEY_ROOM]
        cdef int start = len(text) and text[0] == SUFFIX
        cdef int end = len(text) - (len(text) and text[len(text) - 1] == PREFIX)
        wildcard[0] = ENDING if start else STARTING if end < len(text) else EXACTLY
        size = put_key(cells, field, text, start, end)
        return key_at(<uint8_t *>take_copy(&self.arena, cells, size), size)

    cdef Term *term(self, tuple term) except NULL:
        if (row := self.rows.get(term)) is not None:
            return <Term *>_pointer(&self.terms, row)
        made = <Term *>take_zeros(&self.arena, sizeof(Term))
        made.row, made.field = self.terms.size, self.field_numbers[term[0]]
        made.key = self._key(made.field, exact(term[1]), &made.wildcard)
        append(&self.terms, <uintptr_t>made)
        self.rows[term] = made.row
        return made

    cdef Phrase *_phrase(self, phrase) except NULL:
        cdef tuple slots = phrase.slots, choices
        cdef int field = TITLE_GRAM_FIELD if phrase.title_only else GRAM_FIELD
        made = <Phrase *>take(&self.arena, sizeof(Phrase))
        made.size, made.letters, made.is_verbatim = len(slots), phrase.letters, phrase.is_verbatim
        made.slots, made.source = <Slot *>take(&self.arena, len(slots) * sizeof(Slot)), <PyObject *>phrase
        for at in range(len(slots)):
            slot, choices = &made.slots[at], slots[at]
            slot.size, slot.choices = len(choices), <Choice *>take(&self.arena, len(choices) * sizeof(Choice))
            for number in range(len(choices)):
                choice = &slot.choices[number]
                text, choice.shift = choices[number]
                choice.key = self._key(field, exact(text), &choice.wildcard)
        self.kept.append(phrase)
        return made

    def count(self, terms):
        """Have the documents of some terms counted."""
        for term in terms:
            self.term(term).is_counted = True

    def name(self, words):
        """Add the terms of a ``Words`` node."""
        for term in words.terms:
            self.term(term)
        for term, phrase in words.phrases.items():
            if not self.term(term).phrase:
                self.term(term).phrase = self._phrase(phrase)
        for term, forms in words.unions.items():
            if not self.term(term).forms:
                self._unite(self.term(term), forms)

    cdef int _unite(self, Term *term, forms) except -1:
        """The stored forms come first, so that positions are read only in the documents that lack those."""
        phrases = forms.phrases()
        term.forms = <const Term **>take(&self.arena, (len(forms.terms) + len(phrases)) * sizeof(Term *))
        for form in forms.terms:
            term.forms[term.form_count], term.form_count = self.term(form), term.form_count + 1
        for phrase in phrases:
            made = self.term((TITLE_GRAM if phrase.title_only else GRAM, f'"{phrase.pattern}" '))
            made.phrase = made.phrase if made.phrase else self._phrase(phrase)
            term.forms[term.form_count], term.form_count = made, term.form_count + 1
        return 0

    # Conditions

    cdef Condition *condition(self, number) except NULL:
        return <Condition *>_pointer(&self.conditions, number)

    cdef Condition *_condition(self, ConditionKind kind, children) except NULL:
        made = <Condition *>take_zeros(&self.arena, sizeof(Condition))
        made.kind, made.number, made.size = kind, self.conditions.size, len(children)
        made.children = <Condition **>_pointers(self, &self.conditions, children)
        append(&self.conditions, <uintptr_t>made)
        return made

    def has(self, terms):
        """Every one of the terms."""
        numbers = []
        for term in terms:
            made = self._condition(HAS, ())
            made.term = self.term(term)
            numbers.append(made.number)
        return self.every(numbers)

    def phrase(self, phrase):
        made = self._condition(PHRASE, ())
        made.phrase = self._phrase(phrase)
        return made.number

    def near(self, whole, words, int slop):
        made = self._condition(NEAR, [self.phrase(each) for each in (whole, *words)])
        made.slop = slop
        return made.number

    def mask(self, mask_of):
        made = self._condition(MASK, ())
        made.mask_of = <PyObject *>mask_of
        self.kept.append(mask_of)
        return made.number

    def every(self, conditions):
        return conditions[0] if len(conditions) == 1 else self._condition(EVERY, conditions).number

    def some(self, conditions):
        return conditions[0] if len(conditions) == 1 else self._condition(SOME, conditions).number

    def enough(self, conditions, shares, double least):
        made = self._condition(ENOUGH, conditions)
        made.shares, made.least = <double *>take(&self.arena, made.size * sizeof(double)), least
        for at in range(made.size):
            made.shares[at] = shares[at]
        return made.number

    def negation(self, condition):
        return self._condition(NEGATION, (condition,)).number

    def having(self, words):
        """Any term of a value that ``words`` has made."""
        value, made = <Value *>_pointer(&self.values, words), self._condition(SOME, ())
        made.size = value.clause_count
        made.children = <Condition **>take(&self.arena, value.clause_count * sizeof(void *))
        for at in range(value.clause_count):
            made.children[at] = self._condition(HAS, ())
            made.children[at].term = value.clauses[at].term
        return made.number

    def highlight(self, condition):
        """Light the places of a phrase, or of a proximity phrase."""
        append(&self.quoted, <uintptr_t>self.condition(condition))

    # Values

    cdef Value *_value(self, ValueKind kind, children, condition) except NULL:
        made = <Value *>take_zeros(&self.arena, sizeof(Value))
        made.kind, made.size, made.children = kind, len(children), <Value **>_pointers(self, &self.values, children)
        if condition is not None:
            made.condition = self.condition(condition)
        append(&self.values, <uintptr_t>made)
        return made

    def words(self, parts, dict factors, bint uses_traits, condition):
        """One p-norm over the terms of ``Words`` nodes. Each comes with whether the query asks for it.

        ``factors`` has the weight of each field and trait. A term whose factor is 0 is left out.
        """
        cdef double factor
        cdef dict traits, variants, boosts, fragments, places
        made = self._value(WORDS, (), condition)
        made.clauses = <Clause *>take_zeros(&self.arena, sum([len(part[0].terms) for part in parts]) * sizeof(Clause))
        for words, is_sought in parts:
            self.name(words)
            traits, variants, boosts, fragments = words.traits, words.variants, words.boosts, words.fragments
            places = {}
            for term, frequency in (<dict?>words.terms).items():
                factor = <double>factors[term[0]] * <double>boosts.get(term[0], 1.0)
                for trait in <tuple?>traits.get(term, ()) if uses_traits else ():
                    factor *= <double>factors[trait]
                if not factor:
                    continue
                places[term] = made.clause_count
                clause, made.clause_count = &made.clauses[made.clause_count], made.clause_count + 1
                clause.term, clause.factor = self.term(term), factor
                clause.frequency, clause.is_sought = frequency, is_sought
                clause.term.is_counted = True
                if variants and (typed := variants.get(term)) in self.rows:
                    clause.typed = self.term(typed)
                    self.term(typed).is_counted = True
            for term, whole in fragments.items():
                if whole in places:
                    clause = &made.clauses[<int>places[whole]]
                    clause.term.is_whole, clause.factor, clause.is_sought = True, factors[traits[whole][0]], False
                    if term in places:
                        made.clauses[<int>places[term]].whole = clause
        return self.values.size - 1

    def combine(self, str how, values, condition=None):
        """``how`` names one of the other kinds of ``Value``, in lower case."""
        kinds = {"and": AND, "or": OR, "not": NOT, "where": WHERE, "preferred": PREFERRED}
        self._value(kinds[how], values, condition)
        return self.values.size - 1

    def add_branch(self, admits, terms, value):
        made = <Branch *>take_zeros(&self.arena, sizeof(Branch))
        made.admits = self.condition(admits)
        made.value = <Value *>_pointer(&self.values, value)
        if terms is not None:
            made.terms = self.condition(terms)
        append(&self.branches, <uintptr_t>made)
