"""``cnsearch.learn``: from sources to a model."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from cnsearch.document import Document
from cnsearch.errors import ArgumentError, ModelError, SourceError
from cnsearch.learning.counting import Nouns, complete_compounds, corpus_seeds, unspaced_compounds, usable_seed
from cnsearch.learning.inputs import parse_seeds, read_conllu
from cnsearch.learning.learner import learn_grammar
from cnsearch.learning.splits import apply_splits, learn_misread, learn_splits
from cnsearch.model.grammar import Grammar
from cnsearch.model.model import Model, grammar_of, model_of
from cnsearch.reading.files import format_of, read_lines
from cnsearch.reading.sources import Source, read
from cnsearch.tagging.language import Stretch
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.normalize import chunks, normalize

MAX_MORPHEMES = 50_000_000
"""The tagged corpus is held in memory, so learning reads no further: about 20 million Korean words."""
_FEW_SEEDS = 1000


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
    corpus: list[Stretch] = []
    unspaced: Counter[Nouns] = Counter()
    size = 0
    for stretch in _tagged([sources] if isinstance(sources, str | os.PathLike) else sources, tagger, skipped):
        unspaced.update(unspaced_compounds(stretch))
        stretch.spans = []
        corpus.append(stretch)
        if (size := size + len(stretch.morphemes)) > MAX_MORPHEMES:
            break
    if not corpus:
        raise ModelError("There is no text to learn from.")
    learned = {"ko": _korean(corpus, given, unspaced, announce)}
    return model_of({code: grammar or _shipped(code) for code, grammar in learned.items()})


def _shipped(code: str) -> Grammar:
    grammar = grammar_of(Model.default(), code)
    return replace(grammar, report={**grammar.report, "learned": False})


def _korean(
    corpus: list[Stretch], given: set[Nouns], unspaced: Counter[Nouns], announce: Callable[[str], None]
) -> Grammar | None:
    complete = complete_compounds(corpus)
    seeds = set(filter(usable_seed, given)) | corpus_seeds(unspaced)
    if len(seeds) < _FEW_SEEDS:  # too little text to be choosy
        seeds |= given | corpus_seeds(complete)
    splits = learn_splits(complete, seeds)
    apply_splits(corpus, splits)
    return learn_grammar(corpus, seeds, {"splits": splits, "misread": learn_misread(complete)}, announce)


def _tagged(
    sources: Iterable[Source | Document], tagger: Tagger, skipped: Callable[[SourceError], None] | None
) -> Iterator[Stretch]:
    for source in sources:
        if not isinstance(source, str | os.PathLike | Document):
            raise ArgumentError(f"A source must be a path or a Document, not {type(source).__name__}.")
        if not isinstance(source, Document) and format_of(Path(source).name) == "conllu":
            yield from read_conllu(Path(source))
            continue
        for document in [source] if isinstance(source, Document) else read(source, skipped=skipped):
            for text in (document.title, document.text):
                for _, chunk in chunks(text):
                    yield from tagger.stretches(normalize(chunk), offsets=True)
