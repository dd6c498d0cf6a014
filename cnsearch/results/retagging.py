"""Where terms stand in a document of format 1, which has no positions: its text is analysed again."""

from collections import defaultdict
from heapq import nlargest

import numpy as np
from numpy.typing import NDArray

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import TITLE_FIELD
from cnsearch.kernels.layout import Occurrences
from cnsearch.storage.segment import Segment
from cnsearch.storage.terms import PREFIX, Keys, Term, part_of
from cnsearch.text.letters import letter_count, positions
from cnsearch.text.normalize import chunks, normalize

_PIECE_LENGTH = 500
_PIECES_TAGGED = 3


def _pieces(text: str, weights: dict[str, float], *, everywhere: bool) -> list[tuple[int, str]]:
    """Each after its first position. For a snippet, the pieces with the most of the query's letters are enough."""
    pieces = list(chunks(text) if everywhere else chunks(text, _PIECE_LENGTH))
    placed = list(zip(positions(text, [offset for offset, _ in pieces]), (piece for _, piece in pieces), strict=True))

    def promise(piece: tuple[int, str]) -> float:
        plain = normalize(piece[1]).lower()
        return sum(weight for term, weight in weights.items() if term in plain)

    return placed if everywhere or len(placed) <= _PIECES_TAGGED else nlargest(_PIECES_TAGGED, placed, key=promise)


def retagged(
    analyzer: Analyzer,
    segment: Segment,
    numbers: NDArray[np.int64],
    terms: list[Term],
    weights: NDArray[np.float64],
    *,
    everywhere: bool,
) -> Occurrences:
    """What ``Located.occurrences`` would give for the terms that have a weight."""
    postings = segment.look_up(Keys(terms, segment.fields)).postings()
    found = []
    for owner, number in enumerate(numbers.tolist()):
        rows = {term: row for row, term in enumerate(terms) if weights[row] and number in part_of(postings, row)[0]}
        prefixes = [(field, text[:-1], row) for (field, text), row in rows.items() if text.endswith(PREFIX)]
        by_text: dict[str, float] = defaultdict(float)
        for (_, text), row in rows.items():
            by_text[text.rstrip(PREFIX)] += weights[row]
        body = segment.text(number)
        title = letter_count(body) + 1, segment.title(number)
        for first, piece in (*_pieces(body, by_text, everywhere=everywhere), title) if rows else ():
            for token in analyzer.tokens(piece, "all"):
                for name in (token.field, TITLE_FIELD[token.field]) if first == title[0] else (token.field,):
                    matched = [row for field, start, row in prefixes if field == name and token.term.startswith(start)]
                    for row in [rows[name, token.term], *matched] if (name, token.term) in rows else matched:
                        start, end = positions(piece, (token.start, token.end))
                        found.append((row, owner, first + start, end - start))
    return np.array(sorted(found), np.int32).reshape(-1, 4)
