"""The terms and conditions that a run of query words stands for."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from cnsearch.analysis.analyzer import Analyzer, Token, candidate_span
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE_FIELD, WORD
from cnsearch.query.emphasis import is_code, weighted_words
from cnsearch.query.nodes import PREFIX, Either, Group, Has, Node, Operator, Phrase, Words
from cnsearch.query.synonyms import Synonyms
from cnsearch.storage.segment import Term
from cnsearch.tagging.language import language
from cnsearch.tagging.stemmer import stem
from cnsearch.text.normalize import Span, chunks
from cnsearch.text.surface import LETTER, SYLLABLE, SYMBOL, is_syllables, surface_tokens

_PHRASE_PIECE = re.compile(rf"([{SYLLABLE}]+)|({LETTER}+)(\+\+|#)?|{SYMBOL}")
_DICTIONARY_FORM = re.compile(r"\s*([가-힣]{1,5})다\s*")
_GAP = r"[\W_]"
_HANGUL_WORD = re.compile("[가-힣]{2,}")
_CODE_PIECE = re.compile(r"[a-z]{3,}|[0-9]{3,}|(?<=[a-z]{3})[0-9]{2}")
_KEYWORDS = 3

_UNSURE_RULE = 0.5
"""A query leaves out compounds whose rule is less precise than this share of what filter H trusts alone."""


@dataclass
class _Reading:
    """Normalised query text, analysed. No filter applies: the index holds only the compounds that passed it."""

    tokens: list[Token] = field(default_factory=list)
    """Nouns, words and compounds, and the surface terms that lie on them."""
    morphemes: list[Span] = field(default_factory=list)


def _widen(nominal: bytearray, text: str) -> None:
    """Mark the syllables of the nouns that the tagger misread, having too little context or not knowing them.

    What stands before a noun in its word is part of it (쿠+버네티스). Among a few keywords, so is a word that ends
    as no particle or ending does (챗+지피+티), and a word of two syllables (가+게).
    """
    words = list(_HANGUL_WORD.finditer(text))
    for word in words:
        start, end = word.span()
        last = nominal.rfind(1, start, end) + 1
        if len(words) <= _KEYWORDS and (word[0][-1] not in language("ko").endings or (end - start == 2 and not last)):
            last = end
        if last:
            nominal[start:last] = b"\1" * (last - start)


def _is_joined(token: Token) -> bool:
    """Whether it is a code without its marks."""
    return len(token.term) < token.end - token.start


def _read(analyzer: Analyzer, text: str) -> _Reading:
    reading = _Reading()
    tokens = reading.tokens
    nominal = bytearray(len(text))
    for offset, chunk in chunks(text):
        for stretch in analyzer.tagger.stretches(chunk, offsets=True):
            for morpheme, (start, end) in zip(stretch.morphemes, stretch.spans, strict=True):
                start, end = start + offset, end + offset
                if end > start:
                    reading.morphemes.append((start, end))
                if morpheme.field == NOUN:
                    nominal[start:end] = b"\1" * (end - start)
                if morpheme.field:
                    tokens.append(Token(morpheme.field, morpheme.form, start, end, None, morpheme.tag))
            evidence = analyzer.evidence[stretch.language.code]
            for candidate in analyzer.candidates(stretch):
                term, nouns, rule, _ = candidate
                if (
                    len(rule.tags) == len(nouns)
                    or rule.precision * evidence.alpha > _UNSURE_RULE * evidence.grammar.seed_mi[len(nouns)]
                ):
                    start, end = candidate_span(stretch, candidate)
                    tokens.append(Token(COMPOUND, term, start + offset, end + offset, rule))
    _widen(nominal, text)
    surface = [Token(GRAM, *found) for found in surface_tokens(text.lower())]
    # Bigrams of particles and endings are in most documents, and say nothing about any.
    grams = [t for t in surface if (nominal[t.start] and nominal[t.end - 1]) or is_code(t) or _is_joined(t)]
    tokens += grams or surface  # 기차 alone may be read as a verb
    if codes := [token.term for token in grams if is_code(token)]:  # rtx4090 may be RTX 4090 in a document
        pieces = set(_CODE_PIECE.findall(" ".join(codes))) - {token.term for token in grams}
        tokens += (Token(GRAM, piece, 0, 0) for piece in sorted(pieces))
    if (verb := _DICTIONARY_FORM.fullmatch(text)) and all(token[:2] != (WORD, verb[1]) for token in tokens):
        tokens.append(Token(WORD, verb[1], 0, 0))  # and 춥다 alone as a name; a guess has no span
    return reading


@dataclass(frozen=True)
class Vocabulary:
    """Builds the nodes for text. ``operator`` joins plain words."""

    _analyzer: Analyzer
    _synonyms: Synonyms
    operator: Operator
    _title_only: bool = False
    _excluding: bool = False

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
        reading = _read(self._analyzer, text)
        rest = reading.tokens
        parts: list[Node] = []
        if self._synonyms:
            starts = {token.start for token in rest if token.field != GRAM} | {
                m.start() for m in re.finditer(r"\S+", text)
            }
            for (start, end), stays, others in self._synonyms.find(text, sorted(set(reading.morphemes)), starts):
                inside = [token for token in rest if start <= token.start and token.end <= end]
                rest = [token for token in rest if token.end <= start or end <= token.start]
                spellings = [self._flat(text, inside)] if stays and inside else []
                spellings += (self._flat(other, _read(self._analyzer, other).tokens) for other in others)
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
        if self._excluding and len(grams) == len(morphemes) == 1 and morphemes[0].tag in ("NNG", "NNP"):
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

    def phrase(self, text: str) -> Phrase | None:
        """The same letters in the same order. Punctuation, and spacing between words or nouns, may differ."""
        lowered = text.lower()
        nouns = [token for token in _read(self._analyzer, text).tokens if token.field == NOUN and len(token.term) > 1]
        cuts = {token.end for token in nouns} & {token.start for token in nouns}
        pattern, clues = [], []
        for piece in _PHRASE_PIECE.finditer(lowered):
            if piece[1]:
                edges = [
                    piece.start(),
                    *(at for at in range(piece.start() + 1, piece.end()) if at in cuts),
                    piece.end(),
                ]
                runs = [lowered[start:end] for start, end in pairwise(edges)]
                pattern.append(r"\s*".join(runs))
                clues += [run[at : at + 2] for run in runs for at in range(len(run) - 1)]
            else:
                end = re.escape(piece[3]) if piece[3] else f"(?!{LETTER})"  # c++ ends a word, even in c++11
                pattern.append(f"(?<!{LETTER}){re.escape(piece[2])}{end}" if piece[2] else piece[0])
                clues.append(piece[2] or piece[0])
        if not pattern:
            return None
        return Phrase(f"{_GAP}*?".join(pattern), tuple({self._term(GRAM, clue): 0 for clue in clues}), self._title_only)

    def verbatim(self, text: str) -> Phrase:
        """Whole words exactly as typed, punctuation and all."""
        pattern = r"\s+".join(map(re.escape, text.lower().split()))
        clues = {(GRAM, term): 0 for term, _, _ in surface_tokens(text.lower())}
        return Phrase(rf"(?<!\S){pattern}(?!\S)", tuple(clues))
