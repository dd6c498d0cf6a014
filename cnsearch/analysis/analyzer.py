"""The analyzer that documents, queries and snippets share."""

import re
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE_FIELD, WORD
from cnsearch.analysis.filters import ALPHA, FILTERS, Evidence, filter_name
from cnsearch.bracketing.runs import consistent
from cnsearch.document import Document, heading
from cnsearch.model.model import Model, grammar_of, tagger_of
from cnsearch.model.rules import Candidate, Rule
from cnsearch.tagging.language import Stretch, language
from cnsearch.text.normalize import Normalized, Span, chunks, normalize
from cnsearch.text.surface import SyllableTerms, surface_tokens, word_terms

VERSION = 1
"""Raised whenever the same text and model would give other terms; an index then asks to be rebuilt."""

_LETTERS = re.compile("[A-Za-z]+")


class Token(NamedTuple):
    """A term, and where it stands in the original text."""

    field: str
    term: str
    start: int
    end: int
    rule: Rule | None = None
    tag: str = ""


@dataclass(frozen=True)
class Recipe:
    """All that decides which terms a text gives. It is what an index freezes, and what workers are sent."""

    model: Model
    filter: str = "H"
    alpha: float = ALPHA
    dictionary: Mapping[str, Sequence[str]] = field(default_factory=dict)
    frequent: Collection[str] = ()
    """For filter D."""
    bracketing: bool = True
    """Whether bracketing chooses among the compounds inside a run of nouns."""


class Analyzer:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.filter = filter_name(recipe.filter)
        grammars = {code: grammar_of(recipe.model, code) for code in recipe.model.languages}
        self.evidence = {
            code: Evidence(grammar, recipe.alpha * language(code).alpha_share, recipe.frequent)
            for code, grammar in grammars.items()
        }
        self.tagger = tagger_of(recipe.model, recipe.dictionary)

    def candidates(self, stretch: Stretch) -> list[Candidate]:
        """Every compound that the rules allow."""
        return self.evidence[stretch.language.code].grammar.matcher.candidates(stretch)

    def compounds(self, stretch: Stretch) -> list[Candidate]:
        """The candidates that pass the filter and that bracketing allows."""
        keeps, evidence = FILTERS[self.filter], self.evidence[stretch.language.code]
        kept = [found for found in self.candidates(stretch) if keeps(evidence, found[0], found[1], found[2])]
        return consistent(kept, stretch.morphemes, evidence.grammar.statistics) if self.recipe.bracketing else kept

    def terms(self, text: str) -> Iterator[tuple[str, list[str] | SyllableTerms]]:
        """Fields with terms, a chunk of text at a time. The fast twin of ``tokens``."""
        for _, piece in chunks(text):
            chunk = normalize(piece)
            yield GRAM, SyllableTerms(chunk)
            yield GRAM, word_terms(chunk.lower())
            for stretch in self.tagger.stretches(chunk):
                nouns: list[str] = []
                words: list[str] = []
                for morpheme in stretch.morphemes:
                    if morpheme.field == NOUN:
                        nouns.append(morpheme.form)
                        nouns += morpheme.parts
                    elif morpheme.field:
                        words.append(morpheme.form)
                yield NOUN, nouns
                yield WORD, words
                yield COMPOUND, [found[0] for found in self.compounds(stretch)]

    def document_terms(self, document: Document) -> Iterator[tuple[str, list[str] | SyllableTerms]]:
        """The same for all fields of a document. Title and text are tagged once each."""
        yield from self.terms(document.text)
        for name, terms in self.terms(heading(document.title, document.metadata)):
            yield name, terms
            yield TITLE_FIELD[name], terms

    def tokens(self, text: str, *, filtered: bool = True, only: Container[str] | None = None) -> Iterator[Token]:
        """The terms with their offsets, or ``only`` some. Unfiltered analysis never loads the model's counts."""
        for offset, piece in chunks(text):
            chunk = Normalized(piece, offset)
            for term, start, end in surface_tokens(chunk.text.lower()):
                if only is None or term in only:
                    yield Token(GRAM, term, *chunk.original_span(start, end))
            for stretch in self.tagger.stretches(chunk.text, offsets=True):
                for morpheme, (start, end) in zip(stretch.morphemes, stretch.spans, strict=True):
                    if morpheme.field and (only is None or morpheme.form in only):
                        yield Token(morpheme.field, morpheme.form, *chunk.original_span(start, end))
                    for part in morpheme.parts:
                        if only is None or part in only:
                            yield Token(NOUN, part, *chunk.original_span(*_part_span(chunk.text, start, end, part)))
                for found in self.compounds(stretch) if filtered else self.candidates(stretch):
                    if only is None or found[0] in only:
                        yield Token(COMPOUND, found[0], *chunk.original_span(*candidate_span(stretch, found)), found[2])


def _part_span(text: str, start: int, end: int, part: str) -> Span:
    """An English part is a stem, and stands for all its letters."""
    at = start + max(text[start:end].lower().find(part), 0)
    letters = _LETTERS.match(text, at, end)
    return at, letters.end() if letters else min(at + len(part), end)


def candidate_span(stretch: Stretch, candidate: Candidate) -> Span:
    _, _, rule, start = candidate
    return stretch.spans[start][0], stretch.spans[start + len(rule.tags) - 1][1]
