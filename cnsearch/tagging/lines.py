"""From the lines that MeCab prints to morphemes and their spans. ``lines_c`` is the compiled form."""

from collections.abc import Callable

from cnsearch.tagging.language import EDGE, Morpheme
from cnsearch.text.normalize import Span

Reading = tuple[tuple[Morpheme, ...], bool, bool]
"""A line's morphemes; whether they spell its text one after another, rather than share its characters; and whether it
is read with the line before it."""

_CACHED_LINES = 100_000


class Lines:
    """``read`` is given a line; or lines that are read as one, with the morphemes of all but the last."""

    def __init__(self, read: Callable[[str, tuple[Morpheme, ...]], Reading]) -> None:
        self._read = read
        self._known: dict[str, Reading] = {}

    def _reading(self, lines: str, before: tuple[Morpheme, ...]) -> Reading:
        if not (reading := self._known.get(lines)):
            if len(self._known) >= _CACHED_LINES:  # the commonest lines come back at once
                self._known.clear()
            reading = self._known[lines] = self._read(lines, before)
        return reading

    def placed(self, printed: str, text: str) -> tuple[list[Morpheme], list[Span]]:
        units: list[tuple[str, Reading, int, int]] = []
        end = 0
        for line in printed.split("\n")[:-2]:  # the last two are "EOS" and ""
            surface = line.partition("\t")[0]
            start = text.index(surface, end)
            end, reading = start + len(surface), self._reading(line, ())
            if reading[2] and units:
                before, reading, start, _ = units.pop()
                line = f"{before}\n{line}"
                reading = self._reading(line, reading[0])
            units.append((line, reading, start, end))
        morphemes, spans = [EDGE], [(0, 0)]
        for _, (found, is_spelled, _), start, end in units:
            morphemes += found
            for morpheme in found:
                spans.append((start, start := start + len(morpheme.form)) if is_spelled else (start, end))
        return [*morphemes, EDGE], [*spans, (len(text), len(text))]
