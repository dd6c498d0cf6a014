cdef enum:  # The places of the names in ``FIELDS``.
    NOUN_FIELD, COMPOUND_FIELD, WORD_FIELD, GRAM_FIELD, TITLE_FIELD, TITLE_GRAM_FIELD

cdef enum:
    TEXT_FIELD_COUNT = 4
    FIELD_COUNT = 6
