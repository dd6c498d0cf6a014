"""Identifiers, units and English words."""

import re
from collections.abc import Iterator
from itertools import pairwise
from string import ascii_letters, digits

from cnsearch.analysis.fields import GRAM, NOUN
from cnsearch.analysis.spellings.kinds import PHRASE, Respelling, Terms, Typed
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.stemmer import stem
from cnsearch.text.normalize import Normalized, Span

_FROM_INNER_CAPITAL = re.compile("[A-Z](?<=[A-Za-z].)[A-Za-z]*+")
_MOST_LETTERS = 60
_HUMP = re.compile("[A-Z]?[a-z]+|[A-Z]+(?:s(?![a-z])|(?![a-z]))")
_FROM_MIXED_DIGIT = re.compile("[0-9](?:(?<=[A-Za-z].)|(?=[A-Za-z]))[A-Za-z0-9]*+")
_LETTERS_OR_DIGITS = re.compile("[a-z]+|[0-9]+")
_MOST_PIECES = 4
"""A hash or a serial number has more, and they mean nothing."""
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9]*+(?:(?:[._]|::)[A-Za-z][A-Za-z0-9]*+)++")
_NUMBER_AND_UNIT = re.compile(r"(?<![a-z0-9])(?=([0-9.]*[0-9] [a-z]+|[a-z]+ [0-9]++(?:\.[0-9]++)*+)(?![a-z0-9]))")
_PLAIN = dict(zip("øłđðıħŧæœþ", ("o", "l", "d", "d", "i", "h", "t", "ae", "oe", "th"), strict=True))
UNDECOMPOSED = re.compile(f"[{''.join(_PLAIN)}ǿǽǣØŁĐÐĦŦÆŒÞǾǼǢ]")
_FROM_UNDECOMPOSED = re.compile(f"[{''.join(_PLAIN)}][A-Za-z{''.join(_PLAIN)}]*+")
_FROM_APOSTROPHE = re.compile(r"(?:'(?<=[A-Za-z]')(?![sS]\b)[A-Za-z]++)++")
_OTHER_WORDS = "shell", "hell", "well", "ill", "were", "shed", "wed", "id"
_SHORTEST_JOINED = 5
_ONE_LETTER_PREFIXES = "eitxu"
_TITLE_WORDS = 6
_KOREAN_FUNCTION_TAGS = ("NP", "MAJ", "IC")
_QUESTION_WORDS = ("어", "누", "무", "뭐", "언", "얼")


def _words(text: str, rest: re.Pattern[str], characters: str) -> Iterator[Span]:
    """The runs of ``characters`` that end in a match. Looking for the rare part first passes over most words."""
    done = 0
    for match in rest.finditer(text):
        yield done + len(text[done : match.start()].rstrip(characters)), match.end()
        done = match.end()


def _humps(text: str) -> Iterator[list[re.Match[str]]]:
    for start, end in _words(text, _FROM_INNER_CAPITAL, ascii_letters):
        if len(humps := list(_HUMP.finditer(text, max(start, end - _MOST_LETTERS), end))) > 1:
            yield humps


def camel_case(normalized: Normalized) -> Terms:
    """maxRetryCount gives max, retry and count, and HTTPServer gives http and server."""
    for humps in _humps(normalized.text):
        for hump in humps:
            yield GRAM, hump[0].lower(), *hump.span()
            if len(hump[0]) > 2:
                yield NOUN, stem(hump[0]), *hump.span()


def _mixed(text: str) -> Iterator[tuple[int, list[re.Match[str]]]]:
    for start, end in _words(text, _FROM_MIXED_DIGIT, ascii_letters + digits):
        if len(pieces := list(_LETTERS_OR_DIGITS.finditer(text[start:end].lower()))) <= _MOST_PIECES:
            yield start, pieces


def letters_and_digits(normalized: Normalized) -> Terms:
    """16GB gives 16 and gb, and Windows11 gives windows and 11."""
    for at, pieces in _mixed(normalized.text):
        yield from ((GRAM, piece[0], at + piece.start(), at + piece.end()) for piece in pieces)


