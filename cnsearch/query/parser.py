"""The query syntax of ``docs/queries.md``."""

import re
from collections.abc import Callable

from cnsearch import limits
from cnsearch.query.items import MAYBE_SYNTAX, OPERATORS, QUOTED, STARRED, TITLE_KEYS, Item, items_of
from cnsearch.query.nodes import Group, Node, Not, Operator, Otherwise, Preferred, Required, Where, sought
from cnsearch.query.words import Vocabulary

_COMPARISON = re.compile(r"([<>]=?)(.+)")


class InvalidSyntaxError(Exception):
    pass


def _filter(key: str, item: Item) -> Where:
    """For ``key:value``: a value, ``low..high`` with either end left out, or a comparison. A quoted one is a value."""
    value = item.text
    if item.kind == "quoted":
        return Where(key, value, is_pattern=True)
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
    return Where(key, value, is_pattern=True)


class _Parser:
    """Recursive descent. OR binds loosest, then AND, then words side by side, then NOT."""

    def __init__(self, items: list[Item], word_by_word: bool) -> None:
        self._items = [Item("end"), *reversed(items)]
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
            raise InvalidSyntaxError
        return _group("or", alternatives)

    def _sequence(self, vocabulary: Vocabulary) -> Node | None:
        nodes: list[Node | None] = []
        while self._items[-1].kind not in ("AND", "OR", ")", "end"):
            run = []
            while self._items[-1].is_plain and not self._word_by_word:  # together, so that they form compounds
                run.append(self._items.pop().text)
            nodes.append(vocabulary.words(" ".join(run)) if run else self._operand(vocabulary))
        if not nodes:
            raise InvalidSyntaxError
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
            raise InvalidSyntaxError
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

    def _atom(self, item: Item, vocabulary: Vocabulary) -> Node | None:
        if item.key.lower() in TITLE_KEYS:
            vocabulary = vocabulary.titles()
        elif item.key:
            return Required(self._values(item.key) if item.kind == "(" else _filter(item.key, item))
        if item.kind == "(":
            return self.query(vocabulary, ")")
        if item.kind == "quoted":
            if phrase := vocabulary.phrase(item.text, item.slop):
                return Required(phrase, vocabulary.quoted_words(item.text))
            signs = vocabulary.words(item.text)  # an arrow or a shape is a term, but no letter of a phrase
            return signs and Required(signs, signs)
        prefix = STARRED.fullmatch(item.text)
        return vocabulary.prefix(prefix[1]) if prefix else vocabulary.words(item.text, is_strict=bool(item.sign))

    def _values(self, key: str) -> Node:
        """The rest of ``type:(pdf OR hwp)``. Values side by side are a choice, and signs and operators apply."""
        choices = [self._signed_values(key)]
        while self._takes("OR"):
            choices.append(self._signed_values(key))
        if not self._takes(")"):
            raise InvalidSyntaxError
        return Group("or", tuple(choices))

    def _signed_values(self, key: str) -> Node:
        strict: list[Node] = []
        choices: list[Node] = []
        while not (strict or choices) or self._items[-1].kind not in ("OR", ")"):
            if (strict or choices) and self._takes("AND"):
                strict, choices = [*strict, Group("or", tuple(choices))] if choices else strict, []
            is_strict = self._items[-1].kind == "NOT" or bool(self._items[-1].sign)
            (strict if is_strict else choices).append(self._value(key))
        return Group("and", (*strict, Group("or", tuple(choices))) if choices else tuple(strict))

    def _value(self, key: str) -> Node:
        self._depth += 1
        item = self._items.pop()
        if self._depth > limits.QUERY_NESTING or item.kind in ("AND", "OR", ")", "end"):
            raise InvalidSyntaxError
        if item.kind == "NOT":
            node: Node = Not(self._value(key))
        else:  # a colon inside the parentheses is part of the value
            item = item._replace(text=f"{item.key}:{item.text}") if item.key else item
            node = self._values(key) if item.kind == "(" else _filter(key, item)
        self._depth -= 1
        return Not(node) if item.sign == "-" else node


def _group(operator: Operator, nodes: list[Node | None]) -> Node | None:
    children = tuple(node for node in nodes if node)
    return Group(operator, children) if len(children) > 1 else next(iter(children), None)


def _as_copied(text: str, vocabulary: Vocabulary) -> Required | None:
    """Text copied from a document can look like syntax (서울 -부산), and must still find that document."""
    text = text.strip()
    if (quoted := QUOTED.fullmatch(text)) and not quoted[2]:
        return None
    if not (scored := vocabulary.words(text, conditions=False)):
        return None
    is_quoted = text[0] == text[-1] == '"'  # around text that has quotation marks of its own
    spellings = (text, text[1:-1]) if is_quoted else (text,)
    phrases = _group("or", [vocabulary.verbatim(spelling) for spelling in spellings])
    return Required(phrases, scored) if phrases else None


def syntax_of(text: str, is_key: Callable[[str], bool], *, word_by_word: bool = False) -> list[list[Item]]:
    """The ways to read normalised text as syntax, the likeliest first; none if it is all plain words."""
    if not word_by_word and not MAYBE_SYNTAX.search(text):
        return []
    items = list(items_of(text, is_key, boolean=True))
    is_boolean = any(item.kind in OPERATORS or (item.kind == "(" and item.sign + item.key) for item in items)
    is_same = not is_boolean and "(" not in text and ")" not in text
    ways = [items] * is_boolean + [items if is_same else list(items_of(text, is_key, boolean=False))]
    return [way for way in ways if word_by_word or not all(item.is_plain for item in way)]


def tree_of(items: list[Item], vocabulary: Vocabulary, *, word_by_word: bool = False) -> Node | None:
    """Raises ``InvalidSyntaxError``. ``word_by_word`` makes each word an operand, as Boolean weights need."""
    node = _Parser(items, word_by_word).query(vocabulary)
    is_soft = not word_by_word and any(item.kind == "AND" for item in items)
    return Preferred(node) if is_soft and node and next(sought(node), None) else node


def or_as_copied(node: Node | None, items: list[Item], text: str, vocabulary: Vocabulary) -> Node | None:
    only_requires = all(item.kind == "word" and item.sign != "-" and not item.key for item in items)
    copied = None if node and only_requires and "*" not in text else _as_copied(text, vocabulary)
    return Otherwise(node, copied) if node and copied else node or copied
