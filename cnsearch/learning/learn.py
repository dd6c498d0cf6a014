"""``cnsearch.learn``: from sources to a model."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from cnsearch.document import Document
from cnsearch.errors import ArgumentError, ModelError, SourceError
from cnsearch.learning.corpora import EnglishCorpus, KoreanCorpus
from cnsearch.learning.inputs import parse_seeds, read_conllu
from cnsearch.model.grammar import Grammar
from cnsearch.model.model import Model, grammar_of, model_of
from cnsearch.reading.disk.opening import format_of, read_lines
from cnsearch.reading.sources import Source, read
from cnsearch.tagging.morphemes import Stretch
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.hangul import is_syllable
from cnsearch.text.normalize import chunks, normalize

MAX_MORPHEMES = 50_000_000
"""The tagged corpus is held in memory, so learning reads no further: about 20 million Korean words."""


def learn(
    sources: Source | Iterable[Source | Document],
    *,
    seeds: Source | Iterable[str] | None = None,
    progress: Callable[[str], None] | None = None,
    skipped: Callable[[SourceError], None] | None = None,
) -> Model:
    """Learn compound rules and their statistics.

    A language with too little text keeps the rules that ship with cnsearch; ``model.report(code)["learned"]`` tells.

    Args:
        sources: Files, folders or documents. A ``.conllu`` file is taken as Korean with Sejong tags.
        seeds: Known compounds such as ``"정보 검색"``, or a file of them. The corpus's own frequent compounds are
            always added.
        progress: Called with the name of each step as it starts.
        skipped: Called for each file in a folder that cannot be read.
    """
    announce = progress or (lambda step: None)
    tagger = Tagger({})
    if isinstance(seeds, str | os.PathLike):
        given = parse_seeds(read_lines(Path(seeds)), seeds, tagger)
    else:
        given = set() if seeds is None else parse_seeds(seeds, "seeds", tagger)
    announce("tagging")
    korean, english = KoreanCorpus(), EnglishCorpus(grammar_of(Model.default(), "en").lexicon)
    for item in contents([sources] if isinstance(sources, str | os.PathLike) else sources, skipped):
        if isinstance(item, Stretch):
            korean.add(item)
        else:
            english.add(item)
            if any(map(is_syllable, item)):
                korean.add(tagger.stretches(item)[0])
        if korean.size + english.size > MAX_MORPHEMES:
            break
    if not korean.size + english.size:
        raise ModelError("There is no text to learn from.")
    grammars = {}
    for code, corpus in (("ko", korean), ("en", english)):
        seeds_in_script = {seed for seed in given if "".join(seed).isascii() == (code == "en")}
        grammars[code] = corpus.grammar(seeds_in_script, announce) or _shipped(code)
    return model_of(grammars)


def _shipped(code: str) -> Grammar:
    grammar = grammar_of(Model.default(), code)
    return replace(grammar, report={**grammar.report, "learned": False})


def contents(
    sources: Iterable[Source | Document], skipped: Callable[[SourceError], None] | None
) -> Iterator[str | Stretch]:
    """Chunks of normalised text, and sentences that come tagged."""
    for source in sources:
        if not isinstance(source, str | os.PathLike | Document):
            raise ArgumentError(f"A source must be a path or a Document, not {type(source).__name__}.")
        if not isinstance(source, Document) and format_of(Path(source).name) == "conllu":
            yield from read_conllu(Path(source))
            continue
        for document in [source] if isinstance(source, Document) else read(source, skipped=skipped):
            yield from (normalize(chunk) for text in (document.title, document.text) for _, chunk in chunks(text))
