"""From a query's text and options to its tree, for one commit."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.schema import Schema
from cnsearch.errors import ArgumentError
from cnsearch.metadata.keys import BUILT_IN_KEYS, any_column, is_comparable, is_key
from cnsearch.metadata.passing import passing, within
from cnsearch.names.guessing import Guesser
from cnsearch.query.items import ends_in_syntax
from cnsearch.query.nodes import Filter, Group, Node, Otherwise, Required, Where, all_filters
from cnsearch.query.prose import Parsed, Reader, Trials
from cnsearch.query.synonyms import Synonyms
from cnsearch.query.words import Vocabulary
from cnsearch.ranking.weights import OTHER_NAMES, field_weight
from cnsearch.runtime.lazy import cached_property
from cnsearch.searching.request import Order, Request, Wording, key_of
from cnsearch.storage.commit import SYNONYMS, FileEntry, decoding
from cnsearch.storage.snapshot import Snapshot
from cnsearch.text.normalize import normalize

if TYPE_CHECKING:
    from cnsearch.assist.typos import Corrector
    from cnsearch.query.analysis import Analysed
    from cnsearch.query.nodes import Guess

EVERYTHING = Required(Group("and", ()))
_SYNONYM_FILES = 8
_CORRECTORS = 32
_INITIALS = 8
"""The most words of one query that are read as initial consonants."""
_RANGE_IN_WORDS = re.compile(r"\d\D{0,4}(?:[~∼〜]|(?:이상|이하|초과|미만|이전|이후|이내|부터|까지)$)|^[~∼〜]\D?\d")
"""As in 1만~2만 and 2만원이상. Such text can be a real value, like the age band 20~29, so it stays a value."""


class Query(NamedTuple):
    """A query's text, read."""

    text: str
    """With any corrections in it."""
    node: Node | None
    vocabulary: Vocabulary
    notice: str | None
    corrections: tuple[str, ...]


_synonyms: dict[FileEntry | None, Synonyms] = {}
"""Those of the last few files, which most commits leave as they are."""


def _beside(head: Node, more: tuple[Node, ...]) -> Node:
    """As if ``more`` had been parsed with ``head``. An AND around it would make its filters and exclusions soft."""
    match head:
        case Otherwise(first, second):
            return Otherwise(_beside(first, more), second)
        case Group("and", children):
            return Group("and", (*children, *more))
    return Group("and", (head, *more))


