"""From a query's text and options to its tree, for one commit."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.errors import ArgumentError
from cnsearch.metadata.columns import metadata_column
from cnsearch.metadata.values import fold_key
from cnsearch.query.items import ends_in_syntax
from cnsearch.query.nodes import Group, Node, Required, Where, all_filters
from cnsearch.query.prose import Parsed, parse
from cnsearch.query.synonyms import Synonyms
from cnsearch.query.words import Vocabulary
from cnsearch.ranking.conditions import passing
from cnsearch.ranking.retrieval import Request
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.commit import SYNONYMS
from cnsearch.storage.segment import METADATA_COLUMN
from cnsearch.storage.snapshot import LiveSegment, Snapshot
from cnsearch.text.normalize import normalize

EVERYTHING = Required(Group("and", ()))
_INITIALS = 8
"""The most words of one query that are read as initial consonants."""
_RANGE_IN_WORDS = re.compile(r"\d\D{0,4}(?:[~∼〜]|(?:이상|이하|초과|미만|이전|이후|이내|부터|까지)$)|^[~∼〜]\D?\d")
"""As in 1만~2만 and 2만원이상. Such text can be a real value, like the age band 20~29, so it stays a value."""


class Wording(NamedTuple):
    """How a query's text is to be read."""

    syntax: bool | None = None
    needs_all: bool = False
    as_you_type: bool = False


class Query(NamedTuple):
    """A query's text, read."""

    text: str
    node: Node | None
    vocabulary: Vocabulary
    notice: str | None


def within(segments: Sequence[LiveSegment], where: Node | None) -> Sequence[LiveSegment]:
    """The segments, as if the documents that fail a filter were deleted."""
    if where is None:
        return segments
    return [replace(live, live=passing(live.segment, where) & live.mask()) for live in segments]


class Interpreter:
    """``count`` says how many hits a tree has."""

    def __init__(self, snapshot: Snapshot, analyzer: Analyzer, count: Callable[[Request, Node], int]) -> None:
        self._snapshot, self._analyzer, self._count = snapshot, analyzer, count

    @cached_property
    def _synonyms(self) -> Synonyms:
        return Synonyms(self._snapshot.json(SYNONYMS) or {})

    @cached_property
    def metadata_keys(self) -> list[str]:
        names = {name for live in self._snapshot.segments for name in live.segment.column_names}
        return sorted(name.removeprefix(METADATA_COLUMN) for name in names if name.startswith(METADATA_COLUMN))

    def is_key(self, key: str) -> bool:
        return key in self.metadata_keys or fold_key(key) in map(fold_key, self.metadata_keys)

    def query(self, text: str, request: Request, wording: Wording) -> Query:
        if not isinstance(text, str):
            raise ArgumentError(f"The query must be a string, not {type(text).__name__}.")
        if len(text) > limits.QUERY_CHARACTERS:
            raise ArgumentError(f"The query has {len(text):,} characters; the limit is {limits.QUERY_CHARACTERS:,}.")
        operator = "and" if wording.needs_all else request.ranking.operator
        vocabulary = Vocabulary(self._analyzer, self._synonyms, operator, text, wording.needs_all)
        read = self._typed if wording.as_you_type else self._parsed
        node, notice = read(normalize(text), vocabulary, request, wording)
        return Query(text, node, vocabulary, notice)

    def _parsed(self, text: str, vocabulary: Vocabulary, request: Request, wording: Wording) -> Parsed:
        count = partial(self._count, Request(request.ranking, 0, where=request.where))
        word_by_word = request.ranking.weights == "binary"
        node, notice = parse(text, vocabulary, self.is_key, count, syntax=wording.syntax, word_by_word=word_by_word)
        return Parsed(Required(node, node) if node and wording.needs_all else node, notice)

    def _typed(self, text: str, vocabulary: Vocabulary, request: Request, wording: Wording) -> Parsed:
        """The last word counts as it stands, and as what it may become."""
        from cnsearch.assist.unfinished import CODE_MARKS, INITIALS, continued, in_pieces, rules_out, unfinished

        segments = within(self._snapshot.segments, request.where)
        is_plain = wording.syntax is False or not ends_in_syntax(text, self.is_key)
        if last := unfinished(text) if is_plain else None:
            vocabulary = vocabulary.without_guesses()
        before = text[: last.start()] if last else text
        if last or (is_plain and text.endswith(CODE_MARKS)):
            before = in_pieces(before)
        abbreviated = {word: continued(segments, vocabulary, word) for word in INITIALS.findall(before)[:_INITIALS]}
        before = INITIALS.sub(lambda word: "" if abbreviated.get(word[0]) else word[0], before)
        head, notice = self._parsed(before, vocabulary, request, wording)
        parts = [head, *(Required(n, n) if wording.needs_all else n for n in abbreviated.values() if n)]
        if last:
            whole = vocabulary.words(last[0], conditions=False)
            ways = tuple(filter(None, (whole, continued(segments, vocabulary, last[0]))))
            if wording.needs_all and (not any(parts) or rules_out(segments, last[0])):
                parts.append(Required(Group("or", ways)))
            parts += ways
        if len(kept := tuple(filter(None, parts))) > 1 or last:
            return Parsed(Group("and", kept), notice)
        return Parsed(kept[0] if kept else EVERYTHING if text.strip() else None, notice)

    def complaints(self, request: Request, node: Node | None) -> Iterator[str]:
        """About keys, bounds and would-be ranges that can do nothing."""
        filters = [*all_filters(request.where), *all_filters(node)]
        if not self._snapshot.segments or not (filters or request.sort or request.count_by):
            return
        ordered = [
            key
            for key in (*(k.removeprefix("-") for k in request.sort), *request.count_by)
            if key not in ("id", "title")
        ]
        for key in dict.fromkeys([*ordered, *(each.key for each in filters)]):
            if not self.is_key(key):
                yield f"No document has the key {key!r:.80}."
        for each in filters:
            for bound in (each.low, each.high) if isinstance(each, Where) and self.is_key(each.key) else ():
                columns = (metadata_column(live.segment, each.key) for live in self._snapshot.segments)
                if bound is not None and not any(column.compares_with(bound) for column in columns):
                    yield f"The bound {bound!r:.80} is not a date or number like those of the key {each.key!r:.80}."
        for each in all_filters(node):
            if isinstance(each, Where) and _RANGE_IN_WORDS.search(each.value or "") and self.is_key(each.key):
                segments = within(self._snapshot.segments, request.where)
                if not any((passing(live.segment, each) & live.mask()).any() for live in segments):
                    yield (
                        f"No document has the value {each.value!r:.80} for the key {each.key!r:.80}. "
                        "For a range, write KEY:LOW..HIGH, KEY:>=LOW or KEY:<=HIGH."
                    )
