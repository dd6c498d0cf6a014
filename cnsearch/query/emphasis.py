"""Which of a query's terms count for more or less than their field and idf say. Each factor applies to q²."""

from cnsearch.analysis.analyzer import Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE, TITLE_FIELD, WORD
from cnsearch.model.rules import Rule
from cnsearch.query.nodes import Node, Words
from cnsearch.storage.terms import Term
from cnsearch.tagging.language import Morpheme, language

_NUMBER_EMPHASIS = 3.0
"""A number in a query (제14조, 2024년) picks documents out as well as a noun does."""
_WHOLE_QUERY_EMPHASIS = 4.0
"""A compound that is the whole query is the thing sought; its nouns found apart are something else."""
_SYLLABLE_EMPHASIS = 0.4
"""A noun of one syllable has many meanings, and is often a piece of a longer word."""
_IN_TITLE = {COMPOUND: 0.3, WORD: 0.5}
"""The title field mixes three kinds of term, which keep the proportions that their own fields give them."""


def is_code(token: Token) -> bool:
    """A7B, 10.1, C++ or an emoji: a word that only its exact spelling stands for."""
    return not token.term.isalpha() and not token.term.isdigit()


def tag_of(token: Token) -> str:
    return token.source.tag if isinstance(token.source, Morpheme) else ""


def _emphasis(token: Token, nouns: int) -> float:
    if token.field == WORD:
        return _NUMBER_EMPHASIS if token.term.isdigit() else 1.0
    if token.field == NOUN:
        return _SYLLABLE_EMPHASIS if len(token.term) == 1 and nouns > 1 else 1.0
    return _WHOLE_QUERY_EMPHASIS if isinstance(token.source, Rule) and len(token.source.positions) == nouns else 1.0


def weighted_words(tokens: list[Token], condition: Node | None, *, title_only: bool) -> Words:
    terms: dict[Term, float] = {}
    emphasis: dict[Term, float] = {}
    nouns = sum(token.field == NOUN for token in tokens)
    english = language("en").query_factors
    for token in tokens:
        own, in_title = (token.field, token.term), (TITLE_FIELD[token.field], token.term)
        factor = _emphasis(token, nouns)
        title_factor = _IN_TITLE.get(token.field, 1.0) if in_title[0] == TITLE else 1.0
        terms[in_title] = repeats = terms.get(in_title, 0) + 1
        if token.term.isascii() and not token.term.isdigit():
            factor *= english.get(tag_of(token), 1.0) * repeats ** english["repeat_power"]
            factor *= english["code"] if token.field == GRAM and is_code(token) else english.get(token.field, 1.0)
            title_factor *= english["title"]
        emphasis[in_title] = factor * title_factor
        if not title_only:
            terms[own], emphasis[own] = terms.get(own, 0) + 1, factor
    return Words(terms, condition, emphasis)
