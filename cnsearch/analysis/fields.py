"""The fields of an index."""

NOUN = "noun"
COMPOUND = "compound"
WORD = "word"
"""Verbs, adjectives, adverbs and numbers."""
GRAM = "gram"
"""Surface terms: syllable bigrams, and words as they are written."""
TITLE = "title"
"""The title's nouns, compounds and words. The four fields above hold the title too."""
TITLE_GRAM = "title_gram"

TEXT_FIELDS = (NOUN, COMPOUND, WORD, GRAM)
FIELDS = (*TEXT_FIELDS, TITLE, TITLE_GRAM)
"""The order is part of the stored format."""

TITLE_FIELD = {NOUN: TITLE, COMPOUND: TITLE, WORD: TITLE, GRAM: TITLE_GRAM}
