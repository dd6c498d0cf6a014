"""Choosing between syntax and plain words. People paste headlines, questions and errors that hold quotes and signs."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol

from cnsearch.query.items import OPERATORS, Item
from cnsearch.query.nodes import Group, Node, Required
from cnsearch.query.parser import InvalidSyntaxError, or_as_copied, syntax_of, tree_of
from cnsearch.query.words import Vocabulary

_AS_TEXT = "so its quotation marks and signs were read as plain text."
NOTHING_AS_SYNTAX = f"No document matches the query as written, {_AS_TEXT}"
FEW_AS_SYNTAX = f"Few documents match this long text as written, {_AS_TEXT}"
BEST_AS_TEXT = f"The best match for this text does not have its quotation word for word, {_AS_TEXT}"
PUNCTUATION = "The query looks like a sentence, so its signs were read as punctuation."
AS_IT_STANDS = "Documents have {} as it stands, so it was read as text and excludes nothing."

_SENTENCE_WORDS, _QUESTION_WORDS, _FUNCTION_WORDS = 6, 3, 2
_SHORT_PHRASE, _FEW_KEYWORDS = 3, 2
_PARAGRAPH_WORDS, _A_PAGE = 20, 10
"""Among this many plain words, a quotation is part of the text, unless a whole page of documents has it."""
_QUESTION_END = re.compile(r"""\?["')\s]*$""")
_HEADLINE_MARK = re.compile(r"""\.\.|[…·ㆍ‧⋯!?\[]|,["']?\s|"[가-힣]""")
"""The last is a particle after a closing quotation mark, if the opening one has been left out."""
_SUBJECT = re.compile(r"\s*(?:\[[^\]]+\]|(?:re|fwd?|회신|답장|전달) ?:)", re.IGNORECASE)
_FLAG = re.compile(r"[A-Za-z][!-~]*")


class Parsed(NamedTuple):
    node: Node | None
    """``None`` if the query asks for nothing."""
    notice: str | None = None


class Trials(Protocol):
    """What the index says about a reading."""

    def hits(self, node: Node) -> int: ...

    def keeps_best(self, node: Node, other: Node) -> bool:
        """Whether the best hit of ``other`` is a hit of ``node``."""


class Readings(NamedTuple):
    """What a query means as it is written, and what it may mean instead. Their hits decide between them."""

    written: Parsed
    literal: tuple[Node, Callable[[], "Readings"]] | None = None
    """The query's exclusions as letters, and the readings to choose from if a document has them."""
    relaxed: Node | None = None
    """The reading to take if it has more hits than the written one, and that has fewer than ``enough``."""
    enough: int = 1
    quotes_are_prose: bool = False
    """If so, the relaxed reading is also taken where the written one would lose its best hit."""

    def chosen(self, trials: Trials) -> Parsed:
        if self.literal and trials.hits(self.literal[0]):
            return self.literal[1]().chosen(trials)
        if self.relaxed:
            strict = self.written.node
            strictly = trials.hits(strict) if strict else 0
            if strictly < self.enough and trials.hits(self.relaxed) > strictly:
                return Parsed(self.relaxed, FEW_AS_SYNTAX if strictly else NOTHING_AS_SYNTAX)
            if strict and strictly and self.quotes_are_prose and not trials.keeps_best(strict, self.relaxed):
                return Parsed(self.relaxed, BEST_AS_TEXT)
        return self.written


def _is_sentence(text: str, vocabulary: Vocabulary) -> bool:
    """A question, a mail's subject, or many words with particles or function words among them."""
    words = len(text.split())
    if words >= _QUESTION_WORDS and (_QUESTION_END.search(text) or _SUBJECT.match(text)):
        return True
    if words < _SENTENCE_WORDS:
        return False
    morphemes = vocabulary.analysed(text).morphemes
    function = [m for m, (a, b) in morphemes if not m.field and m.form.isalpha() and text[a:b] not in OPERATORS]
    return len(function) >= _FUNCTION_WORDS


def _quotations(items: list[Item]) -> tuple[int, int] | None:
    """How many words stand in quotation marks and outside them, if prose could have written all the syntax so."""
    items = [item for item in items if not item.key]
    quoted = [item for item in items if item.kind == "quoted" and not item.sign and item.slop is None]
    plain = [item for item in items if item.is_plain]
    if not quoted or len(quoted) + len(plain) < len(items):
        return None
    return sum([len(item.text.split()) for item in quoted]), len(plain)


def _without_punctuation(text: str, items: list[Item]) -> list[Item]:
    """+5 is a number. A dash is punctuation as a bullet, in a mail's subject, or if another closes it (-as here-)."""
    closers = [at for at, item in enumerate(items) if item.kind == "word" and re.search(r"\w-\W*$", item.text)]
    last_dash = len(items) if _SUBJECT.match(text) else max(closers, default=0)
    return [
        item._replace(sign="")
        if item.kind == "word"
        and not item.key
        and ((item.sign == "+" and item.text[0].isdigit()) or (item.sign == "-" and at <= last_dash))
        else item
        for at, item in enumerate(items)
    ]


