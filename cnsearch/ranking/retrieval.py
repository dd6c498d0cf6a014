"""One query against a set of segments, in two steps: count its terms, then rank with everyone's counts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.fields import FIELDS
from cnsearch.document import value_text
from cnsearch.query.nodes import PREFIX, Node, Words, all_terms
from cnsearch.ranking.conditions import Mask, column_name
from cnsearch.ranking.pnorm import from_gain
from cnsearch.ranking.scorer import Collection, Scorer, Values, Weighting
from cnsearch.ranking.values import SortKey, sort_key
from cnsearch.ranking.weights import Ranking, is_bursty
from cnsearch.storage.segment import TITLE_COLUMN, Column, Keys, Segment, Term
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.table import Postings

_ROUNDING = 1 - 1e-9  # sums this close may become equal scores, and then ids decide


@dataclass(frozen=True)
class Request:
    ranking: Ranking
    depth: int
    """How many of the first hits are wanted."""
    sort: str | None = None
    """A key to sort by before the score; ``-key`` descends."""
    count_by: tuple[str, ...] = ()


class Entry(NamedTuple):
    score: float
    id: str
    segment: str
    number: int
    sort_key: SortKey | None = None


@dataclass
class Ranked:
    total: int = 0
    entries: list[Entry] = field(default_factory=list)
    counts: dict[str, Counter[str]] = field(default_factory=dict)


def combine_collections(parts: Iterable[Collection]) -> Collection:
    documents, lengths = 0, [0] * len(FIELDS)
    containing: dict[Term, int] = {}
    occurrences: dict[Term, int] = {}
    for part in parts:
        documents += part.documents
        lengths = [a + b for a, b in zip(lengths, part.total_lengths, strict=True)]
        for whole, counts in ((containing, part.containing), (occurrences, part.occurrences)):
            for term, count in counts.items():
                whole[term] = whole.get(term, 0) + count
    return Collection(documents, tuple(lengths), containing, occurrences)


def combine_ranked(parts: Iterable[Ranked], request: Request) -> Ranked:
    """Ties break by id, so the order does not depend on how documents fall into segments."""
    whole = Ranked(counts={key: Counter() for key in request.count_by})
    for part in parts:
        whole.total += part.total
        whole.entries += part.entries
        for key, counts in part.counts.items():
            whole.counts[key].update(counts)
    entries = sorted(whole.entries, key=lambda entry: (-entry.score, entry.id))
    if request.sort:  # documents without the key come last in either direction
        valued = [entry for entry in entries if entry.sort_key]
        valued.sort(key=lambda entry: entry.sort_key or (), reverse=request.sort.startswith("-"))
        entries = valued + [entry for entry in entries if not entry.sort_key]
    whole.entries = entries[: request.depth]
    return whole


class Retrieval:
    def __init__(self, segments: Sequence[LiveSegment], query: Node) -> None:
        self._query = query
        terms = dict.fromkeys(all_terms(query))
        keys = Keys([term for term in terms if term[1][-1] != PREFIX])
        prefixes = [term for term in terms if term[1][-1] == PREFIX]
        self._postings: list[tuple[LiveSegment, dict[Term, Postings]]] = []
        for live in segments:
            postings = live.segment.postings(keys)
            postings.update({term: live.segment.prefix_postings(term[0], term[1][:-1]) for term in prefixes})
            self._postings.append((live, postings))

    def collection(self) -> Collection:
        return combine_collections(_collection(live, postings) for live, postings in self._postings)

    def scorers(self, ranking: Ranking, collection: Collection) -> list[tuple[LiveSegment, Scorer]]:
        weighting = Weighting(ranking, collection)
        return [(live, Scorer(live, postings, weighting)) for live, postings in self._postings]

    def rank(self, request: Request, collection: Collection) -> Ranked:
        scorers = self.scorers(request.ranking, collection)
        return combine_ranked((self._rank(live, scorer, request) for live, scorer in scorers), request)

    def _rank(self, live: LiveSegment, scorer: Scorer, request: Request) -> Ranked:
        query, ranking, segment = self._query, request.ranking, live.segment
        sort_keys: Sequence[SortKey | None]
        if isinstance(query, Words) and scorer.is_summed(query) and not request.sort:
            sums, total = scorer.gain_sums(query)
            if live.live is not None:
                sums *= live.live
            found = sums > 0
            numbers = _largest(sums, request.depth, scorer.likely_best(query, request.depth))
            scores = from_gain(ranking.operator, sums[numbers] / (total or 1), ranking.p)
            sort_keys = [None] * len(numbers)
        else:
            values, found = scorer.evaluate(query)
            found = found & live.mask()
            numbers, sort_keys = _first(segment, values, found, request)
            scores = values[numbers]
        entries = [
            Entry(score, segment.id(number), live.entry.name, number, key)
            for score, number, key in zip(scores.tolist(), numbers.tolist(), sort_keys, strict=True)
        ]
        counts = {key: _count(_column(segment, key), found) for key in request.count_by}
        return Ranked(int(np.count_nonzero(found)), entries, counts)


def _collection(live: LiveSegment, postings: dict[Term, Postings]) -> Collection:
    containing, occurrences = {}, {}
    for term, (documents, frequencies) in postings.items():
        if live.live is not None:
            frequencies = frequencies[live.live[documents]]
        if len(frequencies):
            containing[term] = len(frequencies)
            if is_bursty(term[1]):
                occurrences[term] = int(frequencies.sum())
    return Collection(live.count, tuple(live.total_lengths), containing, occurrences)


def _kth_largest(values: NDArray[Any], k: int) -> Any:
    return np.partition(values, len(values) - k)[len(values) - k]


def _largest(sums: Values, k: int, sample: NDArray[Any] | None) -> NDArray[np.intp]:
    """The places of the k largest positive sums, and of all that tie with the last.

    The k-th largest in a ``sample`` of k or more places is a floor that few pass, and far cheaper than a partition.
    """
    floor = _kth_largest(sums.take(sample), k) * _ROUNDING if k and sample is not None else 0.0
    numbers = (sums > floor).nonzero()[0]
    if len(numbers) <= k or not k:
        return numbers[:k]
    passed = sums[numbers]
    best: NDArray[np.intp] = numbers[passed >= _kth_largest(passed, k) * _ROUNDING]
    return best


def _column(segment: Segment, key: str) -> Column:
    if key == "id":
        return Column(segment.ids(), np.arange(segment.count, dtype=np.int32))
    return segment.column(TITLE_COLUMN if key == "title" else column_name(segment, key))


def _first(
    segment: Segment, values: Values, found: Mask, request: Request
) -> tuple[NDArray[np.intp], list[SortKey | None]]:
    """The segment's first hits in the requested order, with all that tie with the last, and their sort keys."""
    if not request.depth:
        return np.empty(0, np.intp), []
    numbers = np.flatnonzero(found)
    column = (
        _column(segment, request.sort.removeprefix("-")) if request.sort else Column([], np.zeros(len(found), np.int32))
    )
    codes = column.codes[numbers]
    keys = {code: sort_key(column.values[code]) for code in np.unique(codes).tolist() if code < len(column.values)}
    if len(numbers) > request.depth:
        descending = bool(request.sort and request.sort.startswith("-"))
        places = {key: place for place, key in enumerate(sorted(set(keys.values()), reverse=descending))}
        ranks = np.full(len(column.values) + 1, len(places))
        ranks[list(keys)] = [places[key] for key in keys.values()]
        rank, score = ranks[codes], values[numbers]
        last_rank = np.partition(rank, request.depth - 1)[request.depth - 1]
        room = request.depth - np.count_nonzero(rank < last_rank)
        last_score = _kth_largest(score[rank == last_rank], int(room))
        numbers = numbers[(rank < last_rank) | ((rank == last_rank) & (score >= last_score))]
    return numbers, [keys.get(code) for code in column.codes[numbers].tolist()]


def _count(column: Column, found: Mask) -> Counter[str]:
    counts: Counter[str] = Counter()
    tallies = np.bincount(column.codes[found], minlength=len(column.values)).tolist()
    for value, tally in zip(column.values, tallies, strict=False):  # the last tally is of those without a value
        if tally:
            counts.update(dict.fromkeys(map(value_text, value if isinstance(value, list) else [value]), tally))
    return counts
