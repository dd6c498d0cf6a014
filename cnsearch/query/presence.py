"""What it takes for a query's words to be in a document, where they are required or excluded."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import combinations, islice, pairwise, product
from operator import attrgetter
from typing import NamedTuple

from cnsearch.analysis.analyzer import Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE_FIELD, WORD
from cnsearch.analysis.schema import Schema, key_field
from cnsearch.analysis.spellings.kinds import PHRASE, Respelling
from cnsearch.analysis.stream import Tokens
from cnsearch.query import phrases
from cnsearch.query.analysis import is_code, tag_of
from cnsearch.query.nodes import Group, Has, Node
from cnsearch.query.synonyms import Name
from cnsearch.storage.terms import PREFIX, Phrase, Term
from cnsearch.text.normalize import Span

_START = attrgetter("start")
_MOST_SPELLINGS = 24
_TELLING_PIECES, _TELLING_LETTERS = 3, 6
"""A code with this many pieces or letters is the same code whatever marks join them. 10.1 is not 10:1."""


def _changed(text: str, span: Span, parts: tuple[Respelling, ...]) -> Iterator[str]:
    """A new part stands between spaces, because a phrase then matches whether the document has them or not."""
    ends = span[0], *(end for part in parts for end in (part.start, part.end)), span[1]
    kept = [text[start:end] for start, end in zip(ends[::2], ends[1::2], strict=True)]
    for others in product(*(part.texts for part in parts)):
        yield " ".join(piece for pair in zip(kept, (*others, ""), strict=True) for piece in pair)


def _letters(tokens: list[Token]) -> set[int]:
    return {at for token in tokens for at in range(token.start, token.end)}


def _any(nodes: list[Node]) -> Node:
    return Group("or", tuple(nodes)) if len(nodes) > 1 else nodes[0]


class Presence(NamedTuple):
    """Builds conditions. One that excludes takes a word more narrowly, so that it drops no document by chance."""

    schema: Schema
    title_only: bool
    excluding: bool

    def term(self, name: str, text: str) -> Term:
        return TITLE_FIELD[name] if self.title_only else name, text

    def has(self, terms: list[Term]) -> Node:
        """All the terms are in the text, or in one searchable value."""
        keys = () if self.title_only else self.schema.searchable
        others = [Has(tuple([(key_field(key, kind), text) for kind, text in terms])) for key, _ in keys]
        return _any([Has(tuple([self.term(*term) for term in terms])), *others])

    def respelled(self, text: str, span: Span, respellings: list[Respelling]) -> list[Phrase]:
        """A span of the text with one part of it spelled in another way, and then with two."""
        ordered = sorted(respellings, key=lambda each: each.start)
        pairs = (pair for pair in combinations(ordered, 2) if pair[0].end <= pair[1].start)
        choices = [*((each,) for each in respellings), *islice(pairs, _MOST_SPELLINGS)]
        texts = (changed for parts in choices for changed in _changed(text, span, parts))
        return phrases.any_of(islice(texts, _MOST_SPELLINGS), title_only=self.title_only)

    def of_words(self, text: str, tokens: list[Token], respellings: list[Respelling], names: list[Name]) -> Node:
        """Every word is there: as it is typed, in an equal spelling, or under another name."""
        each = []
        for start, end, forms, *_ in names:
            inside = [token for token in tokens if start <= token.start and token.end <= end]
            tokens = [token for token in tokens if token.end <= start or end <= token.start]
            typed = [self._of_words(text, inside, respellings)] if inside else []
            each.append(_any([*typed, forms.where_sought(self.schema, self.title_only)]))
        rest = self._of_words(text, tokens, respellings)
        return Group("and", (*each, rest)) if each else rest

    def _of_words(self, text: str, tokens: list[Token], respellings: list[Respelling]) -> Node:
        equal = [each for each in respellings if each.is_equal]
        known: dict[Span, list[Phrase]] = {}  # the words of 010 1234 5678 share a phrase, which is then found once
        each: list[Node] = []
        ordered = sorted(tokens, key=_START)
        for word in re.finditer(r"\S+", text):
            own = ordered[bisect_left(ordered, word.start(), key=_START) : bisect_left(ordered, word.end(), key=_START)]
            if not (inside := [token for token in own if token.end <= word.end()]):
                continue
            first, last = min(token.start for token in inside), max(token.end for token in inside)
            ways = self._ways(text, word.span(), inside)
            ways += (
                self.has([(r.field, other)])
                for r in equal
                if r.field != PHRASE and r.start <= first and r.end >= last
                for other in r.texts
            )
            near = [r for r in equal if r.field == PHRASE and r.start < word.end() and word.start() < r.end]
            for span in dict.fromkeys(_reach(r, word.start(), last) for r in near):
                if span not in known:
                    known[span] = self.respelled(text, span, [r for r in near if _reach(r, word.start(), last) == span])
                ways += known[span]
            each.append(_any(ways))
        every = Group("and", tuple(each))
        # A noun of one syllable is known by its tag alone, and 원 of 원을 내고 has another one after a number.
        is_unsure = " " in text and any(token.field == NOUN and len(token.term) == 1 for token in tokens)
        copied = self._phrase(text) if is_unsure else None
        return Group("or", (every, copied)) if copied else every

    def _ways(self, text: str, span: Span, inside: list[Token]) -> list[Node]:
        """The ways in which one word is there without being respelled."""
        plain = [token for token in inside if not isinstance(token.source, str)] or inside
        plain.sort(key=lambda token: (token.start, -token.end))
        first, last = plain[0].start, max(token.end for token in plain)
        ways = self._by_tokens(plain, text[slice(*span)])
        if counted := [token for token in inside if token.source == "number_and_counter"]:
            in_order = (self._phrase(text[token.start : token.end]) for token in counted)
            ways = [Group("and", (_any(ways), *filter(None, in_order)))]
            if not self.excluding:  # the term is also that of 03월, and of the month in 2024-03-05
                own = (t for t in counted if t.start <= first and all(each.start < t.end for each in plain))
                ways += (self.has([t[:2], *(each[:2] for each in plain if each.end > t.end)]) for t in own)
        if codes := [token for token in plain if token.field == GRAM and is_code(token)]:
            ways += self._as_code(text[first:last], [t for t in codes if t.start <= first and t.end >= last])
        return ways

    def _phrase(self, text: str) -> Phrase | None:
        return phrases.phrase(text, title_only=self.title_only)

    def _grams(self, texts: list[str]) -> Has:
        return Has(tuple([self.term(GRAM, text) for text in texts]))

    def _as_code(self, text: str, whole: list[Token]) -> Iterator[Node]:
        """A code may be written without its marks (covid19), or be part of a longer one (3.11.4, 10.0.0.1:80)."""
        if len(whole) > 1:
            yield from (self._grams([token.term]) for token in whole if token.term.isalnum())
        pieces = self._phrase(text)
        if pieces and len(pieces.slots) > 1:
            if len(pieces.slots) >= _TELLING_PIECES or pieces.letters >= _TELLING_LETTERS:
                yield pieces
            else:
                yield from (self._grams([f"{t.term}.{PREFIX}"]) for t in whole if "." in t.term)

    def _by_tokens(self, word: list[Token], written: str) -> list[Node]:
        """A word is in a document that has its letters, or its morphemes with the nouns still joined."""
        grams = [token for token in word if token.field == GRAM]
        letters = self._grams([token.term for token in grams])
        morphemes = [token for token in word if token.field in (NOUN, WORD)]
        if not morphemes or any(map(is_code, grams)):
            return [letters]
        compounds = {(token.start, token.end): token for token in word if token.field == COMPOUND}
        joined = [compounds[a.start, b.end] for a, b in pairwise(morphemes) if (a.start, b.end) in compounds]
        in_compounds, in_grams = (_letters(tokens) for tokens in (joined, grams))
        alone = [m for m in morphemes if m.start not in in_compounds]
        analysed = self.has([token[:2] for token in joined + alone])
        nouns = [token for token in morphemes if token.field == NOUN]
        if self.excluding and len(grams) == len(morphemes) == 1 and tag_of(morphemes[0]) in ("NNG", "NNP"):
            return [analysed]  # one bigram is often chance, and -광고 must not drop 관광고속버스
        if grams and not any(in_grams.isdisjoint(range(m.start, m.end)) for m in nouns):
            return [letters, analysed]
        if self.excluding or (nouns and len(written) > 1):  # the letters of 물을 are also those of 건물을
            return [analysed]
        surface = [token[1] for token in Tokens(written.lower())]  # 버려서는 alone may be read as 벌다
        return [analysed, self._grams(surface)] if surface else [analysed]


def _reach(respelling: Respelling, start: int, end: int) -> Span:
    """A word together with a respelling that may run on into its neighbours."""
    return min(respelling.start, start), max(respelling.end, end)
