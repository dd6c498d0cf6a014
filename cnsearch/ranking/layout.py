"""The sentences of several documents, laid end to end so that one call can weigh them all."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import OWNER, Occurrences
from cnsearch.kernels.windows import Window, best_windows, sentence_scores
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.storage.segment import Segment

Place = tuple[Segment, int]
"""A document: its segment, and its number there."""

_NO_OCCURRENCE = np.empty((0, 4), np.int32)
_NO_SENTENCE = np.zeros((1, 3), np.uint8)


def gathered(
    places: Sequence[Place], inside: Callable[[Segment, NDArray[np.int64]], Iterable[Occurrences]]
) -> Occurrences:
    """What ``inside`` gives for each segment's ascending documents. ``OWNER`` is a place in ``places``."""
    groups: dict[Segment, list[tuple[int, int]]] = {}
    for owner, (segment, number) in enumerate(places):
        groups.setdefault(segment, []).append((number, owner))
    parts = [_NO_OCCURRENCE]
    for segment, members in groups.items():
        numbers, owners = np.array(list(zip(*sorted(members), strict=True)), np.int64)
        for part in inside(segment, numbers):
            part[:, OWNER] = owners.take(part[:, OWNER])
            parts.append(part)
    return np.concatenate(parts)


class Layout:
    """Each document has a sentence, if only an empty one."""

    def __init__(self, places: Sequence[Place]) -> None:
        tables = [_NO_SENTENCE]
        firsts = [0]
        for segment, number in places:
            table = segment.sentences(number)
            tables.append(table if len(table) else _NO_SENTENCE)
            firsts.append(firsts[-1] + len(tables[-1]))
        columns = np.concatenate(tables).T
        self.firsts = np.array(firsts, np.int64)
        """The first sentence of each document, and then the number of all."""
        self.characters: NDArray[np.int64] = columns[0].cumsum(dtype=np.int64)
        """Where each sentence starts, and where the last ends."""
        self.letters: NDArray[np.int64] = columns[1].cumsum(dtype=np.int64)
        self.kinds: NDArray[np.uint8] = columns[2, 1:].copy()
        """What ends each."""

    def windows(self, found: Occurrences, weights: NDArray[np.float64], size: int, each: int) -> list[Window]:
        """The best runs of sentences in each document. Snippets and passages are both chosen here.

        A sentence's score is read as the log odds that it has the answer, and a window has the sum of those odds.
        """
        c = CONSTANTS
        reaches = (0, 0, c["in_sentence"]), (c["before_reach"], 0, c["before"]), (*[c["around_reach"]] * 2, c["around"])
        scores = sentence_scores(found, weights, self.firsts, self.letters, self.characters, np.array(reaches))
        return best_windows(scores, self.firsts, self.characters, self.kinds, size, each, c["spread"])
