"""One query against a set of segments, in two steps: count its terms, then rank with everyone's counts."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import FIELDS
from cnsearch.kernels.layout import OWNER, TERM, Occurrences
from cnsearch.metadata.columns import any_column, id_ranks
from cnsearch.metadata.values import SortKey
from cnsearch.query.nodes import Node, all_terms, all_words
from cnsearch.ranking.conditions import Conditions
from cnsearch.ranking.derived import Derived
from cnsearch.ranking.layout import Place, gathered
from cnsearch.ranking.phrases import Places, as_occurrences, clue_places
from cnsearch.ranking.scorer import Numbers, Scorer, Values
from cnsearch.ranking.weighting import Collection, Weighting
from cnsearch.ranking.weights import Ranking
from cnsearch.storage.format2 import Format2Segment, Located
from cnsearch.storage.segment import Segment
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import Keys, Lookup, counted

_MANY_TIES = 200


class Rescoring(NamedTuple):
    """The outcome of the second step."""

    share: float
    """The query's own part of Σ q²."""
    scores: dict[tuple[str, int], float]
    """Those of the first hits, by segment and number."""

    def others(self, scores: Values) -> Values:
        """The scores of hits that have no evidence."""
        return scores if self.share == 1 else 1 - np.sqrt(1 - scores * (2 - scores) * self.share)


class Request(NamedTuple):
    ranking: Ranking
    depth: int
    """How many of the first hits are wanted."""
    sort: tuple[str, ...] = ()
    """The keys to sort by before the score; ``-key`` descends."""
    count_by: tuple[str, ...] = ()
    where: Node | None = None
    """The caller's filter. It stands outside the query, so that no query text can widen it."""
    best: int = 0
    """With ``sort``, how many of the highest scores to report too."""
    rescoring: Rescoring | None = None


class Entry(NamedTuple):
    score: float
    id: str
    segment: str
    number: int
    sort_keys: tuple[SortKey | None, ...] = ()


class Ranked(NamedTuple):
    totals: list[int | Callable[[], int]]
    """The number of hits in each segment, or a way to count them: that reads postings which ranking skips."""
    entries: list[Entry]
    counts: dict[str, Counter[str]]
    best: list[float]

    def total(self) -> int:
        return sum([total if isinstance(total, int) else total() for total in self.totals])


def combine_collections(parts: Sequence[Collection]) -> Collection:
    sums: list[Counter[Any]] = [Counter(), Counter()]
    for part in parts:
        sums[0].update(part.total_lengths)
        sums[1].update(part.containing)
    return Collection(sum(part.documents for part in parts), *map(dict, sums))


def combine_ranked(parts: Iterable[Ranked], request: Request) -> Ranked:
    """Ties break by id, so the order does not depend on how documents fall into segments."""
    totals, entries, counts = [], [], {key: Counter[str]() for key in request.count_by}
    best: list[float] = []
    for part in parts:
        totals += part.totals
        best += part.best
        entries += part.entries
        for key, more in part.counts.items():
            counts[key].update(more)
    entries.sort(key=lambda entry: (-entry[0], entry[1]))
    for at, key in reversed(list(enumerate(request.sort))):  # documents without a key come last in either direction
        valued = [(entry.sort_keys[at] or (), entry) for entry in entries if entry.sort_keys[at]]
        valued.sort(key=itemgetter(0), reverse=key.startswith("-"))
        entries = [entry for _, entry in valued] + [entry for entry in entries if not entry.sort_keys[at]]
    return Ranked(totals, entries[: request.depth], counts, sorted(best, reverse=True)[: request.best])


class Found(NamedTuple):
    """What a segment has of a query's terms."""

    stored: Lookup
    places: dict[int, Places]
    """Of the terms that are phrases, by their row."""
    lookup: Lookup
    """Both together."""


