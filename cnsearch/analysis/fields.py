"""The fields of an index."""

from cnsearch.text.surface import GRAM as GRAM

NOUN = "noun"
COMPOUND = "compound"
WORD = "word"
"""Verbs, adjectives, adverbs and numbers."""
TITLE = "title"
"""The title's nouns, compounds and words. The fields above and ``GRAM`` hold the title too."""
TITLE_GRAM = "title_gram"

TEXT_FIELDS = (NOUN, COMPOUND, WORD, GRAM)
FIELDS = (*TEXT_FIELDS, TITLE, TITLE_GRAM)
"""The order is part of the stored format."""

TITLE_FIELD = {NOUN: TITLE, COMPOUND: TITLE, WORD: TITLE, GRAM: TITLE_GRAM}
