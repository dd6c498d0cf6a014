"""Choosing between syntax and plain words. People paste sentences that hold quotation marks, signs and NOT."""

import re
from collections.abc import Callable
from typing import NamedTuple

from cnsearch.query.items import OPERATORS, Item
from cnsearch.query.nodes import Node, Required
from cnsearch.query.parser import InvalidSyntaxError, or_as_copied, syntax_of, tree_of
from cnsearch.query.words import Vocabulary

NOTHING_AS_SYNTAX = (
    "No document matches the query as written, so its quotation marks and signs were read as plain text."
)
FEW_AS_SYNTAX = (
    "Few documents match this long text as written, so its quotation marks and signs were read as plain text."
)
PUNCTUATION = "The query looks like a sentence, so its signs were read as punctuation."
CAPITALS = "The query is all in capitals and documents have it as it stands, so NOT was read as a word."

_SENTENCE_WORDS, _QUESTION_WORDS, _FUNCTION_WORDS = 6, 3, 2
_PARAGRAPH_WORDS, _A_PAGE = 20, 10
"""Among this many plain words, a quotation is part of the text, unless a whole page of documents has it."""
_QUESTION_END = re.compile(r"""\?["')\s]*$""")


class Parsed(NamedTuple):
    node: Node | None
    """``None`` if the query asks for nothing."""
    notice: str | None = None


class Readings(NamedTuple):
    """What a query means as it is written, and what it may mean instead. Numbers of hits decide between them."""

    written: Parsed
    shouted: tuple[Node, Parsed] | None = None
    """The whole text as a phrase, and the reading to take if a document has that."""
    relaxed: Node | None = None
    """The reading to take if it has more hits than the written one, and that has fewer than ``enough``."""
    enough: int = 1

    def chosen(self, count: Callable[[Node], int]) -> Parsed:
        if self.shouted and count(self.shouted[0]):
            return self.shouted[1]
        if self.relaxed:
            strictly = count(self.written.node) if self.written.node else 0
            if strictly < self.enough and count(self.relaxed) > strictly:
                return Parsed(self.relaxed, FEW_AS_SYNTAX if strictly else NOTHING_AS_SYNTAX)
        return self.written


def _is_sentence(text: str, vocabulary: Vocabulary) -> bool:
    """A question, or many words with particles or function words among them. A list of keywords has few of those."""
    words = len(text.split())
    if words >= _QUESTION_WORDS and _QUESTION_END.search(text):
        return True
    if words < _SENTENCE_WORDS:
        return False
    morphemes = vocabulary.analysed(text).morphemes
    function = [m for m, (a, b) in morphemes if not m.field and m.form.isalpha() and text[a:b] not in OPERATORS]
    return len(function) >= _FUNCTION_WORDS


def _without_punctuation(items: list[Item]) -> list[Item]:
    """+5 is a number, and a dash that another one closes (-as here-) sets words apart."""
    closers = [at for at, item in enumerate(items) if item.kind == "word" and re.search(r"\w-\W*$", item.text)]
    return [
        item._replace(sign="")
        if item.kind == "word"
        and not item.key
        and ((item.sign == "+" and item.text[0].isdigit()) or (item.sign == "-" and closers and at <= closers[-1]))
        else item
        for at, item in enumerate(items)
    ]


def _words_and_filters(items: list[Item]) -> list[Item] | None:
    """All as plain words but the filters, which are never relaxed. ``None`` if Boolean operators join them."""
    words, filters = [], []
    depth = 0
    for at, item in enumerate(items):
        if depth or item.key:
            depth += (item.kind == "(") - (item.kind == ")")
            filters += [items[at - 1], item] if item.key and at and items[at - 1].kind == "NOT" else [item]
        else:
            words.append(item)
    if filters and any(item.kind in ("OR", "(") for item in words):
        return None
    texts = (item.text.rstrip("*") for item in words if item.kind in ("word", "quoted"))
    return [*(Item("word", text) for text in texts if text.strip()), *filters]


def parse(
    text: str, vocabulary: Vocabulary, is_key: Callable[[str], bool], *, syntax: bool | None, word_by_word: bool
) -> Readings:
    """Those of normalised text. Invalid syntax is text, so this never fails. It searches nothing."""

    def tree(items: list[Item] | None) -> Node | None:
        return tree_of(items, vocabulary, word_by_word=word_by_word) if items else None

    if syntax is False:
        words = [Item("word", word.rstrip("*") or word) for word in text.split()]
        return Readings(Parsed(tree(words) if word_by_word else vocabulary.words(text, conditions=False)))
    for items in syntax_of(text, is_key, word_by_word=word_by_word):
        try:
            strict = tree(items)
        except InvalidSyntaxError:
            continue
        if syntax or word_by_word:
            return Readings(Parsed(strict))
        written, shouted = Parsed(or_as_copied(strict, items, text, vocabulary)), None
        if _is_shouted(text, items) and (phrase := vocabulary.phrase(text)):
            shouted = Required(phrase), Parsed(vocabulary.words(text, conditions=False), CAPITALS)
        if not _is_sentence(text, vocabulary):
            return Readings(written, shouted)
        if (plainer := _without_punctuation(items)) != items:
            written = Parsed(or_as_copied(tree(plainer), plainer, text, vocabulary), PUNCTUATION)
        relaxed = _words_and_filters(items)
        enough = _A_PAGE if sum([item.is_plain for item in items]) >= _PARAGRAPH_WORDS else 1
        return Readings(written, shouted, None if relaxed == items else tree(relaxed), enough)
    return Readings(Parsed(vocabulary.words(text, conditions=word_by_word)))


def _is_shouted(text: str, items: list[Item]) -> bool:
    """FILE NOT FOUND: among capitals, NOT does not stand out as an operator."""
    is_simple = all(item.is_plain or item.kind == "NOT" for item in items)
    return is_simple and text.isascii() and text.isupper()
