"""The query tree.

Every node either *holds* for a document or does not, which is plain Boolean logic. Most also give it a p-norm value.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from cnsearch.storage.terms import Term

Operator = Literal["and", "or"]

SUFFIX = "\1"
"""In a phrase, this starts the text of a term that stands for all bigrams that end with the rest."""

Slot = tuple[tuple[str, int], ...]
"""Surface terms, each with its distance in letters from the start of a phrase. Any one of them will do."""


@dataclass(frozen=True)
class Has:
    """Holds where the document has all the terms."""

    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Phrase:
    """Holds where every slot is filled. ``pattern`` says the same about normalised text, for a segment of format 1."""

    pattern: str
    slots: tuple[Slot, ...]
    letters: int
    title_only: bool = False
    is_verbatim: bool = False
    """Whether the pattern asks for more than the slots, so that the text has to be read."""


@dataclass(frozen=True)
class Near:
    """Holds where ``whole`` does, or where moving the ``words`` by at most ``slop`` places puts them in its order."""

    whole: Phrase
    words: tuple[Phrase, ...]
    slop: int


@dataclass(frozen=True)
class Where:
    """Holds where a metadata value equals or matches ``value``, or else lies between the bounds."""

    key: str
    value: str | None = None
    low: str | None = None
    high: str | None = None
    low_open: bool = False
    high_open: bool = False
    is_pattern: bool = False
    """Whether a ``*`` in ``value`` is a wildcard. Only the query syntax sets this."""


@dataclass(frozen=True)
class Same:
    """Holds where the value of exactly this key, or an item of it, is exactly ``value``."""

    key: str
    value: str | float


@dataclass(frozen=True)
class Words:
    """Plain text: terms with their query frequency, scored as one flat p-norm. Any term makes a hit."""

    terms: Mapping[Term, float]
    condition: "Node | None" = None
    """What it takes for the words themselves to be in a document. Left out where nothing asks."""
    traits: Mapping[Term, tuple[str, ...]] = field(default_factory=dict)
    """For some terms, the names of the ranking constants that multiply q². The paper's weights ignore them."""
    phrases: Mapping[Term, Phrase] = field(default_factory=dict)
    """The terms that no index stores, but that positions give."""
    variants: Mapping[Term, Term] = field(default_factory=dict)
    """Other spellings, each with the term as typed. However rare it is, a variant counts for no more than that."""
    boosts: Mapping[str, float] = field(default_factory=dict)
    """The weights of the fields of searchable metadata."""
    keywords: Sequence[Term] = ()
    """If the text is a few keywords, their nouns and other words."""


@dataclass(frozen=True)
class Group:
    operator: Operator
    children: tuple["Node", ...]


@dataclass(frozen=True)
class Either:
    """Spellings of one thing: the best child gives the value, and the first known one the weight."""

    children: tuple["Node", ...]


@dataclass(frozen=True)
class Not:
    """Has the value 1 − x, and drops the documents where its child holds."""

    child: "Node"


@dataclass(frozen=True)
class Required:
    """Drops the documents where ``condition`` fails; those left are scored by ``scored``, if there is one."""

    condition: "Node"
    scored: "Node | None" = None


@dataclass(frozen=True)
class Otherwise:
    """The hits of ``first``; and for other documents, those of ``second``."""

    first: "Node"
    second: Required


@dataclass(frozen=True)
class Preferred:
    """The AND of a child's value and of whether it holds. So the documents in which it holds come before all others."""

    child: "Node"


Node = Has | Phrase | Near | Where | Same | Words | Group | Either | Not | Required | Otherwise | Preferred


def all_filters(node: Node | None) -> Iterator[Where | Same]:
    match node:
        case Where() | Same():
            yield node
        case Group(_, children) | Either(children):
            for child in children:
                yield from all_filters(child)
        case Not(child) | Preferred(child) | Required(child, _) | Otherwise(child, _):
            yield from all_filters(child)


def all_words(node: Node | None) -> Iterator[Words]:
    match node:
        case Words():
            yield node
        case Group(_, children) | Either(children):
            for child in children:
                yield from all_words(child)
        case Not(child) | Preferred(child):
            yield from all_words(child)
        case Required(first, second) | Otherwise(first, second):
            yield from all_words(first)
            yield from all_words(second)


def all_terms(node: Node | None) -> Iterator[Term]:
    """The terms whose postings evaluating ``node`` needs."""
    match node:
        case Has(terms):
            yield from terms
        case Words(weighted, condition):
            yield from weighted
            yield from all_terms(condition)
        case Group(_, children) | Either(children):
            for child in children:
                yield from all_terms(child)
        case Not(child) | Preferred(child):
            yield from all_terms(child)
        case Required(first, second) | Otherwise(first, second):
            yield from all_terms(first)
            yield from all_terms(second)


def is_quoted(node: Node) -> bool:
    return isinstance(node.children[0] if isinstance(node, Either) else node, Phrase | Near)


def sought(node: Node | None) -> Iterator[Words | Phrase | Near]:
    """What the query asks for, as against what it rules out."""
    match node:
        case Words() | Phrase() | Near():
            yield node
        case Group(_, children) | Either(children):
            for child in children:
                yield from sought(child)
        case Required(Phrase() | Near() | Either() as phrase, _) if is_quoted(phrase):
            yield from sought(phrase)
        case Required(_, scored) | Preferred(scored):
            yield from sought(scored)
        case Otherwise(first, second):
            yield from sought(first)
            yield from sought(second)