class Retrieval:
    def __init__(self, segments: Sequence[LiveSegment], query: Node) -> None:
        self.segments = segments
        self.query = query
        self.terms = list(dict.fromkeys(all_terms(query)))
        self.rows = dict(zip(self.terms, range(len(self.terms)), strict=True))
        self._keys = Keys(self.terms, segments[0].segment.fields if segments else FIELDS)
        self.phrases = {self.rows[t]: phrase for words in all_words(query) for t, phrase in words.phrases.items()}
        self._found: dict[Segment, Found] = {}
        self._read: tuple[dict[Place, int], NDArray[np.bool_], Occurrences] | None = None
        """The occurrences that were read last. Snippets need mostly what the second step of the ranking did."""

    def found(self, segment: Segment) -> Found:
        if segment not in self._found:
            stored = segment.look_up(self._keys)
            places = {row: clue_places(segment, phrase) for row, phrase in self.phrases.items()}
            places = {row: each for row, each in places.items() if len(each)}
            self._found[segment] = Found(stored, places, Derived(stored, places) if places else stored)
        return self._found[segment]

    def lookup(self, segment: Segment) -> Lookup:
        return self.found(segment).lookup

    def places(self, entries: Iterable[Entry]) -> list[Place]:
        by_name = {live.entry.name: live.segment for live in self.segments}
        return [(by_name[entry[2]], entry[3]) for entry in entries]

    @property
    def has_positions(self) -> bool:
        return not self.segments or isinstance(self.segments[0].segment, Format2Segment)

    def occurrences(self, places: Sequence[Place], chosen: NDArray[np.bool_]) -> Occurrences:
        """Those of the ``chosen`` rows' terms in some documents, if the index ``has_positions``."""

        def inside(segment: Segment, numbers: Numbers) -> Iterator[Occurrences]:
            stored, derived, _ = self.found(segment)
            assert isinstance(stored, Located)
            yield stored.occurrences(numbers, chosen)
            for row in derived:
                if chosen[row]:
                    yield as_occurrences(derived[row], numbers, row, self.phrases[row].letters)

        if self._read and (owners := [self._read[0].get(place, -1) for place in places]) and min(owners) >= 0:
            _, had, found = self._read
            renumbered = np.full(len(self._read[0]), -1, np.int32)
            renumbered[owners] = np.arange(len(places))
            found = found[(renumbered.take(found[:, OWNER]) >= 0) & chosen.take(found[:, TERM])]
            found[:, OWNER] = renumbered.take(found[:, OWNER])
            chosen = chosen & ~had
            return np.concatenate((found, gathered(places, inside))) if chosen.any() else found
        found = gathered(places, inside)
        self._read = dict(zip(places, range(len(places)), strict=True)), chosen, found
        return found

    def collection(self) -> Collection:
        if not self.segments:
            return Collection(0, {}, {})
        counts: Any = 0
        for live in self.segments:
            lookup = self.lookup(live.segment)
            counts = counts + (lookup.counts() if live.live is None else counted(lookup.postings(), live.live))
        containing = {term: count for term, count in zip(self.terms, counts.tolist(), strict=True) if count}
        lengths = map(sum, zip(*[live.total_lengths for live in self.segments], strict=True))
        fields = dict(zip(self.segments[0].segment.fields, lengths, strict=True))
        return Collection(sum([live.count for live in self.segments]), fields, containing)

    def scorers(self, weighting: Weighting) -> Iterator[tuple[LiveSegment, Scorer]]:
        """One at a time, so that only one segment's postings are held."""
        for live in self.segments:
            yield live, Scorer(live.segment, Conditions(live.segment, self.lookup(live.segment), self.rows), weighting)

    def rank(self, request: Request, weighting: Weighting) -> Ranked:
        parts: list[Ranked] = []
        scores: list[float] = []
        for live, scorer in self.scorers(weighting):
            floor = scores[request.depth - 1] if 0 < request.depth <= len(scores) else 0.0
            parts.append(self._rank(live, scorer, request, floor))
            scores = sorted(scores[: request.depth] + [entry[0] for entry in parts[-1].entries], reverse=True)
        return combine_ranked(parts, request)

    def _rank(self, live: LiveSegment, scorer: Scorer, request: Request, floor: float) -> Ranked:
        """No score below ``floor`` can be among the first, because of other segments' hits."""
        segment, allowed = live.segment, live.live
        if request.where:
            passing = scorer.conditions.holds(request.where)
            allowed = passing if allowed is None else passing & allowed
        depth, floor = (segment.count, 0) if request.sort or request.count_by else (request.depth, floor)
        numbers, scores, total = scorer.hits(self.query, allowed, depth, floor)
        counts = {key: any_column(segment, key).count(numbers) for key in request.count_by}
        best = (
            (np.partition(scores, -request.best)[-request.best :] if len(scores) > request.best else scores).tolist()
            if request.best
            else []
        )
        if request.rescoring:
            scores = request.rescoring.others(scores)
            own = {n: score for (name, n), score in request.rescoring.scores.items() if name == live.entry.name}
            scores[numbers.searchsorted(list(own))] = list(own.values())
        if len(numbers) > request.depth:
            kept = _first(segment, numbers, scores, request)
            numbers, scores = numbers[kept], scores[kept]
        name, identify = live.entry.name, segment.id
        entries = [
            Entry(score, identify(n), name, n) for score, n in zip(scores.tolist(), numbers.tolist(), strict=True)
        ]
        if request.sort:
            columns = [any_column(segment, key.removeprefix("-")).sort_keys(numbers) for key in request.sort]
            entries = [entry._replace(sort_keys=tuple(keys)) for entry, *keys in zip(entries, *columns, strict=True)]
        return Ranked([total], entries, counts, best)


def _orders(segment: Segment, numbers: Numbers, scores: Values, sort: Sequence[str]) -> Iterator[NDArray[Any]]:
    """What hits are ordered by, ascending: the sort keys, the score, and the id."""
    for key in sort:
        ranks = any_column(segment, key.removeprefix("-")).ranks.take(numbers)
        yield -ranks if key.startswith("-") else (ranks - 1).view(np.uint32)  # either way, no value comes last
    yield -scores
    yield id_ranks(segment).take(numbers)


def _first(segment: Segment, numbers: Numbers, scores: Values, request: Request) -> NDArray[np.intp]:
    """Which of the hits are the segment's first in the requested order. A few that tie with the last may come along."""
    if not request.depth:
        return np.empty(0, np.intp)
    sure, tied, room = [], None, request.depth
    for at, order in enumerate(_orders(segment, numbers, scores, request.sort)):
        values = order if tied is None else order.take(tied)
        last = np.partition(values, room - 1)[room - 1]
        before, same = (values < last).nonzero()[0], (values == last).nonzero()[0]
        sure.append(before if tied is None else tied[before])
        tied, room = same if tied is None else tied[same], room - len(before)
        if len(tied) <= room + (_MANY_TIES if at == len(request.sort) else 0):
            break
    return np.concatenate([*sure, tied])
