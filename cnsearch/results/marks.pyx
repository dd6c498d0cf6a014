"""The letters to highlight, and from those the characters."""

from libc.stdint cimport uint32_t, uint64_t

from cnsearch.native.bits cimport low_bits
from cnsearch.native.memory cimport append, no_numbers, sort, take_zeros
from cnsearch.storage.inverted.cursor cimport Run, letters_at, position_at
from cnsearch.text.letters cimport is_attached, letters_of

from cnsearch.analysis.fields import GRAM, TITLE_GRAM
from cnsearch.analysis.schema import KEY_GRAM
from cnsearch.text.surface import is_syllables

cdef enum:
    FIELD_BITS = 16  # An occurrence is sorted as its position << 32, its letters and its fragment.


cdef uint16_t *fragments_of(Plan plan, Arena *arena, int rows) except NULL:
    """For each row, 0; or if it is a bigram that is only part of a word of the query, a number for that bigram."""
    cdef str field, text
    fragments = <uint16_t *>take_zeros(arena, rows * sizeof(uint16_t))
    grams = GRAM, TITLE_GRAM
    numbers = {text: 0 for field, text in plan.rows if field not in grams and not field.startswith(KEY_GRAM)}
    for (field, text), row in plan.rows.items():
        if len(text) == 2 and text not in numbers:
            numbers[text] = len(numbers) % low_bits(FIELD_BITS) + 1 if is_syllables(text) else 0
        fragments[<int>row] = numbers.get(text, 0)
    return fragments


cdef inline int64_t _first_from(const Run *run, int64_t position) noexcept nogil:
    cdef int64_t low = 0, high = run.size
    while low < high:
        middle = (low + high) >> 1
        if position_at(run, middle) < position:
            low = middle + 1
        else:
            high = middle
    return low


cdef int find_marks(
    Arena *arena, const Standing *standing, const uint16_t *fragments, int64_t low, int64_t high, Marks *marks
) except -1 nogil:
    """The occurrences that start in a range of positions, joined where they overlap.

    A fragment counts as whole if it overlaps another match, as in a word that the tagger misread (에+어+팟).
    """
    cdef uint64_t start = 0, end = 0, fragment = 0, letters
    found, marks.whole, marks.fragments = no_numbers(arena), no_numbers(arena), no_numbers(arena)
    while standing:
        run = &standing.run
        for at in range(_first_from(run, low), run.size):
            position, letters = position_at(run, at), min(<uint64_t>letters_at(run, at), low_bits(FIELD_BITS))
            if not low <= position < high:
                break
            if letters:
                append(&found, <uint64_t>(position - low) << 32 | letters << FIELD_BITS | fragments[standing.row])
        standing = standing.next
    sort(&found)
    for item in found.items[:found.size]:
        if item >> 32 >= end:
            if end:
                append(&marks.fragments if fragment else &marks.whole, start << 32 | end)
            start, fragment = item >> 32, item & low_bits(FIELD_BITS)
        end = max(end, (item >> 32) + (item >> FIELD_BITS & low_bits(FIELD_BITS)))
        fragment = fragment if fragment == item & low_bits(FIELD_BITS) else 0
    if end:
        append(&marks.fragments if fragment else &marks.whole, start << 32 | end)
    return 0


cdef list spans_of(str text, const Numbers *marks, bint has_signs):
    """Marks as offsets in their text, joined where they touch. With ``has_signs``, those of C++ and C# are lit too."""
    cdef Py_ssize_t at = 0, size = len(text), start = 0, end = -1, first
    cdef uint64_t before = 0
    spans = []
    for mark in marks.items[:marks.size]:
        while at < size and before + letters_of(text[at]) <= mark >> 32:
            before, at = before + letters_of(text[at]), at + 1
        if at == size:
            break
        first = at
        while at < size and before + letters_of(text[at]) < <uint32_t>mark:
            before, at = before + letters_of(text[at]), at + 1
        if first > end:
            if end >= 0:
                spans.append((start, end))
            start = first
        end = min(at + 1, size)
        while end < size and is_attached(text[end]):
            end += 1
        if has_signs:
            end += 2 if text.startswith("++", end) else 1 if text.startswith("#", end) else 0
    if end >= 0:
        spans.append((start, end))
    return spans