def _words_and_filters(items: list[Item]) -> tuple[list[Item], list[Item] | None]:
    """All as plain words, and the filters, which are never relaxed. ``None`` if Boolean operators join those."""
    words, filters = [], []
    depth = 0
    for at, item in enumerate(items):
        if depth or item.key:
            depth += (item.kind == "(") - (item.kind == ")")
            filters += [items[at - 1], item] if item.key and at and items[at - 1].kind == "NOT" else [item]
        else:
            words.append(item)
    texts = (item.text.rstrip("*") for item in words if item.kind in ("word", "quoted"))
    is_joined = filters and any(item.kind in ("OR", "(") for item in words)
    return [Item("word", text) for text in texts if text.strip()], None if is_joined else filters


def _literal_exclusions(items: list[Item]) -> dict[int, str]:
    """Those that may be text, by their places: a command's flag (rm -rf), and NOT among capitals (NOT NULL)."""
    found = {
        at: f"-{item.text}"
        for at, item in enumerate(items)
        if (item.kind, item.sign, item.key) == ("word", "-", "") and _FLAG.fullmatch(item.text)
    }
    for at, (item, following) in enumerate(pairwise(items)):
        if item.kind == "NOT" and following.is_plain and following.text.isascii() and following.text.isupper():
            found[at] = f"NOT {following.text}"
    return found


class Reader(NamedTuple):
    """Reads normalised text. It searches nothing."""

    text: str
    vocabulary: Vocabulary
    is_key: Callable[[str], bool]
    word_by_word: bool

    def _tree(self, items: list[Item]) -> Node | None:
        return tree_of(items, self.vocabulary, word_by_word=self.word_by_word) if items else None

    def _syntax(self) -> tuple[list[Item], Node | None] | None:
        for items in syntax_of(self.text, self.is_key, word_by_word=self.word_by_word):
            try:
                return items, self._tree(items)
            except InvalidSyntaxError:
                continue
        return None

    def readings(self, syntax: bool | None) -> Readings:
        """Invalid syntax is text, so this never fails."""
        if syntax is False and self.word_by_word:
            return Readings(Parsed(self._tree([Item("word", word.rstrip("*") or word) for word in self.text.split()])))
        if syntax is False or not (found := self._syntax()):
            return Readings(Parsed(self.vocabulary.words(self.text, conditions=self.word_by_word)))
        if syntax or self.word_by_word:
            return Readings(Parsed(found[1]))
        return self._of_prose(*found)._replace(literal=self._literal(found[0]))

    def _literal(self, items: list[Item]) -> tuple[Node, Callable[[], Readings]] | None:
        exclusions, vocabulary = _literal_exclusions(items), self.vocabulary
        phrases = [(vocabulary.verbatim if text[0] == "-" else vocabulary.phrase)(text) for text in exclusions.values()]
        if not any(phrases):
            return None

        def readings() -> Readings:
            plain = [
                Item("word", item.text or item.kind) if at in exclusions else item for at, item in enumerate(items)
            ]
            return self._of_prose(plain, self._tree(plain), AS_IT_STANDS.format(" ".join(exclusions.values())[:80]))

        return Required(Group("and", tuple(filter(None, phrases)))), readings

    def _of_prose(self, items: list[Item], strict: Node | None, notice: str | None = None) -> Readings:
        text, is_sentence = self.text, _is_sentence(self.text, self.vocabulary)
        if is_sentence and (plainer := _without_punctuation(text, items)) != items:
            items, strict, notice = plainer, self._tree(plainer), PUNCTUATION
        written = Parsed(or_as_copied(strict, items, text, self.vocabulary), notice)
        quoted, outside = _quotations(items) or (0, 0)
        is_headline = quoted + outside > _SHORT_PHRASE and bool(_HEADLINE_MARK.search(re.sub(r'(?<!\S)"', "", text)))
        is_long = outside > _FEW_KEYWORDS or quoted > _SHORT_PHRASE + (not outside)
        words, filters = _words_and_filters(items) if is_sentence or is_headline or is_long else ([], None)
        if filters is None or words + filters == items:
            return Readings(written)
        enough = _A_PAGE if sum([item.is_plain for item in items]) >= _PARAGRAPH_WORDS else 1
        is_prose = outside > _FEW_KEYWORDS and (is_sentence or is_headline or quoted + outside >= _SENTENCE_WORDS)
        return Readings(written, None, self._tree(words + filters), enough, is_prose)

    def loosened(self) -> Iterator[tuple[str, Node | None]]:
        """For a query that finds nothing: what could be left out of it, each with the tree that remains."""
        if found := self._syntax():
            words, filters = _words_and_filters(found[0])
            if words and filters is not None and words + filters != found[0]:
                yield "its quotation marks and signs", self._tree(words + filters)
            if words and filters != []:
                is_all = filters is None or words + filters != found[0]
                yield "its filters, quotation marks and signs" if is_all else "its filters", self._tree(words)
