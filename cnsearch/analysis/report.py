"""The analyzer's working, laid out for a person."""

import os
from collections import Counter
from dataclasses import dataclass, replace

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.fields import COMPOUND
from cnsearch.analysis.filters import COLLECTION_FREQUENCY, FILTERS, h_score
from cnsearch.bracketing.runs import MAX_NOUNS, bracket_run, is_bracketed_out
from cnsearch.bracketing.trees import spelled
from cnsearch.errors import ArgumentError
from cnsearch.model.model import Model, as_model
from cnsearch.model.rules import Rule
from cnsearch.tagging.language import noun_runs


@dataclass(frozen=True)
class Tagged:
    """A morpheme, and its span in the text."""

    form: str
    tag: str
    start: int
    end: int


@dataclass(frozen=True)
class Compound:
    """A candidate compound. ``score`` is filter H's MI + α × precision, which it keeps above ``threshold``."""

    term: str
    start: int
    end: int
    rule: Rule
    mi: float
    score: float
    threshold: float
    kept: bool
    bracketed_out: bool
    """Whether the bracketing of its run of nouns ruled it out, whatever its score."""


@dataclass(frozen=True)
class Analysis:
    """What the analyzer finds in a text."""

    text: str
    """The text that was given."""
    morphemes: tuple[Tagged, ...]
    """Its morphemes, in order."""
    compounds: tuple[Compound, ...]
    """Every candidate compound, also those that the filter dropped."""
    bracketings: tuple[str, ...]
    """The tree of each run of three or more nouns."""


def analysis_of(analyzer: Analyzer, text: str) -> Analysis:
    if not isinstance(text, str):
        raise ArgumentError(f"The text must be a string, not {type(text).__name__}.")
    frequent: set[str] = set()
    if analyzer.filter == "D":  # here the text is the whole collection
        counts = Counter(token.term for token in analyzer.tokens(text, "all") if token.field == COMPOUND)
        frequent = {term for term, count in counts.items() if count >= COLLECTION_FREQUENCY}
    morphemes, compounds, bracketings = [], [], []
    for chunk, stretches, _ in analyzer.stream(text, "all"):
        for stretch in stretches:
            criteria = replace(analyzer.criteria[stretch.language.code], frequent=frequent)
            spans = stretch.spans
            for morpheme, (start, end) in zip(stretch.morphemes, spans, strict=True):
                if end > start and morpheme.form:
                    morphemes.append(Tagged(morpheme.form, morpheme.tag, *chunk.original_span(start, end)))
            statistics = criteria.grammar.statistics
            for start, end in noun_runs(stretch):
                if 3 <= end - start <= MAX_NOUNS:
                    run = [morpheme.form for morpheme in stretch.morphemes[start:end]]
                    bracketings.append(spelled(bracket_run(run, statistics), run))
            for candidate in analyzer.candidates(stretch):
                term, nouns, rule, first = candidate
                is_out = analyzer.recipe.bracketing and is_bracketed_out(candidate, stretch.morphemes, statistics)
                compounds.append(
                    Compound(
                        term,
                        *chunk.original_span(spans[first][0], spans[first + len(rule.tags) - 1][1]),
                        rule,
                        mi=statistics.mutual_information(term, nouns),
                        score=h_score(criteria, term, nouns, rule),
                        threshold=criteria.grammar.seed_mi[len(nouns)],
                        kept=not is_out and FILTERS[analyzer.filter](criteria, term, nouns, rule),
                        bracketed_out=is_out,
                    )
                )
    morphemes.sort(key=lambda morpheme: morpheme.start)
    return Analysis(text, tuple(morphemes), tuple(compounds), tuple(bracketings))


def analyze(text: str, *, model: Model | str | os.PathLike[str] | None = None, filter: str = "H") -> Analysis:
    """Show a text's morphemes, and each candidate compound with its rule, its score and the filter's decision.

    Args:
        text: The text to analyse.
        model: As in ``Index.create``.
        filter: As in ``Index.create``.
    """
    return analysis_of(Analyzer(Recipe(as_model(model), filter)), text)
