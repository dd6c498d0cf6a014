"""The tagger that analysis and learning use. It chooses the language of each stretch of text by its script."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cnsearch.tagging.dictionary import UserDictionary, placed_nouns
from cnsearch.tagging.english import EnglishTagger
from cnsearch.tagging.korean import MASK, KoreanTagger
from cnsearch.tagging.morphemes import EDGE, Morpheme, Stretch
from cnsearch.text.normalize import Span

_SHORT_TEXT = 300
"""Up to this length, as in queries, titles and cells, the compounds that MeCab misreads when bare are put right."""
_LONGEST_MISREAD = 10
_HANGUL = re.compile("[가-힣]")
_HANGUL_WORD = re.compile("[가-힣]{4,}")
# Two or more Latin words. One alone, as in "LG 전자", is a noun of the Korean sentence.
_ENGLISH = re.compile(
    r"[A-Za-z](?<![A-Za-z0-9].)[A-Za-z0-9]*+(?:[ \n,.;:'-]{1,3}+(?:[0-9]++ )?[A-Za-z][A-Za-z0-9]*+)++"
)

_Entries = list[tuple[Span, list[tuple[Morpheme, Span]]]]
"""Spans of text whose morphemes are settled before tagging."""


def english_stretches(chunk: str) -> list[str]:
    """The parts of a chunk of normalised text that ``Tagger`` takes for English."""
    return _ENGLISH.findall(chunk) if _HANGUL.search(chunk) else [chunk]


class Tagger:
    """``lexicons`` holds what each language's tagger has learned, and ``dictionary`` a user's words."""

    def __init__(
        self, lexicons: Mapping[str, Mapping[str, Any]], dictionary: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        self._korean = KoreanTagger(lexicons.get("ko", {}).get("splits", {}))
        self._misread: Mapping[str, Sequence[str]] = lexicons.get("ko", {}).get("misread", {})
        self._english = EnglishTagger(lexicons.get("en", {}))
        self._dictionary = UserDictionary(dictionary or {})

    def stretches(self, chunk: str) -> list[Stretch]:
        """Tag a chunk of normalised text. The first stretch is the chunk's own; any others are English inside it."""
        return self.tag([chunk])[0]

    def tag(self, chunks: Sequence[str]) -> list[list[Stretch]]:
        """The stretches of each chunk. Doing one step for all of them at a time keeps the processor's caches warm."""
        entries = list(map(self._entries, chunks))
        tagged: list[list[Stretch]] = []
        korean: dict[int, str] = {}
        for at, chunk in enumerate(chunks):
            masked = _masked(chunk, [span for span, _ in entries[at]])
            if _HANGUL.search(chunk):
                inner = list(_ENGLISH.finditer(masked))
                tagged.append([self._english.tag(match[0], base=match.start()) for match in inner])
                korean[at] = _masked(masked, [match.span() for match in inner])
            else:
                tagged.append([self._english.tag(masked.replace(MASK, " "))])
        for at, stretch in zip(korean, self._korean.tag(list(korean.values())), strict=True):
            tagged[at].insert(0, stretch)
        for stretches, own in zip(tagged, entries, strict=True):
            if own:
                _insert(stretches[0], own)
        return tagged

    def _entries(self, chunk: str) -> _Entries:
        entries = list(self._dictionary.find(chunk)) if self._dictionary else []
        for word in _HANGUL_WORD.finditer(chunk) if len(chunk) <= _SHORT_TEXT else ():
            starts = (word[0][:length] for length in range(min(len(word[0]), _LONGEST_MISREAD), 3, -1))
            if bare := next(filter(self._misread.__contains__, starts), None):
                start, end = word.start(), word.start() + len(bare)
                if not any(a < end and start < b for (a, b), _ in entries):
                    entries.append(((start, end), list(placed_nouns(self._misread[bare], start))))
        return entries


def _masked(text: str, spans: list[Span]) -> str:
    pieces: list[str] = []
    done = 0
    for start, end in sorted(spans):
        pieces += text[done:start], MASK.rjust(end - start)
        done = end
    return "".join(pieces) + text[done:]


def _insert(stretch: Stretch, entries: _Entries) -> None:
    """Put settled morphemes in place of their masks."""
    masks = {end - 1 for (_, end), _ in entries}
    first, *spans, last = stretch.spans
    tagged = zip(stretch.morphemes[1:-1], spans, strict=True)
    merged = [(morpheme, span) for morpheme, span in tagged if morpheme is not EDGE or masks.isdisjoint(range(*span))]
    merged += (noun for _, nouns in entries for noun in nouns)
    merged.sort(key=lambda item: item[1][0])
    stretch.morphemes[1:-1] = [morpheme for morpheme, _ in merged]
    stretch.spans = [first, *(span for _, span in merged), last]
