from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from cnsearch.native.memory cimport Arena, Numbers
from cnsearch.storage.inverted.alphabet cimport Key
from cnsearch.storage.inverted.vocabulary cimport Wildcard

cdef struct Choice:  # A way to fill a slot of a phrase.
    Key key
    Wildcard wildcard
    int shift  # its distance in letters from the start of the phrase

cdef struct Slot:
    Choice *choices
    int size

cdef struct Phrase:
    Slot *slots
    int size, letters
    bint is_verbatim
    PyObject *source  # the ``storage.terms.Phrase``

cdef struct Term:
    int row, field
    Key key
    Wildcard wildcard
    const Phrase *phrase  # for a term that no index stores, but that positions give
    const Term **forms  # for a term that stands for several others
    int form_count
    bint is_whole  # It has d = 1 wherever it is, and its fragments give it its weight.
    bint is_counted
    int64_t documents  # how many live ones have it, in the whole index
    double sought  # its q² if the query asks for it; 0 if it only rules it out

cdef enum ConditionKind:
    HAS, PHRASE, NEAR, MASK, EVERY, SOME, ENOUGH, NEGATION

cdef struct Condition:  # It holds for a document, or does not.
    ConditionKind kind
    int number
    Condition **children  # For NEAR, the whole phrase and then each word.
    int size
    const Term *term
    const Phrase *phrase
    int slop
    double *shares  # For ENOUGH, those of the children, and what they must add up to.
    double least
    PyObject *mask_of  # a function from a segment to its mask

cdef struct Clause:  # A term as an operand of the p-norm.
    Term *term
    const Term *typed  # For another spelling, the term as it was typed. The clause counts for no more than that.
    Clause *whole  # the clause of the word that this is a fragment of
    double factor, frequency
    bint is_sought
    double q, power  # its query weight, and qᵖ

cdef enum ValueKind:
    WORDS  # the p-norm of clauses
    AND, OR  # the p-norm of the children
    NOT  # 1 − the child
    WHERE  # the first child where the condition holds; elsewhere the second, or 0
    PREFERRED  # the AND of the child and of whether the condition holds

cdef struct Value:  # It gives each document a number from 0 to 1.
    ValueKind kind
    Value **children
    int size
    Clause *clauses
    int clause_count
    const Condition *condition  # For WORDS, it is their value under binary weights.
    double weight
    Clause **active  # the clauses whose terms occur, the fewest postings for their weight first
    int active_count
    double total  # Σ qᵖ

cdef struct Branch:  # Some of the hits, and what scores them. No two branches of a plan share a hit.
    const Condition *admits
    const Condition *terms  # If it is not NULL, a hit needs one of the value's terms too, and this says which have.
    const Value *value


cdef inline int rows_of(const Condition *quoted) noexcept nogil:
    """Among the matches of a hit, a phrase has one row. A proximity phrase has one more for each of its words."""
    return quoted.size if quoted.kind == NEAR else 1


cdef class Plan:
    cdef Arena arena
    cdef readonly dict rows
    cdef dict field_numbers
    cdef list kept
    cdef Numbers terms, conditions, values, branches  # Pointers to each. A value comes after its children.
    cdef Numbers quoted  # the conditions whose phrases are highlighted

    cdef Term *term(self, tuple term) except NULL
    cdef Condition *condition(self, number) except NULL
    cdef int _unite(self, Term *term, forms) except -1
    cdef Phrase *_phrase(self, phrase) except NULL
    cdef Key _key(self, int field, str text, Wildcard *wildcard) except *
    cdef Condition *_condition(self, ConditionKind kind, children) except NULL
    cdef Value *_value(self, ValueKind kind, children, condition) except NULL
