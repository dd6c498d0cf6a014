"""The query tree.

Every node either *holds* for a document or does not, which is plain Boolean logic. Most also give it a p-norm value.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, assert_never

from cnsearch.storage.terms import Phrase, Term

Operator = Literal["and", "or"]


@dataclass(frozen=True)
class Has:
    """Holds where the document has all the terms."""

    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Near:
    """Holds where ``whole`` does, or where moving the ``words`` by at most ``slop`` places puts them in its order.

    Each word needs letters of its own.
    """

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
class Filters:
    operator: Operator
    children: tuple["Filter", ...]


Filter = Where | Same | Filters
"""A node that metadata alone decides."""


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


Node = Has | Phrase | Near | Filter | Words | Group | Either | Not | Required | Otherwise | Preferred


def all_filters(node: Node | None) -> Iterator[Where | Same]:
    match node:
        case None | Words() | Phrase() | Has() | Near():
            pass
        case Where() | Same():
            yield node
        case Filters(_, children) | Group(_, children) | Either(children):
            for child in children:
                yield from all_filters(child)
        case Not(child) | Preferred(child) | Required(child, _) | Otherwise(child, _):
            yield from all_filters(child)
        case _:
            assert_never(node)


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
        case Not() | Has() | Where() | Same() | Filters() | None:
            pass
        case _:
            assert_never(node)
