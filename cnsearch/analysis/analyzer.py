"""The analyzer. It makes the one stream of tokens that the index, queries and the Whoosh analyzer read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cnsearch.analysis.filters import ALPHA, FILTERS, Criteria, filter_name
from cnsearch.analysis.rejoining import Rejoined
from cnsearch.analysis.schema import Schema
from cnsearch.analysis.spellings import cut_words, spelled_tokens
from cnsearch.analysis.stream import Chooser, Tokens
from cnsearch.model.model import Model, grammar_of, tagger_of
from cnsearch.model.rules import Candidate, Rule
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import Morpheme, Stretch
from cnsearch.text.normalize import Normalized, chunks

VERSION = 3
"""Raised when the same text and model give other tokens. An index is then analysed again at its next write."""

Compounds = Literal["indexed", "sure", "all"]
"""Which candidates become tokens: those that pass the filter, those that a query asks for, or all of them. Only the
first choice loads the model's counts."""


class Token(NamedTuple):
    """A ``RawToken`` with names."""

    field: str
    term: str
    start: int
    end: int
    is_whole: bool = False
    source: Morpheme | Rule | str | None = None
    """A string names the spelling rule that made it."""


class Chunk(NamedTuple):
    """A piece of a text, analysed. Its offsets are in ``normalized.text``."""

    normalized: Normalized
    stretches: list[Stretch]
    tokens: Tokens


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
    schema: Schema = field(default_factory=Schema)


class Analyzer:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.filter = filter_name(recipe.filter)
        grammars = {code: grammar_of(recipe.model, code) for code in recipe.model.languages}
        self.criteria = {
            code: Criteria(grammar, recipe.alpha * language(code).alpha_share, recipe.frequent)
            for code, grammar in grammars.items()
        }
        self._choosers = {
            code: Chooser(criteria, FILTERS[self.filter], recipe.bracketing) for code, criteria in self.criteria.items()
        }
        self.tagger = tagger_of(recipe.model, recipe.dictionary)

    def candidates(self, stretch: Stretch) -> list[Candidate]:
        """Every compound that the rules allow."""
        return self.criteria[stretch.language.code].grammar.matcher.candidates(stretch)

    def _tagged(self, plain: list[Normalized], compounds: Compounds) -> list[Chunk]:
        found = []
        for normalized, stretches in zip(plain, self.tagger.tag([each.text for each in plain]), strict=True):
            tokens = Tokens(normalized.text.lower())
            for stretch in stretches:
                tokens.add_stretch(stretch, self._choosers[stretch.language.code], compounds)
            found.append(Chunk(normalized, stretches, tokens))
        return found

    def analysed(self, pieces: Sequence[tuple[int, str]], compounds: Compounds = "indexed") -> list[Chunk]:
        """Pieces are what ``chunks`` gives, of one text or of several."""
        found = self._tagged([Normalized(piece, offset) for offset, piece in pieces], compounds)
        cut: list[tuple[Tokens, Rejoined]] = []
        for normalized, _, tokens in found:
            tokens.extend(spelled_tokens(normalized))
            cut += [(tokens, Rejoined(normalized.text, gaps)) for gaps in cut_words(normalized.text)]
        if cut:
            again = self._tagged([Normalized(rejoined.text) for _, rejoined in cut], compounds)
            for (tokens, rejoined), chunk in zip(cut, again, strict=True):
                tokens.extend(rejoined.new(chunk.tokens))
        return found

    def stream(self, text: str, compounds: Compounds = "indexed") -> Iterator[Chunk]:
        for piece in chunks(text):
            yield from self.analysed([piece], compounds)

    def tokens(self, text: str, compounds: Compounds = "indexed") -> Iterator[Token]:
        """The stream, with offsets in ``text`` itself."""
        for normalized, _, tokens in self.stream(text, compounds):
            for name, term, start, end, is_whole, source in tokens:
                yield Token(name, term, *normalized.original_span(start, end), is_whole, source)
