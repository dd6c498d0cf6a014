"""One spelling for text that looks the same, with a way back to the original offsets.

Decomposed Hangul is composed, full-width forms narrowed, accents and invisible characters dropped, and Hanja
replaced by its reading. ASCII keeps its case, which the English tagger uses; ``lower()`` then never changes a length.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from cnsearch.runtime.lazy import cached_property
from cnsearch.text.hanja import HANJA, read_hanja

Span = tuple[int, int]

CHUNK_LENGTH = 2000
"""The most characters that a tagger sees at once. MeCab's time is quadratic in an unbroken run."""

# Runs are bounded to keep the cache small, and never end inside a decomposed syllable.
_UNUSUAL = re.compile(r"[^\t\n\x20-\x7e가-힣]{1,64}[\u1161-\u11c2\u3099\u309a]{0,2}")
_CLUSTER = re.compile(
    rf"([{HANJA}]+)|[\u1100-\u1112][\u1161-\u1175][\u11a8-\u11c2]?|.[\u3099\u309a\uff9e\uff9f]?", re.DOTALL
)
_SILENT = re.compile("[\u0300-\u036f\ufe00-\ufe0f\u115f\u1160]")
_REPLACED = {"ㆍ": "·", "\u119e": "·", "\u3164": " ", "\u2029": "\t", "\f": "\t", "ʼ": "'"}
_REPLACED |= dict.fromkeys("“”„‟", '"') | dict.fromkeys("‘’", "'") | dict.fromkeys("‐‑−", "-")
_CUTS = [re.compile(rf"(?s).*{cut}") for cut in (r"(?:[.?!]\s|\n\s*\n)", r"\s", r"[^\w\u1100-\u11ff]")]
_UNUSUAL_CUT = re.compile(r"(?s).*(?=[^\u1160-\u11ff])")


@lru_cache(maxsize=1 << 14)
def _fold_cluster(cluster: str) -> str:
    if cluster in _REPLACED:
        return _REPLACED[cluster]
    if "ㄱ" <= cluster <= "ㅣ":  # NFKC would turn typed jamo into conjoining ones
        return cluster
    category = unicodedata.category(cluster[0])
    if category == "Cf":
        return ""
    if category in ("Cc", "Cs", "Co") or category[0] == "Z":
        return " "
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", cluster).casefold())
    folded = unicodedata.normalize("NFC", _SILENT.sub("", folded))
    if category in ("So", "No"):  # Brand™ and ①항 are two words each
        return f" {folded} "
    return unicodedata.normalize("NFKC", cluster) if folded.isascii() and "Ａ" <= cluster <= "Ｚ" else folded


def _pieces(run: str) -> Iterator[tuple[str, int]]:
    """What each cluster of an unusual run becomes, and how long it was."""
    for match in _CLUSTER.finditer(run):
        if match[1]:
            yield from ((syllable, 1) for syllable in read_hanja(unicodedata.normalize("NFKC", match[1])))
        else:
            yield _fold_cluster(match[0]), len(match[0])


@lru_cache(maxsize=1 << 14)
def _fold_run(run: str) -> str:
    return "".join(piece for piece, _ in _pieces(run))


def normalize(text: str) -> str:
    """The searchable spelling of ``text``."""
    return _UNUSUAL.sub(lambda match: _fold_run(match[0]), text)


class Normalized:
    """Normalised text that remembers where each character came from."""

    def __init__(self, original: str, offset: int = 0) -> None:
        self.text = normalize(original)
        self.original = original
        self.offset = offset

    @cached_property
    def _origins(self) -> list[Span]:
        origins: list[Span] = []
        if self.text == self.original:
            return origins
        at = 0
        for match in _UNUSUAL.finditer(self.original):
            origins += ((i, i + 1) for i in range(at, match.start()))
            at = match.start()
            for piece, length in _pieces(match[0]):
                origins += [(at, at + length)] * len(piece)
                at += length
        origins += ((i, i + 1) for i in range(at, len(self.original)))
        return origins

    def original_span(self, start: int, end: int) -> Span:
        """Where the non-empty ``text[start:end]`` stands in the original."""
        if self._origins:
            start, end = self._origins[start][0], self._origins[end - 1][1]
        return start + self.offset, end + self.offset


def chunks(text: str, length: int = CHUNK_LENGTH) -> Iterator[tuple[int, str]]:
    """Cut text into (offset, piece), after a sentence if possible, else between words, else between characters."""
    start = 0
    while len(text) - start > length:
        found = (cut.match(text, start + length // 4, start + length) for cut in (*_CUTS, _UNUSUAL_CUT))
        end = next((match.end() for match in found if match), start + length)
        yield start, text[start:end]
        start = end
    if start < len(text):
        yield start, text[start:]
