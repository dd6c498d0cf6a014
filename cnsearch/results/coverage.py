"""How much of a query a hit holds, and which of its words are missing."""

from collections.abc import Sequence

from cnsearch.query.nodes import Enough, Filter, Node, WholeWord, scored_words
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.lowering import conditions_of
from cnsearch.ranking.term_weights import saturating_idf
from cnsearch.results.held import Held
from cnsearch.retrieval.plan import ConditionNumber
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.segment import Place
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import Term
from cnsearch.text.normalize import Normalized

_ROUNDING = 1e-9


class Coverage:
    """For the tree that was read from ``query``. Nothing is worked out until it is asked for."""

    def __init__(self, segments: Sequence[LiveSegment], query: str, node: Node | None, where: Filter | None) -> None:
        self._segments, self._query, self._node, self._where = segments, query, node, where
        self._seen: set[tuple[bool, ...]] = set()
        """Which words the hits have, so far. Those need not be sought in the whole index."""

    @cached_property
    def _words(self) -> list[WholeWord]:
        distinct: dict[Term, WholeWord] = {}
        for word in (word for words in scored_words(self._node) for word in words.whole_words()):
            distinct.setdefault(word.forms.terms[0], word)
        return list(distinct.values())

    @cached_property
    def _scope(self) -> tuple[Held, list[ConditionNumber], ConditionNumber]:
        plan, (*words, allowed) = conditions_of(self._segments, [*(word.forms for word in self._words), self._where])
        plan.count([term for word in self._words for term in word.forms.terms])
        return Held(plan, self._segments), words, allowed

    @cached_property
    def _counts(self) -> list[int]:
        """For each word, the documents that have its commonest term."""
        counts, rows = self._scope[0].counts(), self._scope[0].plan.rows
        return [max([counts[rows[term]] for term in word.forms.terms]) for word in self._words]

    @cached_property
    def _shares(self) -> list[float]:
        """Each word's share of the query's idf. Short words have many meanings and substitutes, so they weigh less."""
        documents = max(sum([live.count for live in self._segments]), 1)
        unknown = CONSTANTS["unknown_word"] * saturating_idf(1, documents)
        weights = [
            (saturating_idf(count, documents) if count else unknown)
            * min(len(word.forms.terms[0][1]), CONSTANTS["full_letters"])
            for word, count in zip(self._words, self._counts, strict=True)
        ]
        total = sum(weights)
        return [weight / total for weight in weights]

    def _as_typed(self, held: Sequence[bool]) -> tuple[str, ...]:
        """The words that are not held. Those that were typed with no space between them stay together."""
        texts: list[str] = []
        for at, word in enumerate(self._words):
            if not held[at]:
                is_joined = word.continues and at and not held[at - 1] and texts[-1] + word.text in self._typed.text
                texts.append(texts.pop() + word.text if is_joined else word.text)
        return tuple(map(self._original, texts))

    @cached_property
    def _typed(self) -> Normalized:
        return Normalized(self._query)

    def _original(self, text: str) -> str:
        if self._typed.text == self._query or (start := self._typed.text.find(text)) < 0:
            return text
        return self._query[slice(*self._typed.original_span(start, start + len(text)))]

    def _measured(self, held: Sequence[bool]) -> tuple[float, tuple[str, ...]]:
        if all(held):
            return 1.0, ()
        return sum([share for share, has in zip(self._shares, held, strict=True) if has], 0.0), self._as_typed(held)

    def of_hits(self, places: Sequence[Place]) -> list[tuple[float, tuple[str, ...]]]:
        """Each one's coverage, and the words that it lacks."""
        scope, words, _ = self._scope
        found = scope.in_documents(words, places)
        measured = {held: self._measured(held) for held in set(found)}
        self._seen = self._seen | measured.keys()
        return [measured[held] for held in found]

    def of_passage(self, place: Place, placed: Place, first: int, end: int, text_end: int) -> float:
        """For the letters of a text from ``first`` up to ``end``, and its title. ``placed`` is ``with_positions``."""
        scope, words, _ = self._scope
        held = zip(
            scope.in_documents(words, [place])[0], scope.between(words, placed, first, end, text_end), strict=True
        )
        return self._measured([has and is_inside for has, is_inside in held])[0]

    def unmatched(self) -> tuple[str, ...]:
        """The words that no document has, among those that pass the filter."""
        scope, words, allowed = self._scope
        in_hits = [any(held[at] for held in self._seen) for at in range(len(words))]
        return self._as_typed([has or scope.anywhere(word, allowed) for word, has in zip(words, in_hits, strict=True)])

    def at_least(self, least: float) -> Enough | None:
        """The condition that a hit has this coverage."""
        if not least or not self._words:
            return None
        return Enough(tuple([word.forms for word in self._words]), tuple(self._shares), least - _ROUNDING)
