"""Noun groups from tags (section 3.6), and ``cnsearch.chunk``."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cnsearch.chunking.published import Published
from cnsearch.chunking.validated import bootstrap
from cnsearch.model.model import Model, grammar_of
from cnsearch.tagging.english import EnglishTagger
from cnsearch.tagging.english_words import TOKEN
from cnsearch.text.normalize import Normalized, Span

MIN_TOKENS = 5000
"""With less text than this, the shipped lexicon tags better than one bootstrapped on the text."""


def noun_groups(tags: Sequence[str], *, published: bool = False) -> list[Span]:
    """Token ranges: adjectives and then nouns, or as published, any run of the two."""
    letters = "".join({"N": "N", "ADJ": "A", "ORD": "-" if published else "A"}.get(tag, "-") for tag in tags)
    return [match.span() for match in re.finditer("[AN]+" if published else "[AN]*N", letters)]


def adapted(lexicon: Mapping[str, Any], general: Mapping[str, Any]) -> dict[str, Any]:
    """A bootstrapped lexicon, with the general one's words for those that its text lacked."""
    own = {word for words in lexicon["words"].values() for word in words.split()}
    words = {key: listed.split() for key, listed in lexicon["words"].items()}
    for key, listed in general["words"].items():
        words.setdefault(key, []).extend(word for word in listed.split() if word not in own)
    merged = {key: " ".join(words[key]) for key in sorted(words)}
    return {"words": merged, "rules": {**general["rules"], **lexicon["rules"]}}


@dataclass(frozen=True)
class Chunking:
    groups: tuple[tuple[Span, ...], ...]
    """For each line, the span of each noun group."""
    bootstrapped: bool
    """False if the text was too short to learn from, so that the shipped model tagged it."""


def _tokens(line: str, *, pretokenized: bool) -> tuple[list[str], list[Span]]:
    plain = Normalized(line)
    matches = list(re.finditer(r"\S+" if pretokenized else TOKEN, plain.text))
    return [match[0] for match in matches], [plain.original_span(*match.span()) for match in matches]


def chunk(lines: Iterable[str], *, pretokenized: bool = False, published: bool = False) -> Chunking:
    """Find the noun groups of English text, bootstrapping the tagger on that text.

    Args:
        lines: Sentences or paragraphs.
        pretokenized: Tokens are separated by spaces already.
        published: Run the paper's algorithm as published, instead of the improved default.
    """
    tokenized = [_tokens(line, pretokenized=pretokenized) for line in ([lines] if isinstance(lines, str) else lines)]
    sentences = [tokens for tokens, _ in tokenized]
    enough = sum(token.isascii() and token.isalpha() for tokens in sentences for token in tokens) >= MIN_TOKENS
    if enough and published:
        learner = Published(sentences)
        learner.bootstrap()
        flat = iter(learner.postprocessed())
        tags = [[next(flat) for _ in tokens] for tokens in sentences]
    else:
        lexicon = bootstrap(sentences) if enough else grammar_of(Model.default(), "en").lexicon
        tags = list(map(EnglishTagger(lexicon).tags, sentences))
    groups = (
        tuple((spans[first][0], spans[end - 1][1]) for first, end in noun_groups(line, published=enough and published))
        for line, (_, spans) in zip(tags, tokenized, strict=True)
    )
    return Chunking(tuple(groups), enough)
