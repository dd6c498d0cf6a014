"""What spelling rules are given, and what they give."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from cnsearch.tagging.morphemes import Morpheme
from cnsearch.text.normalize import Normalized, Span

PHRASE = "phrase"
"""In place of a field: letters in a row, wherever they stand and however they were tagged."""

KEYWORDS = 4
"""A query of up to this many words is a few keywords, each of which matters."""


class Word(NamedTuple):
    """A run of letters of one script in a query, and the morphemes that start in it."""

    text: str
    start: int
    end: int
    morphemes: list[tuple[Morpheme, Span]]


class Typed(NamedTuple):
    """A query's normalised text."""

    text: str
    words: list[Word]
    is_keywords: bool
    is_alone: bool
    """Whether the whole query is one word. No other word can find the document then, so costlier rules apply."""


class Respelling(NamedTuple):
    """Other ways in which documents may have written a span of a query."""

    start: int
    end: int
    field: str
    texts: tuple[str, ...]
    weight: str | None
    """The name of the ranking constant that weighs them. With none, they add nothing to the ranking."""
    is_equal: bool = True
    """Whether they satisfy a required word or a quoted phrase too. If not, they are only a clue for the ranking."""


Terms = Iterator[tuple[str, str, int, int]]
TermRule = Callable[[Normalized], Terms]
"""Gives more terms for documents and queries alike, each as its field, text, start and end."""

JoinRule = Callable[[str], Iterable[list[Span]]]
"""Gives the gaps inside each word that may have been cut. The text is then also read without them."""

QueryRule = Callable[[Typed], Iterable[Respelling]]
