"""Tagged text."""

cimport cython

from cnsearch.native.memory cimport grown

BOUNDARY = "#"
"""The tag that rules use for the start or end of a clause."""


@cython.final
@cython.no_gc
cdef class Morpheme:
    """A tagged unit of text. Taggers share one object among its occurrences."""

    def __init__(self, form, tag, context, symbol, is_noun=False, field="", is_negative=False, parts=()):
        self.form, self.tag, self.context, self.symbol = form, tag, context, symbol
        self.is_noun, self.field, self.is_negative, self.parts = is_noun, field, is_negative, parts

    def __eq__(self, other):
        return isinstance(other, Morpheme) and (self.form, self.tag, self.parts) == (other.form, other.tag, other.parts)

    def __hash__(self):
        return hash((self.form, self.tag))

    def __repr__(self):
        return f"<Morpheme {self.form}/{self.tag}>"


EDGE = Morpheme("", BOUNDARY, BOUNDARY, BOUNDARY)
"""A clause boundary with no text of its own."""


@cython.final
cdef class Stretch:
    """Tagged text in one language. The first and last morphemes are ``EDGE``."""

    def __init__(self, language, morphemes, spans):
        self.language, self.morphemes, self.spans = language, morphemes, spans

    cdef int add(self, Morpheme morpheme, int start, int end) except -1:
        self.morphemes.append(morpheme)
        self.placed = <Span *>grown(self.room, (self.placed_count + 1) * sizeof(Span))
        self.placed[self.placed_count].start, self.placed[self.placed_count].end = start, end
        self.placed_count += 1
        return 0

    @property
    def spans(self):
        """A new list of where each morpheme stands. Learning keeps its corpus without them."""
        return [(span.start, span.end) for span in self.placed[:self.placed_count]]

    @spans.setter
    def spans(self, spans):
        self.room, self.placed_count = bytearray(), len(spans)
        self.placed = <Span *>grown(self.room, len(spans) * sizeof(Span))
        for at in range(self.placed_count):
            self.placed[at].start, self.placed[at].end = spans[at]