class Interpreter:
    """``trials`` searches the commit under a request's filters."""

    def __init__(self, snapshot: Snapshot, analyzer: Analyzer, trials: Callable[[Request], Trials]) -> None:
        if not snapshot.segments and analyzer.recipe.schema.searchable:  # a plan takes its fields from the segments
            analyzer = Analyzer(replace(analyzer.recipe, schema=Schema(())))
        self._snapshot, self._analyzer, self._trials = snapshot, analyzer, trials
        self._correctors: dict[str, Corrector] = {}

    @cached_property
    def _synonyms(self) -> Synonyms:
        file = self._snapshot.commit.files.get(SYNONYMS)
        if (synonyms := _synonyms.get(file)) is None:
            if len(_synonyms) >= _SYNONYM_FILES:
                _synonyms.clear()
            synonyms = _synonyms[file] = Synonyms(self._snapshot.json(SYNONYMS) or {})
        return synonyms

    @cached_property
    def names(self) -> Guesser:
        return Guesser(self._snapshot.segments, self._analyzer.tagger)

    def _corrector(self, where: Filter | None) -> "Corrector":
        """It knows only the documents that pass the filter, and remembers its answers between keystrokes."""
        from cnsearch.assist.typos import Corrector

        if (corrector := self._correctors.get(repr(where))) is None:
            if len(self._correctors) >= _CORRECTORS:
                self._correctors.clear()
            corrector = self._correctors[repr(where)] = Corrector(
                within(self._snapshot.segments, where), self._analyzer.tagger
            )
        return corrector

    def is_key(self, key: str) -> bool:
        with decoding(self._snapshot.folder, "a segment"):
            return is_key(self._snapshot.segments, key)

    def query(self, text: str, request: Request, wording: Wording) -> Query:
        if not isinstance(text, str):
            raise ArgumentError(f"The query must be a string, not {type(text).__name__}.")
        if len(text) > limits.QUERY_CHARACTERS:
            raise ArgumentError(f"The query has {len(text):,} characters; the limit is {limits.QUERY_CHARACTERS:,}.")
        operator = "and" if wording.needs_all else request.ranking.operator
        guess: Callable[[Analysed], list[Guess]] | None
        guess = partial(self.names.guesses, where=request.where) if field_weight(request.ranking, OTHER_NAMES) else None
        corrections: dict[str, tuple[str, ...]] = {}
        if wording.typos:
            from cnsearch.assist.typos import with_rivals

            as_typed = Vocabulary(self._analyzer, self._synonyms, operator, text, wording.needs_all, guess)
            text, corrections = self._corrector(request.where).corrected(
                text, as_typed.has_other_names, is_plain=wording.syntax is False, is_unfinished=wording.as_you_type
            )
            guess = with_rivals(guess, corrections)
        vocabulary = Vocabulary(self._analyzer, self._synonyms, operator, text, wording.needs_all, guess)
        read = self._typed if wording.as_you_type else self._parsed
        node, notice = read(normalize(text), vocabulary, request, wording)
        return Query(text, node, vocabulary, notice, tuple(corrections))

    def _reader(self, text: str, vocabulary: Vocabulary, request: Request) -> Reader:
        return Reader(text, vocabulary, self.is_key, word_by_word=request.ranking.weights == "binary")

    def _parsed(self, text: str, vocabulary: Vocabulary, request: Request, wording: Wording) -> Parsed:
        node, notice = self._reader(text, vocabulary, request).readings(wording.syntax).chosen(self._trials(request))
        return Parsed(Required(node, node) if node and wording.needs_all else node, notice)

    def _typed(self, text: str, vocabulary: Vocabulary, request: Request, wording: Wording) -> Parsed:
        """The last word counts as it stands, and as what it may become."""
        from cnsearch.assist.unfinished import (
            CODE_MARKS,
            INITIALS,
            continued,
            in_pieces,
            joined_initials,
            rules_out,
            unfinished,
        )

        segments = within(self._snapshot.segments, request.where)
        is_plain = wording.syntax is False or not ends_in_syntax(text, self.is_key)
        if last := unfinished(text) if is_plain else None:
            vocabulary = vocabulary.being_typed()
        before = text[: last.start()] if last else text
        if last or (is_plain and text.endswith(CODE_MARKS)):
            before = in_pieces(before)
        abbreviated = {word: continued(segments, vocabulary, word) for word in INITIALS.findall(before)[:_INITIALS]}
        before = INITIALS.sub(lambda word: "" if abbreviated.get(word[0]) else word[0], before)
        head, notice = self._parsed(before, vocabulary, request, wording)
        parts = [head, *(Required(n, n) if wording.needs_all else n for n in abbreviated.values() if n)]
        if last:
            whole = vocabulary.unfinished().words(last[0], conditions=False)
            whole = whole and replace(whole, whole_words=list)  # no hit lacks a word that is not finished
            ways = tuple(filter(None, (whole, continued(segments, vocabulary, last[0]))))
            if wording.needs_all and (not any(parts) or rules_out(segments, last[0])):
                parts.append(Required(Group("or", ways)))
            parts += ways
        if joined := joined_initials(text):  # they may be one compound
            parts.append(continued(segments, vocabulary, joined))
        if len(kept := tuple(filter(None, parts))) > 1 or last:
            return Parsed(_beside(head, kept[1:]) if head else Group("and", kept), notice)
        return Parsed(kept[0] if kept else EVERYTHING if text.strip() else None, notice)

    def advice(self, text: str, request: Request, wording: Wording) -> str | None:
        """For a query that finds nothing, what would find something. It never looks beyond the request's filters."""
        query = self.query(text, request, wording._replace(needs_all=False))
        demands = ["the demand for all words"] if wording.needs_all else []
        if request.covering:
            demands.append("the least coverage")
        reader = self._reader(normalize(text), query.vocabulary, request)
        ways = [(demands, query.node)] if demands else []
        if wording.syntax is None:
            ways += (([*demands, part], node) for part, node in reader.loosened())
        for left_out, node in ways:
            if node and (count := self._trials(request).hits(node)):
                return f"No document matches the query as written. Without {' and '.join(left_out)}, {count:,} would."
        return None

    def complaints(self, request: Request, node: Node | None) -> Iterator[str]:
        """About keys, bounds and would-be ranges that can do nothing."""
        filters = [*all_filters(request.where), *all_filters(node)]
        if not self._snapshot.segments or not (filters or request.sort or request.count_by or request.order):
            return
        order = request.order or Order()
        signed = *request.sort, *order.ties, *(key for key, _ in order.boost)
        keys = *(key.removeprefix("-") for key in signed), *map(key_of, request.count_by), order.collapse
        ordered = [key for key in keys if key is not None and key not in BUILT_IN_KEYS]
        for key in dict.fromkeys([*ordered, *(each.key for each in filters if each.key != "id")]):
            if not self.is_key(key):
                yield f"No document has the key {key!r:.80}."
        for key in (key.removeprefix("-") for key, _ in order.boost):
            if self.is_key(key) and not any(any_column(s.segment, key).has_magnitudes for s in self._snapshot.segments):
                yield f"The key {key!r:.80} has no numbers or dates, so it boosts nothing."
        for each in filters:
            for bound in (each.low, each.high) if isinstance(each, Where) and self.is_key(each.key) else ():
                if bound is not None and not is_comparable(self._snapshot.segments, each.key, bound):
                    yield f"The bound {bound!r:.80} is not a date or number like those of the key {each.key!r:.80}."
        for each in all_filters(node):
            if isinstance(each, Where) and _RANGE_IN_WORDS.search(each.value or "") and self.is_key(each.key):
                segments = within(self._snapshot.segments, request.where)
                if not any((passing(live.segment, each) & live.mask()).any() for live in segments):
                    yield (
                        f"No document has the value {each.value!r:.80} for the key {each.key!r:.80}. "
                        "For a range, write KEY:LOW..HIGH, KEY:>=LOW or KEY:<=HIGH."
                    )
