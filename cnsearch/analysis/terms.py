"""``cnsearch.tokenize``: the terms of a text, for another search engine."""

from functools import cache

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.fields import GRAM
from cnsearch.analysis.spellings import STANDARD_FORMS
from cnsearch.model.model import Model
from cnsearch.runtime.arguments import of_kind


@cache
def _analyzer() -> Analyzer:
    return Analyzer(Recipe(Model.default()))


def tokenize(text: str) -> list[str]:
    """The nouns, compounds, verbs and numbers of a text, in their order, for bm25s, rank_bm25 or scikit-learn.

    Call it on documents and on queries alike. English words are stemmed, and function words are left out.

    Args:
        text: A document's text, or a query.
    """
    tokens = []
    for token in _analyzer().tokens(of_kind("text", text, str, "a string")):
        if token.source in STANDARD_FORMS:
            continue
        if token.field != GRAM or not (token.term.isalpha() or token.term.isdigit()) or token.source == "amounts":
            tokens.append(token)
    return [token.term for token in sorted(tokens, key=lambda token: (token.start, token.end))]
