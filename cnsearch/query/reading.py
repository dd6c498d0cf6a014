"""Which tokens of the stream a query asks for."""

import re
from dataclasses import dataclass

from cnsearch.analysis.analyzer import Analyzer, Token
from cnsearch.analysis.fields import GRAM, NOUN, WORD
from cnsearch.query.emphasis import is_code
from cnsearch.tagging.language import Stretch, language
from cnsearch.text.normalize import Span

_DICTIONARY_FORM = re.compile(r"\s*([가-힣]{1,5})다\s*")
_HANGUL_WORD = re.compile("[가-힣]{2,}")
_CODE_PIECE = re.compile(r"[a-z]{3,}|[0-9]{3,}|(?<=[a-z]{3})[0-9]{2}")
_KEYWORDS = 3


@dataclass
class Reading:
    """Normalised query text, analysed."""

    tokens: list[Token]
    """Nouns, words and compounds, and the surface terms that lie on them. A guess has no span."""
    stretches: list[tuple[int, Stretch]]
    """Each after the offset that its spans count from."""

    def morpheme_spans(self) -> list[Span]:
        return sorted({(at + a, at + b) for at, stretch in self.stretches for a, b in stretch.spans if b > a})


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


def read(analyzer: Analyzer, text: str) -> Reading:
    tokens: list[Token] = []
    surface: list[Token] = []
    stretches: list[tuple[int, Stretch]] = []
    nominal = bytearray(len(text))
    for chunk in analyzer.stream(text, "sure"):
        offset = chunk.normalized.offset
        stretches += [(offset, stretch) for stretch in chunk.stretches]
        is_same = not offset and chunk.normalized.text == text
        for found in chunk.tokens:
            token = Token._make(found)
            if not is_same:
                start, end = chunk.normalized.original_span(token.start, token.end)
                token = token._replace(start=start, end=end)
            if token.field == GRAM:
                surface.append(token)
            elif token.source is not None:  # a document has the parts of its nouns too, and a query need not
                tokens.append(token)
                if token.field == NOUN:
                    nominal[token.start : token.end] = b"\1" * (token.end - token.start)
    _widen(nominal, text)
    # Bigrams of particles and endings are in most documents, and say nothing about any.
    grams = [t for t in surface if (nominal[t.start] and nominal[t.end - 1]) or is_code(t) or _is_joined(t)]
    tokens += grams or surface  # 기차 alone may be read as a verb
    if codes := [token.term for token in grams if is_code(token)]:  # rtx4090 may be RTX 4090 in a document
        pieces = set(_CODE_PIECE.findall(" ".join(codes))) - {token.term for token in grams}
        tokens += [Token(GRAM, piece, 0, 0) for piece in sorted(pieces)]
    if (verb := _DICTIONARY_FORM.fullmatch(text)) and all(token[:2] != (WORD, verb[1]) for token in tokens):
        tokens.append(Token(WORD, verb[1], 0, 0))  # and 춥다 alone as a name
    return Reading(tokens, stretches)
