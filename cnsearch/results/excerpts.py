"""From the windows that the ranking chose to their text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from cnsearch.analysis.schema import searched_parts
from cnsearch.kernels.layout import PAGE, Occurrences
from cnsearch.kernels.windows import Window
from cnsearch.ranking.layout import Layout, Place
from cnsearch.results.matches import Matcher
from cnsearch.text.letters import letter_count
from cnsearch.text.normalize import Span

_LEAD = 0.2
"""The share of a cut sentence that is kept before its first match, or after its last."""
_WORD_START = re.compile(r"\S*\s+")
_LONGEST_WORD = 20
_EVERY_POSITION = 1 << 31


class Excerpt(NamedTuple):
    text: str
    start: int
    spans: tuple[Span, ...]
    """The matches in ``text``."""
    title_spans: tuple[Span, ...]
    page: int
    """From 1, counting form feeds."""
    fields: tuple[str, ...]
    """The parts of the document that have matches."""


def page_number(page: int, metadata: Mapping[str, Any]) -> int | None:
    """The page of a PDF, or the slide of a presentation. Other documents have no fixed pages."""
    return page if metadata.get("type") in ("pdf", "pptx", "pptm", "ppsx", "ppt", "pps", "odp") else None


def _trimmed(text: str, spans: list[Span], start: int, sentence: int, size: int) -> Span:
    """At most ``size`` characters from ``start`` on, with no outer spacing. The best sentence ends at ``sentence``."""
    start = len(text) - len(text[start:].lstrip())
    inside = [span for span in spans if span[0] < sentence] if sentence - start > size else None
    if inside and inside[-1][1] > start + size:
        last = inside[-1][1]
        # The run of matches that covers the most, if they do not all fit.
        first = max(inside, key=lambda one: sum([b - a for a, b in inside if one[0] <= a and b <= one[0] + size]))[0]
        lead = max(min(first, max(first - int(_LEAD * size), last - size), sentence - size), 0)
        word = _WORD_START.match(text, lead, first) if lead else None
        start = max(start, word.end() if word else lead)
    end = start + size
    if end < len(text.rstrip()):
        end = max(text.rfind(" ", max(end - min(_LONGEST_WORD, size // 4), start + 1), end + 1), 0) or end
    return start, start + len(text[start:end].rstrip())


def _fields(place: Place, in_text: bool, beyond: list[Span]) -> tuple[str, ...]:
    """``beyond`` are the marks after the text: in the heading, and then in the other ``searched_parts``."""
    segment, number = place
    if not beyond or beyond[-1][1] <= letter_count(segment.title(number)):
        return ("title",) * bool(beyond) + ("text",) * in_text
    names, first = [], 0
    for name, text in searched_parts(segment.title(number), segment.metadata(number), segment.fields):
        end = first + letter_count(text)
        names.append([name] * any(first <= start < end for start, _ in beyond))
        first = end + 1
    return tuple(dict.fromkeys((*names[0], *["text"] * in_text, *(name for own in names[1:] for name in own))))


def excerpts(
    matcher: Matcher,
    places: Sequence[Place],
    layout: Layout,
    found: Occurrences,
    windows: Sequence[Window],
    size: int,
    *,
    fill: bool,
) -> Iterator[Excerpt]:
    """With ``fill``, an excerpt starts at the first sentence with a match, and may end in the middle of a later one."""
    firsts, characters, letters, kind = (
        layout.firsts.tolist(),
        layout.characters.item,
        layout.letters.item,
        layout.kinds,
    )
    ranges = []
    bounds: list[tuple[int, int, int]] = []
    for owner, low, anchor, high, _, _ in windows:
        first, last = firsts[owner], firsts[owner + 1]
        while fill and high < last and kind[high - 1] != PAGE and characters(high) - characters(anchor) < size:
            high += 1
        before = letters(first)
        ranges.append((owner, first, low, anchor, high))
        bounds += (
            (owner, letters(low) - before, letters(high) - before),
            (owner, letters(last) - before + 1, _EVERY_POSITION),
        )
    marks = matcher.marks(found, bounds)
    pages = (kind == PAGE).nonzero()[0]
    for (owner, first, low, anchor, high), in_text, beyond in zip(ranges, marks[::2], marks[1::2], strict=True):
        segment, number = places[owner]
        offset = characters(low) - characters(first)
        text = segment.text(number, offset, characters(high) - characters(first))
        spans = matcher.spans(text, in_text[0] or in_text[1])
        begin = low
        while fill and spans and begin < anchor and characters(begin + 1) - characters(low) <= spans[0][0]:
            if characters(high) - characters(begin) <= size:
                break
            begin += 1
        skipped = characters(begin) - characters(low)
        start, end = _trimmed(text, spans, skipped, characters(anchor + 1) - characters(low), size)
        shown = tuple([(max(a, start) - start, min(b, end) - start) for a, b in spans if a < end and b > start])
        titled = tuple(matcher.spans(segment.title(number), beyond[0])) if beyond[0] else ()
        kind_shown = 0 if in_text[0] or beyond[0] else 1
        fields = _fields(places[owner], bool(in_text[kind_shown]), beyond[kind_shown])
        page = 1 + int(pages.searchsorted(low) - pages.searchsorted(first)) if len(pages) else 1
        yield Excerpt(text[start:end], offset + start, shown, titled, page, fields)
