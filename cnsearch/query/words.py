"""The terms and conditions that a run of query words stands for."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from cnsearch.analysis.analyzer import Analyzer, Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE_FIELD, WORD
from cnsearch.query import phrases
from cnsearch.query.emphasis import is_code, tag_of, weighted_words
from cnsearch.query.nodes import Either, Group, Has, Near, Node, Operator, Phrase, Words
from cnsearch.query.reading import Reading, read
from cnsearch.query.synonyms import Synonyms
from cnsearch.storage.terms import PREFIX, Term
from cnsearch.tagging.stemmer import stem
from cnsearch.text.surface import is_syllables


@dataclass(frozen=True)
class Vocabulary:
    """Builds the nodes for text. ``operator`` joins plain words."""

    _analyzer: Analyzer
    _synonyms: Synonyms
    operator: Operator
    _title_only: bool = False
    _excluding: bool = False
    _readings: dict[str, Reading] = field(default_factory=dict)

    def reading(self, text: str) -> Reading:
        """The parts of one query often ask about the same text."""
        if text not in self._readings:
            self._readings[text] = read(self._analyzer, text)
        return self._readings[text]

    def titles(self) -> "Vocabulary":
        return replace(self, _title_only=True)

    def negated(self) -> "Vocabulary":
        return replace(self, _excluding=not self._excluding)

    def _term(self, name: str, text: str) -> Term:
        return TITLE_FIELD[name] if self._title_only else name, text

    def _words(self, tokens: list[Token], condition: Node | None = None) -> Words:
        return weighted_words(tokens, condition, title_only=self._title_only)

    def words(self, text: str, *, conditions: bool = True) -> Node | None:
        """The node for normalised text; ``None`` if it has nothing to search for."""
        reading = self.reading(text)
        rest = reading.tokens
        parts: list[Node] = []
        if self._synonyms:
            starts = {token.start for token in rest if token.field != GRAM} | {
                m.start() for m in re.finditer(r"\S+", text)
            }
            for (start, end), stays, others in self._synonyms.find(text, reading.morpheme_spans(), starts):
                inside = [token for token in rest if start <= token.start and token.end <= end]
                rest = [token for token in rest if token.end <= start or end <= token.start]
                spellings = [self._flat(text, inside)] if stays and inside else []
                spellings += (self._flat(other, self.reading(other).tokens) for other in others)
                parts.append(Either(tuple(spellings)))
        if rest:
            parts.append(self._flat(text, rest) if conditions or parts else self._words(rest))
        return Group(self.operator, tuple(parts)) if len(parts) > 1 else next(iter(parts), None)

    def _flat(self, text: str, tokens: list[Token]) -> Words:
        spaces = [match.start() for match in re.finditer(r"\s+", text)]
        within = [t for t in tokens if t.end and bisect_right(spaces, t.start) == bisect_right(spaces, t.end - 1)]
        within.sort(key=lambda token: (token.start, -token.end))
        words = groupby(within, lambda token: bisect_right(spaces, token.start))
        return self._words(tokens, Group("and", tuple(self._holds(list(word)) for _, word in words)))

    def _holds(self, word: list[Token]) -> Node:
        """A word is in a document that has its letters, or its morphemes with the nouns still joined."""
        grams = [token for token in word if token.field == GRAM]
        letters = Has(tuple(self._term(GRAM, token.term) for token in grams))
        morphemes = [token for token in word if token.field in (NOUN, WORD)]
        if not morphemes or any(map(is_code, grams)):
            return letters
        compounds = {(token.start, token.end): token for token in word if token.field == COMPOUND}
        joined = [compounds[a.start, b.end] for a, b in pairwise(morphemes) if (a.start, b.end) in compounds]
        alone = [m for m in morphemes if not any(c.start <= m.start and m.end <= c.end for c in joined)]
        analysed = Has(tuple(self._term(token.field, token.term) for token in joined + alone))
        spelled = all(any(g.start < m.end and m.start < g.end for g in grams) for m in morphemes if m.field == NOUN)
        if self._excluding and len(grams) == len(morphemes) == 1 and tag_of(morphemes[0]) in ("NNG", "NNP"):
            return analysed  # one bigram is often chance, and -광고 must not drop 관광고속버스
        return Group("or", (letters, analysed)) if grams and spelled else analysed

    def prefix(self, start: str) -> Words:
        """Any term that begins with ``start``."""
        start = start.lower()
        if is_syllables(start[0]):  # a bigram may begin in the middle of a word
            stems = [(NOUN, start), (COMPOUND, start), (WORD, start)]
        else:
            stems = [(GRAM, start)] + ([(NOUN, start)] if stem(start) == start else [])
        tokens = [Token(name, text + PREFIX, 0, 0) for name, text in stems]
        return self._words(tokens, Group("or", tuple(Has((self._term(t.field, t.term),)) for t in tokens)))

    def phrase(self, text: str, slop: int | None = None) -> Phrase | Near | None:
        """The same letters in the same order. Punctuation, and spacing between words or nouns, may differ."""
        nouns = [token for token in self.reading(text).tokens if token.field == NOUN and len(token.term) > 1]
        cuts = {token.end for token in nouns} & {token.start for token in nouns}
        whole = phrases.phrase(text, cuts, title_only=self._title_only)
        if whole is None or slop is None:
            return whole
        words = (
            phrases.phrase(word[0], {cut - word.start() for cut in cuts}, title_only=self._title_only)
            for word in re.finditer(r"\S+", text)
        )
        return Near(whole, tuple(filter(None, words)), slop)

    def verbatim(self, text: str) -> Phrase | None:
        """Whole words exactly as typed, punctuation and all."""
        return phrases.verbatim(text)
