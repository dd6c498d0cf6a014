"""Which tokens of the stream a query asks for."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from cnsearch.analysis.analyzer import Analyzer, Token
from cnsearch.analysis.fields import GRAM, NOUN, WORD
from cnsearch.analysis.spellings import STANDARD_FORMS, respellings
from cnsearch.analysis.spellings.kinds import KEYWORDS, Respelling, Typed, Word
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import Morpheme
from cnsearch.text.hanja import HANJA_RUN
from cnsearch.text.normalize import Span, normalize

_WORD = re.compile("[가-힣]+|[A-Za-z0-9]+")
_FEW_WORDS = 3


@dataclass
class Analysed:
    """Normalised query text, analysed."""

    tokens: list[Token]
    """Nouns, words and compounds, and the surface terms that lie on them."""
    typed: Typed
    morphemes: list[tuple[Morpheme, Span]]
    respellings: list[Respelling]
    nouns: list[tuple[int, int, bool]]
    """Where each whole Korean noun starts and ends, and whether the tagger cut it."""
    standard_forms: list[Token]


def tag_of(token: Token) -> str:
    return token.source.tag if isinstance(token.source, Morpheme) else ""


def is_code(token: Token) -> bool:
    """A7B, 10.1, C++ or an emoji: a word that only its exact spelling stands for."""
    return not token.term.isalpha() and not token.term.isdigit()


def is_brief(query: str) -> bool:
    return len(query.split(None, KEYWORDS)) <= KEYWORDS and "?" not in query


def _typed(text: str, morphemes: list[tuple[Morpheme, Span]], query: str, *, keyword_rules: bool) -> Typed:
    words, at = [], 0
    for match in _WORD.finditer(text):
        start, end = match.span()
        while at < len(morphemes) and morphemes[at][1][0] < start:
            at += 1
        first = at
        while at < len(morphemes) and morphemes[at][1][0] < end:
            at += 1
        words.append(Word(match[0], start, end, morphemes[first:at]))
    is_keywords = keyword_rules and is_brief(query)
    return Typed(text, words, is_keywords, is_keywords and len(query.split(None, 1)) == 1)


def _widen(nominal: bytearray, typed: Typed) -> None:
    """Mark the syllables of the nouns that the tagger misread, having too little context or not knowing them.

    What stands before a noun in its word is part of it (쿠+버네티스). Among a few keywords, so is a word that ends
    as no particle or ending does (챗+지피+티), and a word of two syllables (가+게).
    """
    words = [word for word in typed.words if len(word.text) > 1 and word.text >= "가"]
    for text, start, end, _ in words:
        last = nominal.rfind(1, start, end) + 1
        if len(words) <= _FEW_WORDS and (text[-1] not in language("ko").endings or (len(text) == 2 and not last)):
            last = end
        if last:
            nominal[start:last] = b"\1" * (last - start)


def _whole_nouns(nominal: bytearray, typed: Typed) -> Iterator[tuple[int, int, bool]]:
    """Two nouns of a compound stand apart (고용|보험료), but a piece of one syllable does not (기재+부, 재+발급)."""
    for text, start, word_end, morphemes in typed.words:
        if text < "가":
            continue
        nouns = {span: None for morpheme, span in morphemes if morpheme.is_noun}
        cuts = [b for (_, a), (b, c) in pairwise(nouns) if a == b < c - 1] if len(nouns) > 1 else []
        while (start := nominal.find(1, start, word_end)) >= 0:
            last = cuts[at] if (at := bisect_right(cuts, start + 1)) < len(cuts) else word_end
            end = last if (gap := nominal.find(0, start, last)) < 0 else gap
            yield start, end, (start, end) not in nouns
            start = end


def _is_telling(token: Token, nominal: bytearray, text: str) -> bool:
    """Bigrams of particles and endings are in most documents, and say nothing about any. Nor does a bullet."""
    _, term, start, end, _, source = token
    if source:
        return source != "pictographs" or not any(map(str.isalnum, text))
    return bool(nominal[start] and nominal[end - 1]) or is_code(token) or len(term) < end - start


def analyse(analyzer: Analyzer, text: str, query: str, *, keyword_rules: bool) -> Analysed:
    """``text`` is a normalised part of the ``query``. Without ``keyword_rules``, it is read as a sentence."""
    written = text
    for run in HANJA_RUN.findall(query):
        written = written.replace(normalize(run), run, 1)
    tokens: list[Token] = []
    surface: list[Token] = []
    standard: list[Token] = []
    morphemes: list[tuple[Morpheme, Span]] = []
    nominal = bytearray(len(text))
    for normalized, stretches, found in analyzer.stream(written, "sure"):
        is_same = not normalized.offset and normalized.text == text
        for stretch in stretches:
            placed = zip(stretch.morphemes, stretch.spans, strict=True)
            morphemes += [(m, s if is_same else normalized.original_span(*s)) for m, s in placed if m.form]
        for token in map(Token._make, found):
            if not is_same:
                start, end = normalized.original_span(token.start, token.end)
                token = token._replace(start=start, end=end)
            if token.field == GRAM:
                surface.append(token)
            elif isinstance(token.source, str) and token.source in STANDARD_FORMS:
                standard.append(token)
            elif token.source is not None:  # a document has the parts of its nouns too, and a query need not
                tokens.append(token)
                if token.field == NOUN:
                    nominal[token.start : token.end] = b"\1" * (token.end - token.start)
    morphemes.sort(key=lambda item: item[1][0])
    typed = _typed(text, morphemes, query, keyword_rules=keyword_rules)
    _widen(nominal, typed)
    numbers = {token.term for token in tokens if token.field == WORD}
    grams = [t for t in surface if _is_telling(t, nominal, text) or (t.term.isdigit() and t.term not in numbers)]
    tokens += grams or surface  # 기차 alone may be read as a verb
    return Analysed(tokens, typed, morphemes, list(respellings(typed)), list(_whole_nouns(nominal, typed)), standard)
