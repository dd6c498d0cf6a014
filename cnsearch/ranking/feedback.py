"""Feedback terms: the words that the first hits of an English query have in common (as in RM3).

They only reorder hits. Korean gets none: they lowered its scores, and finding them would need the tagger.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from heapq import nlargest
from operator import itemgetter

from cnsearch.ranking.layout import Place
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.stemmer import stem

_WORD = re.compile("[a-z]{3,40}")
_CHARACTERS = 2000
_SHORT_TEXT = 20


@lru_cache(maxsize=1 << 15)
def _term(word: str) -> str:
    return "" if closed_class(word) else stem(word)


def common_words(places: Sequence[Place], gains: Sequence[float], limit: int) -> list[tuple[str, float]]:
    """Stems, by their share of the documents' first words. A document counts by how good a hit it is."""
    shares: dict[str, float] = {}
    for (segment, number), gain in zip(places, gains, strict=True):
        text = f"{segment.title(number)} {segment.text(number, 0, _CHARACTERS)}".lower()
        counts = Counter(filter(None, map(_term, _WORD.findall(text))))
        weight = (gain / gains[0]) ** 4 / (counts.total() + _SHORT_TEXT)
        for word, count in counts.items():
            shares[word] = shares.get(word, 0) + count * weight
    return nlargest(limit, shares.items(), key=itemgetter(1))
