"""Suggesting what a word that finds nothing was meant to be."""

import re
from collections.abc import Sequence

from cnsearch.analysis.fields import GRAM, NOUN
from cnsearch.assist.completion import words_starting
from cnsearch.assist.lexicon import noun_fields, word_counts
from cnsearch.assist.slips import hangul_slips, latin_slips
from cnsearch.assist.unfinished import INITIALS, unfinished
from cnsearch.query.nodes import Required
from cnsearch.query.phrases import phrase
from cnsearch.query.words import Vocabulary
from cnsearch.ranking.lowering import search_of
from cnsearch.ranking.weights import Ranking
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.tagging.language import language
from cnsearch.tagging.stemmer import stem
from cnsearch.text.hangul import compose, in_other_layout, keystrokes
from cnsearch.text.normalize import normalize
from cnsearch.text.surface import is_syllables

# A filter is passed over whole, and so is a word that is part of a code or a prefix.
_WORD = re.compile(
    r'(?<![^\s(+-])(?!title:|제목:)[^\s:"()]+:(?:"[^"]*"|\([^)]*\)|\S+)'
    r"|(?<![^\W_])([A-Za-z]{2,30}|[가-힣ㄱ-ㅣ]{2,20})(?![^\W_]|[:*])"
)
_MAX_WORDS = 8
_KEYWORDS = 6
_MANY_HITS = 10
_MAX_PARTICLE = 2
_SHORTEST_KEYS = 4


def _occurs(segments: Sequence[LiveSegment], word: str) -> bool:
    """Whether a live document has the word's letters, or in English its stem."""
    if word.isascii():
        return any(word_counts(segments, (GRAM, NOUN), [word.lower(), stem(word)]))
    if any(word_counts(segments, noun_fields(segments), [word])):
        return True
    letters = phrase(word)
    return letters is not None and search_of(segments, Required(letters), Ranking()).total() > 0


def _is_well_formed(vocabulary: Vocabulary, query: str, start: int, end: int) -> bool:
    """Whether the tagger reads it as words of its dictionary. A slip comes out as unknown, or in single syllables."""
    pieces = [(morpheme, b - a) for morpheme, (a, b) in vocabulary.analysed(query).morphemes if start <= a < b <= end]
    nouns = [(morpheme, size) for morpheme, size in pieces if morpheme.is_noun]
    if any(morpheme.tag in ("UNKNOWN", "IC", "SY") for morpheme, _ in pieces):
        return False
    if not nouns and " " in query.strip():  # among other words, a verb or a pronoun with its ending
        return bool(pieces) and (len(pieces) == 1 or pieces[-1][0].tag[0] in "EJ")
    return (
        bool(nouns)
        and pieces[0] == nouns[0]
        and all(size > 1 for _, size in nouns)
        and (pieces[-1] == nouns[-1] or query[end - 1] in language("ko").endings)
    )


def _correction(segments: Sequence[LiveSegment], word: str) -> str | None:
    for swapped in in_other_layout(word):
        if re.fullmatch("[A-Za-z]{2,}|[가-힣]+", swapped) and _occurs(segments, swapped):
            return swapped
    if len(keystrokes(word)) < _SHORTEST_KEYS:
        return None
    if word.isascii():
        fields, ways = [GRAM], [(latin_slips(word.lower()), "")]
    else:
        if (composed := compose(keystrokes(word))) != word and _occurs(segments, composed):  # 검새ㄱ has the right keys
            return composed
        has_particle = word[-1] in language("ko").endings
        cuts = range(len(word), max(len(word) - _MAX_PARTICLE * has_particle, 2) - 1, -1)
        fields, ways = noun_fields(segments), [(hangul_slips(word[:cut]), word[cut:]) for cut in cuts]
    for slips, particle in ways:
        counts = word_counts(segments, fields, list(slips))
        if found := [
            (count * odds, meant) for (meant, odds), count in zip(slips.items(), counts, strict=True) if count
        ]:
            return max(found)[1] + particle
    return None


def begun(segments: Sequence[LiveSegment], query: str) -> list[str]:
    """The words of a query that is being typed which are no slips yet: initial consonants, and a start of a word."""
    last = unfinished(plain := normalize(query))
    is_start = last and (not last[0].isascii() or words_starting(segments, last[0].lower(), 1))
    return INITIALS.findall(plain) + ([last[0]] if last and is_start else [])


def suggest(
    segments: Sequence[LiveSegment], query: str, vocabulary: Vocabulary, total: int, named: Sequence[str]
) -> tuple[str, list[str]]:
    """``query`` with each likely slip that occurs nowhere replaced by a word that does, and those words.

    The ``named`` parts of the query were found in some other way, and so are no slips.
    """
    plain, budget = normalize(query), _MAX_WORDS
    if total >= _MANY_HITS and len(plain.split()) > _KEYWORDS:  # one odd word hardly harms a sentence
        return plain, []
    meant: list[str] = []

    def corrected(match: re.Match[str]) -> str:
        nonlocal budget
        word = match[1]
        if not word or not budget or word in ("AND", "OR", "NOT"):
            return match[0]
        if any(word in part or part in word for part in named):
            return word
        if (is_syllables(word) and _is_well_formed(vocabulary, plain, *match.span())) or _occurs(segments, word):
            return word
        budget -= 1
        if correction := _correction(segments, word):
            meant.append(correction)
        return correction or word

    return _WORD.sub(corrected, plain), meant
