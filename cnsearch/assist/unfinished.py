"""Searching while the last word is still being typed."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

from cnsearch.analysis.fields import COMPOUND, FIELDS, GRAM, NOUN
from cnsearch.assist.completion import words_starting
from cnsearch.assist.lexicon import word_counts
from cnsearch.query.nodes import Group, Has, Node, Words
from cnsearch.query.words import Vocabulary
from cnsearch.storage.segment import Segment
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import PREFIX, Phrase
from cnsearch.text.hangul import Range, compose, continuations, keystrokes
from cnsearch.text.surface import LETTER

_UNFINISHED = re.compile(rf"(?:[가-힣ㄱ-ㅣ]{{1,20}}|(?:(?![ㄱ-ㅣ]){LETTER}){{1,30}}|[\u3041-\u30fc]{{1,20}})\Z")
_WORDS, _WORDS_AT_FIRST = 8, 3
"""How many of the commonest words an unfinished one stands for: in general, and after one syllable or letter."""
_FEW_LETTERS = 3_000_000
"""In an index of less text than this, there is time to find every word that starts so."""
INITIALS = re.compile(r"(?<!\S)[ㄱ-ㅎ]{2,20}(?=\s)")
"""An earlier word that was typed as its initial consonants."""
_SPACED_INITIALS = re.compile(r"(?<!\S)[ㄱ-ㅎ]{2,6}(?: [ㄱ-ㅎ]{1,6}){1,2}(?= ?\Z)")
_HANGUL = re.compile("[가-힣ㄱ-ㅣ]")
_KANA = re.compile("[\u3041-\u30fc]")
_CODE_SO_FAR = re.compile(r"(?<!\S)[^\s\"():+-][^\s\"()]*\Z")
CODE_MARKS = tuple("-.,/_:@")
_MARK = re.compile(f"(?<=[A-Za-z0-9])[{''.join(CODE_MARKS)}]+")


def in_pieces(before: str) -> str:
    """Without the marks of a code that is still being typed, as in 123-45-6. No document has its start as a term."""
    return _CODE_SO_FAR.sub(lambda word: _MARK.sub(" ", word[0]), before)


def joined_initials(text: str) -> str:
    """ㅈㅂㄱㅅ, if the text ends in ㅈㅂ ㄱㅅ."""
    found = _SPACED_INITIALS.search(text)
    return found[0].replace(" ", "") if found else ""


def unfinished(text: str) -> re.Match[str] | None:
    """The last run of letters of normalised text, unless a space or a mark has ended it."""
    return _UNFINISHED.search(text, max(len(text) - 30, 0))


def _live(segments: Sequence[LiveSegment], bigrams: list[str]) -> list[str]:
    """Those that a live document has, in order."""
    if any(live.live is not None for live in segments):
        bigrams = list(compress(bigrams, word_counts(segments, [GRAM], bigrams)))
    return sorted(bigrams)


def _bigrams(segments: Sequence[LiveSegment], first: Range, second: Range | None) -> list[str]:
    """The surface terms of the index that fit. Without ``second``, anything or nothing may follow."""
    starts = map(chr, range(ord(first[0]), ord(first[1]) + 1))
    terms = {term for start in starts for live in segments for term in live.segment.terms(GRAM, start)}
    return _live(segments, [term for term in terms if not second or second[0] <= term[1:] <= second[1]])


def _all_bigrams(segment: Segment) -> list[str]:
    if _all_bigrams not in segment.cache:
        segment.cache[_all_bigrams] = sorted(term for term in segment.terms(GRAM) if len(term) == 2)
    bigrams: list[str] = segment.cache[_all_bigrams]
    return bigrams


def _fitting(segments: Sequence[LiveSegment], first: Range, second: Range) -> list[str]:
    """As ``_bigrams``, for a ``first`` as wide as an initial consonant."""
    lists = (_all_bigrams(live.segment) for live in segments)
    terms = {t for each in lists for t in each[bisect_left(each, first[0]) : bisect_left(each, chr(ord(first[1]) + 1))]}
    return _live(segments, [term for term in terms if second[0] <= term[1] <= second[1]])


def _phrase(segments: Sequence[LiveSegment], way: Sequence[Range], *, is_small: bool) -> Phrase | None:
    """The letters of one way to go on, wherever they stand. ``None`` if initial consonants leave too many."""
    if len(way) == 1:
        choices = [_bigrams(segments, way[0], None) if ord(way[0][1]) - ord(way[0][0]) <= 200 else []]
    elif all(low == high for low, high in way[:-1]):
        choices = [*([a + b] for (a, _), (b, _) in pairwise(way[:-1])), _bigrams(segments, way[-2], way[-1])]
    else:  # a name that the tagger takes for no noun is found only so
        choices = [_fitting(segments, *pair) if is_small else [] for pair in pairwise(way)]
    if not all(choices):
        return None
    slots = tuple(tuple([(term, at) for term in terms]) for at, terms in enumerate(choices))
    return Phrase("".join([f"[{low}-{high}]" for low, high in way]), slots, len(way))


def _is_small(segments: Sequence[LiveSegment]) -> bool:
    return sum(live.total_lengths[FIELDS.index(GRAM)] for live in segments) < _FEW_LETTERS


def rules_out(segments: Sequence[LiveSegment], word: str) -> bool:
    """Whether all that ``word`` may become is looked for, so that a document without any can be dropped."""
    return len(word) > 1 or (_is_small(segments) and not ("ㄱ" <= word <= "ㅎ" or _KANA.match(word)))


def _korean(segments: Sequence[LiveSegment], vocabulary: Vocabulary, word: str) -> Words | None:
    is_small = _is_small(segments)
    limit = (_WORDS_AT_FIRST if len(word) == 1 else _WORDS) * (8 if is_small else 1)
    words = words_starting(segments, word, limit)
    shortest = [each for each in words if not any(each.startswith(other) for other in words if other != each)]
    node = vocabulary.any_term([(field, each) for each in shortest for field in (NOUN, COMPOUND)], "completion")
    phrases: list[Phrase] = []
    if len(words) < limit or is_small or (vocabulary.needs_all and len(word) > 1):  # their letters are cheap to find
        phrases = list(filter(None, (_phrase(segments, way, is_small=is_small) for way in continuations(word))))
    if not words and not phrases:
        return None
    derived = {(GRAM, f'"{word}…{number or ""}"'): phrase for number, phrase in enumerate(phrases)}
    assert node.condition
    return replace(
        node,
        terms={**node.terms, **dict.fromkeys(derived, 1)},
        traits={**node.traits, **dict.fromkeys(derived, ("completion", "phrase"))},
        phrases=derived,
        condition=Group("or", (node.condition, *(Has((term,)) for term in derived))),
        variants={term: (NOUN, words[0]) for term in node.terms if term[0] in (NOUN, COMPOUND)},
    )


def _latin(segments: Sequence[LiveSegment], vocabulary: Vocabulary, word: str) -> Words:
    if _is_small(segments) or (vocabulary.needs_all and len(word) > 1):
        return replace(vocabulary.prefix(word), whole_words=list)
    words = words_starting(segments, word, _WORDS if len(word) > 2 else _WORDS_AT_FIRST)
    is_known = words or word_counts(segments, [GRAM], [word])[0]
    return vocabulary.any_term(
        [(GRAM, each) for each in ([word, *words] if is_known else [word + PREFIX])], "completion"
    )


def continued(segments: Sequence[LiveSegment], vocabulary: Vocabulary, word: str) -> Node | None:
    """What an unfinished word may become. If nothing starts so, its last key may be a slip, and is left out."""
    if not _HANGUL.match(word):
        return _latin(segments, vocabulary, word.lower())
    shorter = compose(keystrokes(word)[:-1])
    return _korean(segments, vocabulary, word) or (_korean(segments, vocabulary, shorter) if shorter else None)
