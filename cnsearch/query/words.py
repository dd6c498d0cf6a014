"""The nodes that a run of query words stands for."""

import re
from dataclasses import dataclass, field, replace

from cnsearch.analysis.analyzer import Analyzer, Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE_FIELD, WORD
from cnsearch.analysis.schema import Schema, key_field
from cnsearch.analysis.spellings.kinds import PHRASE
from cnsearch.query import phrases
from cnsearch.query.analysis import Analysed, analyse
from cnsearch.query.nodes import Either, Group, Near, Node, Operator, Words
from cnsearch.query.presence import Presence
from cnsearch.query.synonyms import Synonyms
from cnsearch.query.traits import boosts_of, weighted_words
from cnsearch.storage.terms import PREFIX, Phrase, Term
from cnsearch.tagging.stemmer import stem
from cnsearch.text.surface import is_syllables


@dataclass(frozen=True)
class Vocabulary:
    """Builds the nodes for text. ``operator`` joins plain words."""

    _analyzer: Analyzer
    _synonyms: Synonyms
    operator: Operator
    _query: str
    needs_all: bool = False
    _title_only: bool = False
    _excluding: bool = False
    _guesses: bool = True
    _analysed: dict[str, Analysed] = field(default_factory=dict)

    def analysed(self, text: str) -> Analysed:
        """The parts of one query often ask about the same text."""
        if text not in self._analysed:
            self._analysed[text] = analyse(self._analyzer, text, self._query, guesses=self._guesses)
        return self._analysed[text]

    def titles(self) -> "Vocabulary":
        return replace(self, _title_only=True)

    def without_guesses(self) -> "Vocabulary":
        """For text that is still being typed. As in a question, the rules for a few keywords do not apply."""
        return replace(self, _guesses=False)

    def negated(self) -> "Vocabulary":
        return replace(self, _excluding=not self._excluding)

    @property
    def schema(self) -> Schema:
        return self._analyzer.recipe.schema

    @property
    def _presence(self) -> Presence:
        return Presence(self.schema, self._title_only, self._excluding)

    def words(self, text: str, *, conditions: bool = True) -> Node | None:
        """The node for normalised text; ``None`` if it has nothing to search for."""
        analysed = self.analysed(text)
        rest = analysed.tokens
        parts: list[Node] = []
        if self._synonyms:
            starts = {token.start for token in rest if token.field != GRAM}
            starts.update(match.start() for match in re.finditer(r"\S+", text))
            spans = sorted({span for _, span in analysed.morphemes})
            for (start, end), stays, others in self._synonyms.find(text, spans, starts):
                inside = [token for token in rest if start <= token.start and token.end <= end]
                rest = [token for token in rest if token.end <= start or end <= token.start]
                spellings = [self._flat(analysed, inside)] if stays and inside else []
                spellings += (self._flat(other, other.tokens) for other in map(self.analysed, others))
                parts.append(Either(tuple(spellings)))
        if rest:
            parts.append(self._flat(analysed, rest, conditions=conditions or self.needs_all or bool(parts)))
        return Group(self.operator, tuple(parts)) if len(parts) > 1 else next(iter(parts), None)

    def quoted_words(self, text: str) -> Node | None:
        """What scores a phrase. The phrase itself decides the hits, so no clue is worth reading positions for."""
        analysed = self.analysed(text)
        cheap = [each for each in analysed.respellings if each.field != PHRASE]
        return (
            weighted_words(analysed, analysed.tokens, cheap, None, title_only=self._title_only, schema=self.schema)
            if analysed.tokens
            else None
        )

    def _flat(self, analysed: Analysed, tokens: list[Token], *, conditions: bool = True) -> Words:
        respellings = [] if self._excluding else analysed.respellings
        if tokens is not analysed.tokens:
            respellings = [r for r in respellings if any(r.start <= token.start < r.end for token in tokens)]
        condition = self._presence.of_words(analysed.typed.text, tokens, respellings) if conditions else None
        return weighted_words(analysed, tokens, respellings, condition, title_only=self._title_only, schema=self.schema)

    def prefix(self, start: str) -> Words:
        """Any term that begins with ``start``."""
        start = start.lower()
        if is_syllables(start[0]):  # a bigram may begin in the middle of a word
            stems = [(NOUN, start), (COMPOUND, start), (WORD, start)]
        else:
            stems = [(GRAM, start)] + ([(NOUN, start)] if stem(start) == start else [])
        return self.any_term([(name, text + PREFIX) for name, text in stems])

    def any_term(self, terms: list[Term], *traits: str) -> Words:
        """Each is sought in the text, the title and the searchable values, and one of them is enough."""
        keys = () if self._title_only else self.schema.searchable
        every = [self._presence.term(*term) for term in terms] + [(TITLE_FIELD[kind], text) for kind, text in terms]
        every += [(key_field(key, kind), text) for key, _ in keys for kind, text in terms]
        condition = Group("or", tuple([self._presence.has([term]) for term in terms]))
        return Words(dict.fromkeys(every, 1), condition, dict.fromkeys(every, traits), boosts=boosts_of(self.schema))

    def phrase(self, text: str, slop: int | None = None) -> Phrase | Near | Either | None:
        """The same letters in the same order. Punctuation, and spacing between words or nouns, may differ."""
        nouns = [token for token in self.analysed(text).tokens if token.field == NOUN and len(token.term) > 1]
        cuts = {token.end for token in nouns} & {token.start for token in nouns}
        whole = phrases.phrase(text, cuts, title_only=self._title_only)
        if whole is None:
            return None
        if slop is None:
            equal = [r for r in self.analysed(text).respellings if r.is_equal and r.field in (PHRASE, GRAM)]
            others = [] if self._excluding else self._presence.respelled(text, (0, len(text)), equal)
            others = [other for other in others if other.slots != whole.slots]
            return Either((whole, *others)) if others else whole
        words = (
            phrases.phrase(word[0], {cut - word.start() for cut in cuts}, title_only=self._title_only)
            for word in re.finditer(r"\S+", text)
        )
        return Near(whole, tuple(filter(None, words)), slop)

    def verbatim(self, text: str) -> Phrase | None:
        """Whole words exactly as typed, punctuation and all."""
        return phrases.verbatim(text)
