"""The query syntax of ``docs/queries.md``. Whatever is not valid syntax is text, so parsing never fails."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cnsearch import limits
from cnsearch.query.nodes import Group, Node, Not, Operator, Otherwise, Required, Where
from cnsearch.query.words import Vocabulary
from cnsearch.text.normalize import normalize

TITLE_KEYS = ("title", "제목")

_MAYBE_SYNTAX = re.compile(r'["*:]|(?:^|[\s(])[+-]|AND|OR|NOT')
_OPERATORS = ("AND", "OR", "NOT")
# -5 is a number and --help is a flag, but +5 and -"5" are syntax.
_HEAD = re.compile(r'(\+(?=[\w"(])|-(?=[^\W\d]|["(]))?(?:([^\s:"()]+):(?=[^\s/]|/[^/]))?')
_QUOTED = re.compile(r'"([^"]*)"(?:~([0-9]{1,4})(?!\w))?')
_RUN = re.compile(r"\S+")
_PREFIX = re.compile(r"([^\W_]+)\*")
_COMPARISON = re.compile(r"([<>]=?)(.+)")


@dataclass(frozen=True)
class _Item:
    kind: str
    """``word``, ``quoted``, a parenthesis or an operator."""
    text: str = ""
    sign: str = ""
    key: str = ""
    slop: int | None = None

    @property
    def is_plain(self) -> bool:
        return self.kind == "word" and not self.sign and not self.key and not _PREFIX.fullmatch(self.text)


class _InvalidSyntaxError(Exception):
    pass


def _items(text: str, is_key: Callable[[str], bool], *, boolean: bool) -> Iterator[_Item]:
    at = 0
    while run := _RUN.search(text, at):
        head = _HEAD.match(text, run.start())
        assert head is not None  # all its parts are optional
        sign, key, at = head[1] or "", head[2] or "", head.end()
        if key and key.lower() not in TITLE_KEYS and not is_key(key):
            key, at = "", run.start() + len(sign)
        word = text[at : run.end()]
        if quoted := _QUOTED.match(text, at):
            yield _Item("quoted", quoted[1], sign, key, int(quoted[2]) if quoted[2] else None)
            at = quoted.end()
        elif boolean and (word[0] == ")" or (word[0] == "(" and not re.match(r"\([^()]*\)\w", word))):  # not (주)한국
            yield _Item(word[0], "", sign, key)
            at += 1
        else:
            if boolean:  # the parenthesis of 여부(적극) is text; one more would close a group
                word = word[
                    : len(word) - min(max(word.count(")") - word.count("("), 0), len(word) - len(word.rstrip(")")))
                ]
            yield _Item(word) if boolean and word in _OPERATORS and not sign + key else _Item("word", word, sign, key)
            at += len(word)


def where(key: str, value: str) -> Where:
    """The filter for ``key:value``: a value, ``low..high`` with either end left out, or a comparison."""
    if comparison := _COMPARISON.fullmatch(value):
        sign, bound = comparison.groups()
        return (
            Where(key, low=bound, low_open=sign == ">")
            if ">" in sign
            else Where(key, high=bound, high_open=sign == "<")
        )
    low, dots, high = value.partition("..")
    if dots and (low or high) and key != "path":
        return Where(key, low=low or None, high=high or None)
    return Where(key, value)


class _Parser:
    """Recursive descent. OR binds loosest, then AND, then words side by side, then NOT."""

    def __init__(self, items: list[_Item], word_by_word: bool) -> None:
        self._items = [_Item("end"), *reversed(items)]
        self._word_by_word = word_by_word
        self._depth = 0

    def _takes(self, kind: str) -> bool:
        return self._items[-1].kind == kind and bool(self._items.pop())

    def query(self, vocabulary: Vocabulary, closer: str = "end") -> Node | None:
        alternatives: list[Node | None] = []
        while not alternatives or self._takes("OR"):
            conjuncts = [self._sequence(vocabulary)]
            while self._takes("AND"):
                conjuncts.append(self._sequence(vocabulary))
            alternatives.append(_group("and", conjuncts))
        if not self._takes(closer):
            raise _InvalidSyntaxError
        return _group("or", alternatives)

    def _sequence(self, vocabulary: Vocabulary) -> Node | None:
        nodes: list[Node | None] = []
        while self._items[-1].kind not in ("AND", "OR", ")", "end"):
            run = []
            while self._items[-1].is_plain and not self._word_by_word:  # together, so that they form compounds
                run.append(self._items.pop().text)
            nodes.append(vocabulary.words(" ".join(run)) if run else self._operand(vocabulary))
        if not nodes:
            raise _InvalidSyntaxError
        if vocabulary.operator == "or" and len(nodes) > 1:  # what is required stays required
            strict: list[Node | None] = [node for node in nodes if isinstance(node, Required | Not)]
            return _group(
                "and", [*strict, _group("or", [node for node in nodes if not isinstance(node, Required | Not)])]
            )
        return _group("and", nodes)

    def _operand(self, vocabulary: Vocabulary) -> Node | None:
        self._depth += 1
        item = self._items.pop()
        if self._depth > limits.QUERY_NESTING or item.kind in ("AND", "OR", ")", "end"):
            raise _InvalidSyntaxError
        if item.kind == "NOT" or item.sign == "-":
            vocabulary = vocabulary.negated()
        if item.kind == "NOT":
            child = self._operand(vocabulary)
            node: Node | None = child and Not(child)
        else:
            node = self._atom(item, vocabulary)
        self._depth -= 1
        if node and item.sign == "-":
            return Required(Not(node))
        return Required(node, node) if node and not isinstance(node, Required) and (item.sign or item.key) else node

    def _atom(self, item: _Item, vocabulary: Vocabulary) -> Node | None:
        if item.key.lower() in TITLE_KEYS:
            vocabulary = vocabulary.titles()
        elif item.key:
            if item.kind == "(":
                return Required(self._values(item.key))
            return Required(Where(item.key, item.text) if item.kind == "quoted" else where(item.key, item.text))
        if item.kind == "(":
            return self.query(vocabulary, ")")
        if item.kind == "quoted":
            phrase = vocabulary.phrase(item.text, item.slop)
            return phrase and Required(phrase, vocabulary.words(item.text))
        prefix = _PREFIX.fullmatch(item.text)
        return vocabulary.prefix(prefix[1]) if prefix else vocabulary.words(item.text)

    def _values(self, key: str) -> Node:
        """The rest of ``type:(pdf OR hwp)``."""
        values: list[Node] = []
        while not values or not self._takes(")"):
            item = self._items.pop()
            if item.kind not in ("word", "quoted"):
                raise _InvalidSyntaxError
            values.append(where(key, item.text))
            self._takes("OR")
        return Group("or", tuple(values))


def _group(operator: Operator, nodes: list[Node | None]) -> Node | None:
    children = tuple(node for node in nodes if node)
    return Group(operator, children) if len(children) > 1 else next(iter(children), None)


def _as_copied(text: str, vocabulary: Vocabulary) -> Required | None:
    """Text copied from a document can look like syntax (서울 -부산), and must still find that document."""
    text = text.strip()
    if (quoted := _QUOTED.fullmatch(text)) and not quoted[2]:
        return None
    if not (scored := vocabulary.words(text, conditions=False)):
        return None
    is_quoted = text[0] == text[-1] == '"'  # around text that has quotation marks of its own
    spellings = (text, text[1:-1]) if is_quoted else (text,)
    phrases = _group("or", [vocabulary.verbatim(spelling) for spelling in spellings])
    return Required(phrases, scored) if phrases else None


def parse(
    query: str, vocabulary: Vocabulary, is_key: Callable[[str], bool], *, word_by_word: bool = False
) -> Node | None:
    """The tree for ``query``; ``None`` if it asks for nothing.

    ``is_key`` says which metadata keys exist. ``word_by_word`` makes each word an operand, as Boolean weights need.
    """
    text = normalize(query)
    if not word_by_word and not _MAYBE_SYNTAX.search(text):
        return vocabulary.words(text, conditions=False)
    items = list(_items(text, is_key, boolean=True))
    is_boolean = any(item.kind in _OPERATORS or (item.kind == "(" and item.sign + item.key) for item in items)
    attempts = [items] if is_boolean else []
    for attempt in (*attempts, list(_items(text, is_key, boolean=False))):
        if not word_by_word and all(item.is_plain for item in attempt):
            break
        try:
            node = _Parser(attempt, word_by_word).query(vocabulary)
        except _InvalidSyntaxError:
            continue
        only_requires = all(item.kind == "word" and item.sign != "-" and not item.key for item in attempt)
        copied = None if word_by_word or (node and only_requires and "*" not in text) else _as_copied(text, vocabulary)
        return Otherwise(node, copied) if node and copied else node or copied
    return vocabulary.words(text)
