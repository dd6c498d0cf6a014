"""The whole words of a query, as against the bigrams, pieces and compounds that it is searched by."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cnsearch.analysis.analyzer import Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, WORD
from cnsearch.analysis.schema import Schema
from cnsearch.analysis.spellings.kinds import PHRASE
from cnsearch.query.analysis import Analysed, is_code, tag_of
from cnsearch.query.nodes import AnyOf, WholeWord
from cnsearch.query.synonyms import Name
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import Morpheme
from cnsearch.text.surface import is_syllables

_VERBS = "VV", "VA"
_DECIMAL = re.compile(r"[0-9]+\.[0-9]+")
_REST_OF_WORD = re.compile("[가-힣]*")


def korean_noun(text: str, is_cut: bool) -> AnyOf:
    """A document has it if its tagger found it, or if it has its letters. Two letters are often chance (편해지다)."""
    if is_cut or len(text) > 2:
        return AnyOf(((NOUN, text), (COMPOUND, text)), (text,))
    return AnyOf(((NOUN, text), (WORD, text)))


def as_a_whole(text: str, tokens: Sequence[Token]) -> AnyOf:
    """All that some tokens of a text say, as one name."""
    words = [token for token in tokens if token.field != GRAM] or tokens
    start, end = min(token.start for token in tokens), max(token.end for token in tokens)
    terms = tuple([token[:2] for token in words if (token.start, token.end) == (start, end)])
    written = text[start:end]
    if terms and terms[0][0] != COMPOUND and (len(written) <= 2 or written.isascii()):
        return AnyOf(terms)
    terms = terms or ((NOUN, written.lower()),)
    if written.isascii():
        return AnyOf(terms, (written, f"{written}s"))
    # A phrase with spaces also finds a text without them.
    pieces = [token for token in words if token.field in (NOUN, WORD) and token.end - token.start > 1]
    edges = sorted({start, end, *(edge for token in pieces for edge in (token.start, token.end))})
    return AnyOf(terms, (" ".join([text[a:b] for a, b in pairwise(edges)]),))


def _words(analysed: Analysed, tokens: Sequence[Token]) -> Iterator[tuple[int, int, AnyOf]]:
    text, vague = analysed.typed.text, language("ko").vague
    starts, taken = {token.start for token in tokens}, bytearray(len(text))
    verbs = {token.start: token[:2] for token in tokens if token.field == WORD and tag_of(token) in _VERBS}
    counted = [token for token in tokens if token.source == "number_and_counter"]
    decimals = [token for token in tokens if token.field == GRAM and _DECIMAL.fullmatch(token.term)]
    for field, term, start, end, *_ in counted + decimals:
        if not taken[start]:
            taken[start:end] = b"\1" * (end - start)
            yield start, end, AnyOf(((field, term),), () if field == GRAM else (text[start:end],))
    for start, end, is_cut in analysed.nouns:
        if start in starts and not taken[start] and text[start:end] not in vague:
            noun = korean_noun(text[start:end], is_cut)
            yield start, end, AnyOf((verbs[start],)).also(noun) if start in verbs else noun  # 먹는 may be either
        taken[start:end] = b"\1" * (end - start)
    for field, term, start, end, _, source in tokens:
        if taken[start] or term in vague:
            continue
        if isinstance(source, Morpheme) and not is_syllables(term):
            yield start, end, AnyOf(((field, term), (GRAM, text[start:end].lower())))
        elif source == "pictographs":
            yield start, end, AnyOf(((field, term),))
        elif isinstance(source, Morpheme) and source.tag in _VERBS:
            rest = _REST_OF_WORD.match(text, end)
            yield start, rest.end() if rest else end, AnyOf(((field, term), (NOUN, term)))


def whole_words(
    analysed: Analysed,
    tokens: Sequence[Token],
    names: Sequence[Name],
    schema: Schema,
    title_only: bool,
) -> list[WholeWord]:
    """Those among some tokens, with their other spellings. ``names`` are spans that have other names too."""
    others = [
        (token.start, token.end, AnyOf((token[:2],)))
        for token in tokens
        if (token.field == GRAM and is_code(token)) or token.source in ("amounts", "dates")
    ]
    others += (
        (start, end, AnyOf((), texts) if field == PHRASE else AnyOf(tuple([(field, text) for text in texts])))
        for start, end, field, texts, weight, is_equal in analysed.respellings
        if is_equal or weight == "conjugated"
    )
    found = sorted(_words(analysed, tokens))
    if named := [name[:3] for name in names]:  # a synonym that replaces its words has no tokens
        alone = (name for name in names if not name.is_guess and not any(name.start <= w[0] < name.end for w in found))
        found = sorted(found + [name[:3] for name in alone])
    forms = [own for _, _, own in found]
    for number, (first, last, other) in enumerate((*others, *named)):
        for at in range(bisect_left(found, (first,)), bisect_left(found, (last,))):
            if found[at][1] <= last or number >= len(others):  # a name also stands for a word that goes on
                forms[at] = forms[at].also(other)
    return [
        WholeWord(
            analysed.typed.text[start:end],
            forms[at].where_sought(schema, title_only),
            at > 0 and start == found[at - 1][1],
        )
        for at, (start, end, _) in enumerate(found)
    ]
