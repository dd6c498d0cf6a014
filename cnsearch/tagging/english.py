"""The English tagger: closed classes from a list, and open classes from what bootstrapping learned."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cnsearch.runtime.lazy import cached_property
from cnsearch.tagging.english_words import EDGE_TAG, OPEN_CLASSES, TOKEN, closed_class, is_acronym, shape, suffix_priors
from cnsearch.tagging.language import EDGE, Morpheme, Stretch, language
from cnsearch.tagging.stemmer import stem
from cnsearch.text.normalize import Span

_CACHED_TOKENS = 100_000
_PIECE = re.compile(r"[^\W\d_]{2,}|[0-9]{2,}")
_SURE = 0.98


@dataclass(frozen=True, slots=True)
class _Entry:
    tag: str
    """The likeliest tag out of context."""
    shares: Sequence[float] | None
    """Of the open classes, if context has a say."""


class EnglishTagger:
    """``lexicon`` has ``words``, each with its share of each open class, and the ``rules`` that weigh contexts."""

    def __init__(self, lexicon: Mapping[str, Any]) -> None:
        self._lexicon = lexicon
        self._entries: dict[str, _Entry] = {}
        self._morphemes: dict[tuple[str, str], tuple[Morpheme, ...]] = {}

    @cached_property
    def _words(self) -> dict[str, list[float]]:
        groups = self._lexicon.get("words", {})
        return {word: shares for key, words in groups.items() for shares in [_shares(key)] for word in words.split()}

    def _entry(self, key: str) -> _Entry:
        """A key is a token, after a space if it opens a sentence."""
        token = key[1:] if key[0] == " " else key
        if not is_acronym(token) and (closed := closed_class(token)):
            entry = _Entry(closed, None)
        else:
            form = shape(token, opens_sentence=key[0] == " ")
            prior = suffix_priors()[form]
            shares = prior if form == "Capital" else self._words.get(token.lower(), prior)
            entry = _Entry(OPEN_CLASSES[shares.index(max(shares))], shares if max(shares) < _SURE else None)
        if len(self._entries) >= _CACHED_TOKENS:
            self._entries.clear()
            self._morphemes.clear()
        self._entries[key] = entry
        return entry

    def tags(self, tokens: Sequence[str]) -> list[str]:
        """One tag for each token. An ambiguous word takes the class that its rule <left X right> favours."""
        known, rules = self._entries.get, self._lexicon.get("rules", {})
        entries: list[_Entry] = []
        before = EDGE_TAG
        for token in tokens:
            key = f" {token}" if before in (EDGE_TAG, "OPEN") else token
            entries.append(entry := known(key) or self._entry(key))
            before = entry.tag
        tags = [EDGE_TAG, *(entry.tag for entry in entries), EDGE_TAG]
        for at, entry in enumerate(entries, 1):
            if entry.shares and (weights := rules.get(f"{tags[at - 1]} {tags[at + 1]}")):
                scores = [share * weight for share, weight in zip(entry.shares, weights, strict=True)]
                tags[at] = OPEN_CLASSES[scores.index(max(scores))]
        return tags[1:-1]

    def _analysis(self, token: str, tag: str) -> tuple[Morpheme, ...]:
        english = language("en")
        if tag not in OPEN_CLASSES:
            morphemes: tuple[Morpheme, ...] = (english.morpheme(token.lower().strip() or "¶", tag),)
        elif "-" in token:  # information-retrieval is two nouns, and state-of-the-art has its function words
            morphemes = tuple(self._analysis(piece, closed_class(piece) or "N")[0] for piece in token.split("-"))
        else:
            parts = () if token.isalpha() else tuple(stem(piece) for piece in _PIECE.findall(token) if piece != token)
            morphemes = (english.morpheme(stem(token.replace(".", "")), tag, parts),)
        self._morphemes[token, tag] = morphemes
        return morphemes

    def tag(self, text: str, *, offsets: bool = True, base: int = 0) -> Stretch:
        """``base`` is added to the offsets."""
        tokens = TOKEN.findall(text)
        known = self._morphemes.get
        analyses = [known(pair) or self._analysis(*pair) for pair in zip(tokens, self.tags(tokens), strict=True)]
        spans: list[Span] = []
        if offsets:
            spans.append((base, base))
            for match, morphemes in zip(TOKEN.finditer(text), analyses, strict=True):
                start = base + match.start()
                for piece in match[0].split("-") if len(morphemes) > 1 else (match[0],):
                    spans.append((start, start + len(piece)))
                    start += len(piece) + 1
            spans.append((base + len(text), base + len(text)))
        return Stretch(language("en"), [EDGE, *(m for morphemes in analyses for m in morphemes), EDGE], spans)


def _shares(key: str) -> list[float]:
    return [max(int(percent), 0.2) / 100 for percent in key.split()]
