"""Where a query matches a text, and which passage shows that best."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from heapq import nlargest
from operator import itemgetter
from typing import NamedTuple

from cnsearch.analysis.analyzer import Analyzer, Token
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TITLE, TITLE_GRAM, WORD
from cnsearch.query.nodes import PREFIX, Node, Phrase, Words, sought
from cnsearch.ranking.scorer import Collection
from cnsearch.ranking.weights import saturating_idf
from cnsearch.text.normalize import Normalized, Span, chunks, normalize
from cnsearch.text.surface import MAX_TERM_LENGTH, SYLLABLE

SNIPPET_LENGTH = 160
_LEAD = 40
_PIECE_LENGTH = 500
_PIECES_TAGGED = 3
_PROMISING = 0.6
"""A piece is tagged only if it has this share of the letters that the best piece has of the query."""
_PHRASE_WEIGHT = 100.0
_BIGRAM = re.compile(f"[{SYLLABLE}]{{2}}")
_SENTENCE_START = re.compile(r"(?s).*(?:[.?!]\s|[\n\f])\s*")


class Match(NamedTuple):
    start: int
    end: int
    what: str
    weight: float


def merged(matches: Iterable[Match]) -> tuple[Span, ...]:
    spans: list[Span] = []
    for start, end, _, _ in sorted(matches):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return tuple(spans)


class Highlighter:
    """One for each query. It does nothing until a hit is asked for its snippet."""

    def __init__(self, analyzer: Analyzer, query: Node, collection: Collection) -> None:
        self._analyzer = analyzer
        self._query = query
        self._collection = collection

    @cached_property
    def _weights(self) -> dict[tuple[str, str], float]:
        terms = {term for node in sought(self._query) if isinstance(node, Words) for term in node.terms}
        containing, documents = self._collection.containing, self._collection.documents
        return {term: saturating_idf(containing[term], documents) for term in sorted(terms) if term in containing}

    @cached_property
    def _terms(self) -> dict[str, float]:
        """Each term's weights, summed over its fields."""
        weights: dict[str, float] = defaultdict(float)
        for (_, text), weight in self._weights.items():
            weights[text.rstrip(PREFIX)] += weight
        return dict(weights)

    @cached_property
    def _words(self) -> set[str]:
        """The query's whole words. A noun counts even if no document has it as one."""
        nodes = (node for node in sought(self._query) if isinstance(node, Words))
        words = {text for field, text in self._weights if field in (COMPOUND, WORD)}
        words.update(text for node in nodes for field, text in node.terms if field == NOUN)
        return {word[:MAX_TERM_LENGTH] for word in words if len(word) > 1}

    @cached_property
    def _phrases(self) -> list[tuple[re.Pattern[str], bool]]:
        found = [node for node in sought(self._query) if isinstance(node, Phrase)]
        return [(re.compile(phrase.pattern, re.IGNORECASE), phrase.title_only) for phrase in found]

    def _weight(self, token: Token, *, title: bool) -> float:
        fields = (token.field, TITLE_GRAM if token.field == GRAM else TITLE) if title else (token.field,)
        exact = max(self._weights.get((field, token.term), 0.0) for field in fields)
        return exact or next((w for f, p, w in self._prefixes if f in fields and token.term.startswith(p)), 0.0)

    @cached_property
    def _prefixes(self) -> list[tuple[str, str, float]]:
        return [(field, text[:-1], weight) for (field, text), weight in self._weights.items() if text.endswith(PREFIX)]

    def _phrase_matches(self, text: str, *, title: bool) -> Iterator[Match]:
        for pattern, title_only in self._phrases:
            if title_only and not title:
                continue
            spans = {found.span() for found in pattern.finditer(text)}
            # Overlapping windows: mapping the offsets of a long text at once would take a great deal of memory.
            reach = max(_PIECE_LENGTH, len(pattern.pattern))
            for start in range(0, len(text), 4 * reach):
                window = text[start : start + 5 * reach]
                if (plain := normalize(window)) != window and pattern.search(plain):
                    mapped = Normalized(window, start)
                    spans |= {mapped.original_span(*found.span()) for found in pattern.finditer(plain)}
            yield from (Match(*span, pattern.pattern, _PHRASE_WEIGHT) for span in spans)

    def _term_matches(
        self, text: str, offset: int, indexed: Callable[[str], bool], *, title: bool
    ) -> tuple[list[Match], list[Match]]:
        """Matches of whole words, and those of syllables that are only part of a query word."""
        whole: list[Match] = []
        bigrams: list[Match] = []
        wanted = None if self._prefixes else self._terms
        for token in self._analyzer.tokens(text, filtered=False, only=wanted) if self._weights else ():
            if (weight := self._weight(token, title=title)) and (token.field != COMPOUND or indexed(token.term)):
                match = Match(token.start + offset, token.end + offset, token.term, weight)
                (bigrams if token.field == GRAM and _BIGRAM.fullmatch(token.term) else whole).append(match)
        partial: list[Match] = []
        bigrams.sort()
        for start, end in merged(bigrams):
            spelled = normalize(text[start - offset : end - offset])
            inside = bigrams[bisect_left(bigrams, (start,)) : bisect_left(bigrams, (end,))]
            # A word that the tagger misread (에+어+팟) is known by its bigrams standing together.
            is_whole = len({match.what for match in inside}) > 1 or any(word in spelled for word in self._words)
            (whole if is_whole else partial).extend(inside)
        return whole, partial

    def _matches(
        self, text: str, pieces: Iterable[tuple[int, str]], indexed: Callable[[str], bool], *, title: bool
    ) -> list[Match]:
        matches, partial = list(self._phrase_matches(text, title=title)), []
        for offset, piece in pieces:
            found = self._term_matches(piece, offset, indexed, title=title)
            matches += found[0]
            partial += found[1]
        return matches or ([] if title else partial)

    def spans(self, text: str, indexed: Callable[[str], bool], *, title: bool = False) -> tuple[Span, ...]:
        """``indexed`` says whether the document was indexed under a compound, which spares running the filter."""
        return merged(self._matches(text, chunks(text), indexed, title=title))

    def _promise(self, piece: tuple[int, str]) -> float:
        plain = normalize(piece[1]).lower()
        return sum(weight for term, weight in self._terms.items() if term in plain)

    def passage(self, text: str, indexed: Callable[[str], bool]) -> tuple[Span, tuple[Span, ...]]:
        """The best passage, and the matches in it. Of a long text, only the pieces that look best are tagged."""
        pieces = list(chunks(text, _PIECE_LENGTH))
        if len(pieces) > 1:
            best = nlargest(_PIECES_TAGGED, ((self._promise(piece), piece) for piece in pieces), key=itemgetter(0))
            pieces = [piece for promise, piece in best if promise >= _PROMISING * best[0][0]]
        matches = sorted(self._matches(text, pieces, indexed, title=False))
        start, end = _window(text, matches)
        spans = [(max(a, start), min(b, end)) for a, b in merged(matches) if a < end and b > start]
        return (start, end), tuple(spans)


def _window(text: str, matches: list[Match]) -> Span:
    """The stretch with the greatest weight of distinct matches, opened at a sentence or a word."""
    if len(text) <= SNIPPET_LENGTH:
        return len(text) - len(text.lstrip()) if text.strip() else 0, len(text.rstrip())
    best, first, last = 0.0, len(text) - len(text.lstrip()), 0
    for at, opening in enumerate(matches[:2000]):
        reach = opening.start + SNIPPET_LENGTH - _LEAD
        inside = [opening, *(m for m in matches[at : min(bisect_left(matches, (reach,)), at + 200)] if m.end <= reach)]
        if (weight := sum({m.what: m.weight for m in inside}.values())) > best:
            best, first, last = weight, opening.start, max(m.end for m in inside)
    start = max(first - _LEAD, 0) if matches else first
    if start and matches:
        opener = _SENTENCE_START.match(text, start, first) or re.compile(r"\S*\s+").match(text, start, first)
        start = opener.end() if opener else start
    end = min(max(start + SNIPPET_LENGTH, min(last, start + 4 * SNIPPET_LENGTH)), len(text))
    if end < len(text):
        end = max(text.rfind(" ", max(last, end - 20), end + 1), 0) or end
    return start, end
