"""What is special about each term of a query. Each trait names a constant of the ranking, a factor on q²."""

from collections.abc import Sequence

from cnsearch.analysis.analyzer import Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE_FIELD, WORD
from cnsearch.analysis.schema import Schema, key_field
from cnsearch.analysis.spellings.kinds import PHRASE, Respelling
from cnsearch.query.analysis import Analysed
from cnsearch.query.nodes import Node, Words
from cnsearch.query.phrases import any_of
from cnsearch.storage.terms import Phrase, Term
from cnsearch.tagging.morphemes import Morpheme

_EXACT = "in_a_row", "whole_noun", "as_typed", "function_word"
"""The respellings that are the query's own letters, and so need not rank below them."""


def tag_of(token: Token) -> str:
    return token.source.tag if isinstance(token.source, Morpheme) else ""


def _traits(token: Token, nouns: int, counted: list[Token]) -> tuple[str, ...]:
    field, term, start, end, _, source = token
    if counted and token not in counted and any(each.start <= start and end <= each.end for each in counted):
        return ("counted_piece",)
    if source == "hanja_as_written":
        return ("hanja",)
    if field == WORD:
        return ("number",) if term[0].isdigit() else ()
    if field == NOUN:
        return ("one_syllable",) if len(term) == 1 < nouns and not term.isascii() else ()
    if term.isascii() and not isinstance(source, str) and (field == COMPOUND or term.isalpha()):
        return ("english_compound",) if field == COMPOUND else ("english_gram",)
    return ()


def boosts_of(schema: Schema) -> dict[str, float]:
    return {key_field(key, kind): weight for key, weight in schema.searchable for kind in (NOUN, GRAM)}


def weighted_words(
    analysed: Analysed,
    tokens: Sequence[Token],
    respellings: Sequence[Respelling],
    condition: Node | None,
    *,
    title_only: bool,
    schema: Schema,
) -> Words:
    """The node for some of a text's tokens and respellings. Each term is sought in the text and in the title."""
    terms: dict[Term, float] = {}
    traits: dict[Term, tuple[str, ...]] = {}
    phrases: dict[Term, Phrase] = {}
    variants: dict[Term, Term] = {}
    keys = () if title_only else schema.searchable

    def add(field: str, text: str, own: tuple[str, ...], typed: Token | None = None) -> None:
        title = TITLE_FIELD[field]
        terms[title, text] = terms.get((title, text), 0) + 1
        traits[title, text] = (*own, field) if field in (COMPOUND, WORD) else own  # the title field mixes three kinds
        if text.isascii() and not text[0].isdigit():
            traits[title, text] += ("english_title",)
        if not title_only:
            terms[field, text], traits[field, text] = terms.get((field, text), 0) + 1, own
        for name in (key_field(key, field) for key, _ in keys):
            terms[name, text], traits[name, text] = (
                terms[title, text],
                (*own, field) if field in (COMPOUND, WORD) else own,
            )
        if typed:
            variants[field, text], variants[title, text] = typed[:2], (TITLE_FIELD[typed.field], typed.term)

    nouns = [token.field for token in tokens].count(NOUN)
    counted = [token for token in tokens if token.source == "number_and_counter"]
    for token in tokens:
        add(token.field, token.term, _traits(token, nouns, counted))
    for start, end, field, texts, weight, _ in respellings:
        if not weight:
            continue
        inside = (token for token in tokens if start <= token.start and token.end <= end and token.field != GRAM)
        typed = None if weight in _EXACT else max(inside, key=lambda token: token.end - token.start, default=None)
        if field != PHRASE:
            for text in texts:
                if (TITLE_FIELD[field] if title_only else field, text) not in terms:
                    add(field, text, (weight,), typed)
            continue
        for number, phrase in enumerate(any_of(texts, title_only=title_only)):
            shown = texts[0] if len(texts) == 1 else f"{analysed.typed.text[start:end]}~{number or ''}"
            term = TITLE_FIELD[GRAM] if title_only else GRAM, f'"{shown.lower()}"'
            if weight in ("as_typed", "whole_noun"):  # highlight no particle
                phrase = phrase._replace(letters=0 if weight == "as_typed" else end - start)
            terms[term], traits[term], phrases[term] = 1, (weight, "phrase"), phrase
            if typed:
                variants[term] = TITLE_FIELD[typed.field] if title_only else typed.field, typed.term
    own = [token[:2] for token in tokens if token.field in (NOUN, WORD) and traits.get(token[:2]) != ("counted_piece",)]
    return Words(
        terms, condition, traits, phrases, variants, boosts_of(schema), own if analysed.typed.is_keywords else ()
    )
