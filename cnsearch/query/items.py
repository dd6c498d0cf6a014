"""Cutting a query into words, quotations, signs, keys and operators."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

TITLE_KEYS = ("title", "제목")
_MOST_SLOP = 100_000

MAYBE_SYNTAX = re.compile(r'["*:]|(?:^|[\s(])[+-]|AND|OR|NOT')
OPERATORS = ("AND", "OR", "NOT")
# -5 is a number and --help is a flag, but +5 and -"5" are syntax.
_HEAD = re.compile(r'(\+(?=[\w"(])|-(?=[^\W\d]|["(]))?(?:([^\s:"()]+):(?=[^\s/]|/[^/]))?')
QUOTED = re.compile(r'"([^"]*)"(?:~([0-9]+)(?!\w))?')
_SIGNED = re.compile(r"[+-][^\W\d]")
_RUN = re.compile(r"\S+")
STARRED = re.compile(r"([^\W_]+)\*")


class Item(NamedTuple):
    kind: str
    """``word``, ``quoted``, a parenthesis or an operator."""
    text: str = ""
    sign: str = ""
    key: str = ""
    slop: int | None = None

    @property
    def is_plain(self) -> bool:
        return self.kind == "word" and not self.sign and not self.key and not STARRED.fullmatch(self.text)


def _is_syntax_key(key: str, is_key: Callable[[str], bool]) -> bool:
    return key.lower() in TITLE_KEYS or is_key(key)


def ends_in_syntax(text: str, is_key: Callable[[str], bool]) -> bool:
    """Whether the last word is an operator, or has a sign or a key. The colon of an address or a time makes no key."""
    if not text or text[-1].isspace():
        return False
    word = text.rsplit(maxsplit=1)[-1]
    if word in OPERATORS or _SIGNED.match(word):
        return True
    head = _HEAD.match(word.lstrip("("))
    return bool(head and head[2] and _is_syntax_key(head[2], is_key))


def items_of(text: str, is_key: Callable[[str], bool], *, boolean: bool) -> Iterator[Item]:
    at = 0
    while run := _RUN.search(text, at):
        head = _HEAD.match(text, run.start())
        assert head is not None  # all its parts are optional
        sign, key, at = head[1] or "", head[2] or "", head.end()
        if key and not _is_syntax_key(key, is_key):
            key, at = "", run.start() + len(sign)
        word = text[at : run.end()]
        if quoted := QUOTED.match(text, at):
            yield Item("quoted", quoted[1], sign, key, int(min(float(quoted[2]), _MOST_SLOP)) if quoted[2] else None)
            at = quoted.end()
        elif boolean and (word[0] == ")" or (word[0] == "(" and not re.match(r"\([^()]*\)\w", word))):  # not (주)한국
            yield Item(word[0], "", sign, key)
            at += 1
        else:
            if boolean:  # the parenthesis of 여부(적극) is text; one more would close a group
                word = word[
                    : len(word) - min(max(word.count(")") - word.count("("), 0), len(word) - len(word.rstrip(")")))
                ]
            yield Item(word) if boolean and word in OPERATORS and not sign + key else Item("word", word, sign, key)
            at += len(word)
