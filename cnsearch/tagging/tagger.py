"""The tagger that analysis and learning use."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cnsearch.tagging.dictionary import UserDictionary, placed_nouns
from cnsearch.tagging.korean import KoreanTagger
from cnsearch.tagging.language import EDGE, Morpheme, Stretch
from cnsearch.text.normalize import Span

_SHORT_TEXT = 300
"""Up to this length, as in queries, titles and cells, the compounds that MeCab misreads when bare are put right."""
_LONGEST_MISREAD = 10
_HANGUL_WORD = re.compile("[가-힣]{4,}")
_MASK = "ж"  # MeCab reads a run of these as one foreign noun, and so tags the particles after it rightly


class Tagger:
    """``lexicons`` holds what each language's tagger has learned, and ``dictionary`` a user's words."""

    def __init__(
        self, lexicons: Mapping[str, Mapping[str, Any]], dictionary: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        self._korean = KoreanTagger(lexicons.get("ko", {}).get("splits", {}))
        self._misread: Mapping[str, Sequence[str]] = lexicons.get("ko", {}).get("misread", {})
        self._dictionary = UserDictionary(dictionary or {})

    def stretches(self, chunk: str, *, offsets: bool = False) -> list[Stretch]:
        """Tag a chunk of normalised text."""
        entries = list(self._dictionary.find(chunk)) if self._dictionary else []
        if len(chunk) <= _SHORT_TEXT and self._misread:
            taken = [span for span, _ in entries]
            for word in _HANGUL_WORD.finditer(chunk):
                start = word.start()
                known = (word[0][:length] for length in range(min(len(word[0]), _LONGEST_MISREAD), 3, -1))
                if (bare := next(filter(self._misread.__contains__, known), None)) and not any(
                    a < start + len(bare) and start < b for a, b in taken
                ):
                    entries.append(((start, start + len(bare)), list(placed_nouns(self._misread[bare], start))))
        if not entries:
            return [self._korean.tag(chunk, offsets=offsets)]
        return [self._tag_around(chunk, entries)]

    def _tag_around(self, chunk: str, entries: list[tuple[Span, list[tuple[Morpheme, Span]]]]) -> Stretch:
        """Tag Korean text in which some spans have their morphemes already."""
        characters = list(chunk)
        for (start, end), _ in entries:
            characters[start:end] = _MASK * (end - start)
        masked = "".join(characters)
        stretch = self._korean.tag(masked, offsets=True)
        tagged = zip(stretch.morphemes[1:-1], stretch.spans[1:-1], strict=True)
        merged = [
            (morpheme, span) for morpheme, span in tagged if masked[span[0] : span[1]] == chunk[span[0] : span[1]]
        ]
        merged += (noun for _, nouns in entries for noun in nouns)
        merged.sort(key=lambda item: item[1][0])
        morphemes = [EDGE, *(morpheme for morpheme, _ in merged), EDGE]
        return Stretch(
            stretch.language, morphemes, [stretch.spans[0], *(span for _, span in merged), stretch.spans[-1]]
        )
