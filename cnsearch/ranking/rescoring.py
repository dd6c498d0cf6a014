"""Putting the two steps of the ranking together."""

from collections.abc import Callable

import numpy as np

from cnsearch.ranking.evidence import Evidence, is_english_query, rescored_count
from cnsearch.ranking.retrieval import Entry, Ranked, Request, Rescoring, Retrieval
from cnsearch.ranking.weighting import Weighting

Rank = Callable[[Retrieval, Request], tuple[Ranked, Weighting]]
"""The first step, in this process or on a cluster."""


def weighed(retrieval: Retrieval, weighting: Weighting, first: list[Entry]) -> tuple[Evidence, Rescoring]:
    evidence = Evidence(retrieval, weighting, retrieval.places(first), [entry.score for entry in first])
    return evidence, Rescoring(evidence.share, dict(zip([e[2:4] for e in first], evidence.scores(), strict=True)))


def _with_scores(entries: list[Entry], rescoring: Rescoring) -> list[Entry]:
    scores, rest = list(rescoring.scores.values()), entries[len(rescoring.scores) :]
    scores += rescoring.others(np.array([entry.score for entry in rest])).tolist() if rest else []
    return [Entry(score, *entry[1:]) for score, entry in zip(scores, entries, strict=True)]


def rescored(retrieval: Retrieval, request: Request, rank: Rank) -> tuple[Ranked, Weighting]:
    if not (count := rescored_count(retrieval.query, request.ranking)) or not request.depth:
        return rank(retrieval, request)
    if not request.sort:
        ranked, weighting = rank(retrieval, request._replace(depth=max(request.depth, count)))
        entries = _with_scores(ranked.entries, weighed(retrieval, weighting, ranked.entries[:count])[1])
        entries.sort(key=lambda entry: (-entry[0], entry[1]))
        return ranked._replace(entries=entries[: request.depth]), weighting
    ranked, weighting = rank(retrieval, request._replace(best=count))
    if (
        ranked.entries
        and max([entry.score for entry in ranked.entries]) < ranked.best[-1]
        and not is_english_query(retrieval.query)
    ):
        # None of the sorted hits is among the first by score, so they need only the evidence's weights.
        return ranked._replace(entries=_with_scores(ranked.entries, weighed(retrieval, weighting, [])[1])), weighting
    first = rank(retrieval, Request(request.ranking, count, where=request.where))[0].entries
    return rank(retrieval, request._replace(rescoring=weighed(retrieval, weighting, first)[1]))
