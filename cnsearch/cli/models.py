"""Commands that learn, inspect and evaluate."""

from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import cnsearch
from cnsearch.cli import options as o
from cnsearch.cli.results import open_index
from cnsearch.cli.terminal import activity, console, counted, note, print_json, print_line
from cnsearch.cli.views import analysis_view, facts_view
from cnsearch.errors import CnsearchError


def learn(
    sources: Annotated[list[str], o.argument("SOURCE", "Files and folders, or Sejong-tagged .conllu.")],
    output: Annotated[Path, o.option("--output -o FILE", "Where to write the model.")],
    seeds: Annotated[Path | None, o.option("FILE", "Known compounds, one a line: 정보 검색.")] = None,
) -> None:
    """Learn compound rules from a corpus.

    Example: cnsearch learn papers/ --output papers.model
    """
    if output.is_file() and output.stat().st_size:
        try:
            cnsearch.Model.load(output)
        except CnsearchError:
            raise CnsearchError(f"{output} is there already, and is no model. Choose another --output.") from None
    with activity("Learning") as progress:
        model = cnsearch.learn(sources, seeds=seeds, progress=progress, skipped=lambda error: note(error, "Skipped"))
    model.save(output)
    for language in model.languages:
        if (report := model.report(language)).pop("learned"):
            console().print(facts_view({"language": language, **report}), "", sep="\n")
    o.note_fallbacks(model)
    note(f"Wrote {output}. List its rules with `cnsearch rules --model {output}`.")


def rules(
    model: o.ModelFile = None,
    language: Annotated[str, o.option("CODE", "The language: ko or en.")] = "ko",
    json: o.Json = False,
) -> None:
    """List a model's rules.

    Each line has the rule's precision, and then: front tag | tags | rear tag | positions to join.
    """
    listed = (cnsearch.Model.load(model) if model else cnsearch.Model.default()).rules(language)
    if json:
        print_json({"rules": [asdict(rule) for rule in listed]})
    for rule in () if json else listed:
        print_line(f"{rule.precision:.3f}  {rule}")


def analyze(
    text: Annotated[list[str], o.argument("TEXT", "The text. Several arguments are joined.")],
    index: Annotated[Path | None, o.option("--index -i DIR", "Analyse as this index does.")] = None,
    model: o.ModelFile = None,
    filter: o.Filter = None,
    json: o.Json = False,
) -> None:
    """Show a text's tags and candidate compounds, each with its rule, its H score and the filter's decision.

    Example: cnsearch analyze "정보를 검색하는 방법"
    """
    if index and (model or filter):
        raise typer.BadParameter("An index has its own model and filter.")
    joined = " ".join(text)
    analysis = (
        open_index(index).analyze(joined) if index else cnsearch.analyze(joined, model=model, filter=filter or "H")
    )
    if json:
        print_json(asdict(analysis))
    else:
        console().print(*analysis_view(analysis), sep="\n")


def evaluate(
    collection: Annotated[Path, o.argument("COLLECTION", "A folder in BEIR's layout.")],
    index: Annotated[
        Path | None, o.option("--index -i DIR", "Measure this index as it is. The collection then needs no corpus.")
    ] = None,
    model: o.ModelFile = None,
    filter: o.Filter = None,
    dictionary: o.Dictionary = None,
    synonyms: o.Synonyms = None,
    searchable: o.SearchableOption = None,
    embedder: o.Embedder = None,
    meaning: o.Meaning = None,
    p: o.P = 2.0,
    operator: o.OperatorOption = o.Operator.AND,
    weights: o.WeightsOption = o.Weights.SATURATING,
    depth: Annotated[int, o.option("N", "How many hits of each query count.", min=10)] = 100,
    run: Annotated[Path | None, o.option("FILE", "Also write the ranking as a TREC run.")] = None,
    workers: o.Workers = None,
    json: o.Json = False,
) -> None:
    """Measure retrieval quality on a judged collection, with a temporary index of it or with your own."""
    ranking, count = o.ranking_of(p, operator, weights), o.worker_count(workers)
    if index and (model or filter or dictionary or synonyms or searchable or embedder):
        raise typer.BadParameter("--index is measured as it is. The options for a new index do not apply to it.")
    with open_index(index) if index else nullcontext() as opened, activity("Evaluating") as progress:
        result = cnsearch.evaluate(
            collection,
            model=model,
            filter=filter or "H",
            dictionary=dictionary,
            synonyms=synonyms,
            searchable=o.searchable_of(searchable),
            embedder=embedder,
            index=opened,
            ranking=ranking,
            meaning=meaning,
            depth=depth,
            workers=count,
            progress=progress,
        )
    if result.absent:
        note(
            f"The index lacks {counted(len(result.absent), 'relevant document')}, such as {result.absent[0]}.",
            "Warning",
        )
    facts = {"documents": result.info.documents, "queries": result.queries, "depth": depth, **result.measures}
    counts = {"index_terms": result.info.terms, "postings": result.info.postings}
    if json:
        print_json(facts | counts)
    else:
        console().print(facts_view(facts | counts))
    if run:
        try:
            run.write_text("".join(result.trec_lines()), encoding="utf-8", errors="replace")
        except OSError as error:
            raise CnsearchError(f"Cannot write {run}: {error.strerror}.") from error
