"""The measures of trec_eval, for one query's ranking."""

from collections.abc import Mapping, Sequence
from math import log2

Grades = Mapping[str, int]
"""Each judged document's grade. Above 0 is relevant."""


def _precisions(ranking: Sequence[str], grades: Grades) -> list[float]:
    """The precision at each relevant document."""
    ranks = [rank for rank, document in enumerate(ranking, 1) if grades.get(document, 0) > 0]
    return [found / rank for found, rank in enumerate(ranks, 1)]


def _relevant(grades: Grades) -> int:
    return sum(grade > 0 for grade in grades.values())


def recall(ranking: Sequence[str], grades: Grades) -> float:
    return len(_precisions(ranking, grades)) / _relevant(grades)


def average_precision(ranking: Sequence[str], grades: Grades) -> float:
    return sum(_precisions(ranking, grades)) / _relevant(grades)


def eleven_point_precision(ranking: Sequence[str], grades: Grades) -> float:
    """Interpolated precision at recall 0, 0.1, ... 1. A level needs as many documents as trec_eval rounds it to."""
    precisions = _precisions(ranking, grades)
    needed = (int(level / 10 * _relevant(grades) + 0.9) for level in range(11))
    return sum(max(precisions[max(count - 1, 0) :], default=0.0) for count in needed) / 11


def precision_at_10(ranking: Sequence[str], grades: Grades) -> float:
    return len(_precisions(ranking[:10], grades)) / 10


def ndcg_at_10(ranking: Sequence[str], grades: Grades) -> float:
    def gain(found: Sequence[int]) -> float:
        return sum(max(grade, 0) / log2(rank + 1) for rank, grade in enumerate(found[:10], 1))

    return gain([grades.get(document, 0) for document in ranking[:10]]) / gain(sorted(grades.values(), reverse=True))


MEASURES = {
    "recall": recall,
    "11pt_avg_precision": eleven_point_precision,
    "p@10": precision_at_10,
    "ndcg@10": ndcg_at_10,
    "map": average_precision,
}
