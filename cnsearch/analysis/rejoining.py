"""Reading a text a second time without the gaps that may have cut its words."""

import re
from collections.abc import Iterable, Iterator

from cnsearch.analysis.fields import COMPOUND, GRAM
from cnsearch.tagging.morphemes import Morpheme
from cnsearch.text.normalize import Span
from cnsearch.text.surface import RawToken

_BEFORE = re.compile(r"(?:\w+ )?\w*\Z")
_AFTER = re.compile(r"\w*(?: \w+)?")
_REACH = 20


class Rejoined:
    """The words around some gaps, without those gaps. ``text`` is to be analysed, and its tokens given to ``new``."""

    def __init__(self, whole: str, gaps: list[Span]) -> None:
        first, last = gaps[0][0], gaps[-1][1]
        before, after = _BEFORE.search(whole, max(first - _REACH, 0), first), _AFTER.match(whole, last, last + _REACH)
        assert before and after  # both may be empty
        edges = [before.start(), *(edge for gap in gaps for edge in gap), after.end()]
        pieces = list(zip(edges[::2], edges[1::2], strict=True))
        self.text = "".join([whole[start:end] for start, end in pieces])
        self._origins = [at for start, end in pieces for at in range(start, end)]

    def new(self, tokens: Iterable[RawToken]) -> Iterator[RawToken]:
        """Those that the first reading cannot have: they reach across a gap, or hold a noun that does."""
        joined: list[Span] = []
        for field, term, a, b, is_whole, source in tokens:
            if not a < b <= len(self._origins):
                continue
            start, end = self._origins[a], self._origins[b - 1] + 1
            if field == COMPOUND:
                if not any(start <= first and last <= end for first, last in joined):
                    continue
            elif end - start == b - a or (isinstance(source, Morpheme) and source.tag == "UNKNOWN"):
                continue
            elif field != GRAM:
                joined.append((start, end))
            yield field, term, start, end, is_whole and field != GRAM, source