def plain_letters(normalized: Normalized) -> Terms:
    """Tromsø gives tromso. Unicode takes no accent off such letters."""
    for start, end in _words(normalized.text, _FROM_UNDECOMPOSED, ascii_letters):
        yield NOUN, stem(normalized.text[start:end].translate(str.maketrans(_PLAIN))), start, end


def apostrophes(normalized: Normalized) -> Terms:
    """L'Oreal gives loreal. But she'll is not shell."""
    for start, end in _words(normalized.text, _FROM_APOSTROPHE, ascii_letters):
        if (word := normalized.text[start:end].replace("'", "").lower()) not in _OTHER_WORDS:
            yield NOUN, stem(word), start, end


def identifiers(typed: Typed) -> Iterator[Respelling]:
    """The words of os.path.join or shippingAddress belong together, however a document joins them."""
    for match in _IDENTIFIER.finditer(typed.text):
        if max(map(len, re.split(r"\W+", match[0]))) > 1:  # not e.g.
            yield Respelling(*match.span(), PHRASE, (match[0],), "in_a_row")
    for humps in _humps(typed.text):
        apart = " ".join([hump[0] for hump in humps])
        yield Respelling(humps[0].start(), humps[-1].end(), PHRASE, (apart,), "apart" if typed.is_keywords else None)


def number_and_unit(typed: Typed) -> Iterator[Respelling]:
    """16GB and 16 GB are the same two pieces in a row."""
    weight = "in_a_row" if typed.is_keywords else None
    for at, pieces in _mixed(typed.text):
        yield Respelling(at, at + pieces[-1].end(), PHRASE, (" ".join([piece[0] for piece in pieces]),), weight)
    for match in _NUMBER_AND_UNIT.finditer(typed.text.lower()) if weight else ():
        yield Respelling(*match.span(1), PHRASE, (match[1],), weight)


def joined_or_apart(typed: Typed) -> Iterator[Respelling]:
    """open source may be opensource, and healthcare may be health care."""
    words = [word for word in typed.words if word.text.isascii() and word.text.isalpha() and typed.is_keywords]
    for first, second in pairwise(words):
        if typed.text[first.end : second.start] in (" ", "-", "_"):
            yield Respelling(first.start, second.end, GRAM, ((first.text + second.text).lower(),), "joined")
            yield Respelling(first.start, second.end, NOUN, (stem(first.text + second.text),), "joined", False)
    for word in words:
        if _SHORTEST_JOINED <= len(text := word.text.lower()) <= 24:
            cuts = range(1 if text[0] in _ONE_LETTER_PREFIXES else 2, len(text) - 1)
            halves = [(text[:cut], text[cut:]) for cut in cuts]
            texts = tuple([f"{a} {b}" for a, b in halves if closed_class(a) in (None, "PART", "PRON") or len(a) > 3])
            yield Respelling(word.start, word.end, PHRASE, texts, "apart")


def possessives(typed: Typed) -> Iterator[Respelling]:
    """mens is men's. With a regular plural, as in kids and kid's, the stemmer makes them one already."""
    for text, start, end, _ in typed.words:
        word = text.lower()
        if word[-1] == "s" and stem(word) == word[:-1] != stem(word[:-1]):
            yield Respelling(start, end, NOUN, (stem(word[:-1]),), "possessive")
        elif typed.text.startswith("'s", end) and stem(f"{word}s") == word != stem(word):
            yield Respelling(start, end, NOUN, (word,), "possessive")


def function_words(typed: Typed) -> Iterator[Respelling]:
    """In a title or a name (The Who, for loop, 너의 이름은), a function word counts together with its neighbour."""
    if len(typed.words) > _TITLE_WORDS or "?" in typed.text:
        return
    is_function = [
        bool(closed_class(word.text)) and word.text.isalpha()
        if word.text.isascii()
        else typed.is_keywords
        and not word.text.startswith(_QUESTION_WORDS)
        and any(morpheme.tag in _KOREAN_FUNCTION_TAGS for morpheme, _ in word.morphemes[:1])
        for word in typed.words
    ]
    for at, (first, second) in enumerate(pairwise(typed.words)):
        if is_function[at] or is_function[at + 1]:
            text = typed.text[first.start : second.end]
            yield Respelling(first.start, second.end, PHRASE, (text,), "function_word", False)
