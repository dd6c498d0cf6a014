"""The snippets and highlights of a page of hits, worked out together on first use."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cnsearch.kernels.layout import LETTERS, OWNER, POSITION, TERM
from cnsearch.ranking.layout import Layout, Place
from cnsearch.results.matches import Match, Matcher
from cnsearch.storage.commit import decoding
from cnsearch.storage.folder import Folder
from cnsearch.text.letters import letter_count
from cnsearch.text.normalize import Span
from cnsearch.text.sentences import PAGE

SNIPPET_LENGTH = 200
_LEAD = 40
_CONTEXT_SHARE = 0.5
_WORD_START = re.compile(r"\S*\s+")


class Snippet(NamedTuple):
    text: str
    start: int
    spans: tuple[Span, ...]
    """In ``text``."""
    title_spans: tuple[Span, ...]
    page: int
    """From 1, counting form feeds."""


def _trimmed(text: str, spans: list[Span], sentence: int) -> Span:
    """The part of a text that makes the snippet. Its first ``sentence`` characters are what matches best."""
    start = len(text) - len(text.lstrip())
    inside = [span for span in spans if span[0] < sentence]
    if inside and inside[-1][1] > start + SNIPPET_LENGTH:
        lead = max(min(inside[0][0], inside[-1][1] + _LEAD - SNIPPET_LENGTH, sentence - SNIPPET_LENGTH), 0)
        word = _WORD_START.match(text, lead, inside[0][0]) if lead else None
        start = max(start, word.end() if word else lead)
    end = start + SNIPPET_LENGTH
    if end < len(text):
        end = max(text.rfind(" ", end - 20, end + 1), 0) or end
    return start, start + len(text[start:end].rstrip())


class Highlights:
    """``places`` are the documents; methods take a place among them."""

    def __init__(self, folder: Folder, matcher: Matcher, places: Sequence[Place]) -> None:
        self._reading = decoding(folder, "a segment")
        self._matcher = matcher
        self._places = places

    def text(self, at: int) -> str:
        segment, number = self._places[at]
        with self._reading:
            return segment.text(number)

    def spans(self, at: int, text: str) -> tuple[Span, ...]:
        """All the matches in a document's text."""
        with self._reading:
            found = self._matcher.occurrences([self._places[at]], everywhere=True)
            found = found[found[:, POSITION] < letter_count(text)]
            return tuple(self._matcher.spans(text, found[:, [POSITION, LETTERS, TERM]].tolist(), 0))

    @cached_property
    def snippets(self) -> list[Snippet]:
        with self._reading:
            return self._snippets()

    def _snippets(self) -> list[Snippet]:
        matcher, layout = self._matcher, Layout(self._places)
        found = matcher.occurrences(self._places)
        scores = layout.cover(found, matcher.weights, 0)
        scores += _CONTEXT_SHARE * layout.cover(found, matcher.weights, SNIPPET_LENGTH)
        firsts, characters, letters = layout.firsts.tolist(), layout.characters.item, layout.letters.item
        windows, bounds = [], []
        for first, end in pairwise(firsts):
            low = best = first + int(scores[first:end].argmax())
            while low > first and characters(end) - characters(low - 1) <= SNIPPET_LENGTH:
                low -= 1
            high = best + 1
            while high < end and characters(high) - characters(low) <= SNIPPET_LENGTH:
                high += 1
            windows.append((first, low, best, high))
            bounds.append(
                (letters(low) - letters(first), letters(high) - letters(first), letters(end) - letters(first))
            )
        lows, highs, ends = np.array(bounds, np.int32).take(found[:, OWNER], axis=0).T
        stands = found[:, POSITION]
        in_text: list[list[Match]] = [[] for _ in windows]
        in_title: list[list[Match]] = [[] for _ in windows]
        for row, owner, position, size in found[((stands >= lows) & (stands < highs)) | (stands > ends)].tolist():
            (in_title if position > bounds[owner][2] else in_text)[owner].append((position, size, row))

        snippets = []
        for at, ((segment, number), (first, low, best, high)) in enumerate(zip(self._places, windows, strict=True)):
            offset = characters(low) - characters(first)
            text = segment.text(number, offset, characters(high) - characters(first))
            spans = matcher.spans(text, in_text[at], bounds[at][0])
            start, end = _trimmed(text, spans, characters(best + 1) - characters(low))
            shown = tuple([(max(a, start) - start, min(b, end) - start) for a, b in spans if a < end and b > start])
            titled = in_title[at] and matcher.spans(
                segment.title(number), in_title[at], bounds[at][2] + 1, or_fragments=False
            )
            page = 1 + int(np.count_nonzero(layout.kinds[first:best] == PAGE))
            snippets.append(Snippet(text[start:end], offset + start, shown, tuple(titled or ()), page))
        return snippets
