"""Commands that learn, inspect and evaluate."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from cnsearch.cli import options as o
from cnsearch.cli.results import open_index
from cnsearch.cli.terminal import activity, console, note, print_json, print_line
from cnsearch.errors import CnsearchError


def learn(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE", help="Files and folders, or Sejong-tagged .conllu.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write the model.")],
    seeds: Annotated[Path | None, typer.Option(metavar="FILE", help="Known compounds, one a line: 정보 검색.")] = None,
) -> None:
    """Learn compound rules from a corpus.

    Example: cnsearch learn papers/ --output papers.model
    """
    import cnsearch
    from cnsearch.cli.views import facts_view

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
    language: Annotated[str, typer.Option(metavar="CODE", help="The language: ko or en.")] = "ko",
    json: o.Json = False,
) -> None:
    """List a model's rules.

    Each line has the rule's precision, and then: front tag | tags | rear tag | positions to join.
    """
    from cnsearch import Model

    listed = (Model.load(model) if model else Model.default()).rules(language)
    if json:
        print_json({"rules": [asdict(rule) for rule in listed]})
    for rule in () if json else listed:
        print_line(f"{rule.precision:.3f}  {rule}")


def analyze(
    text: Annotated[list[str], typer.Argument(metavar="TEXT", help="The text. Several arguments are joined.")],
    index: Annotated[
        Path | None, typer.Option("--index", "-i", metavar="DIR", help="Analyse as this index does.")
    ] = None,
    model: o.ModelFile = None,
    filter: o.Filter = None,
    json: o.Json = False,
) -> None:
    """Show a text's tags and candidate compounds, each with its rule, its H score and the filter's decision.

    Example: cnsearch analyze '정보를 검색하는 방법'
    """
    import cnsearch
    from cnsearch.cli.views import analysis_view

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
    collection: Annotated[Path, typer.Argument(metavar="COLLECTION", help="A folder in BEIR's layout.")],
    model: o.ModelFile = None,
    filter: o.Filter = None,
    p: o.P = 2.0,
    operator: o.OperatorOption = o.Operator.AND,
    weights: o.WeightsOption = o.Weights.SATURATING,
    depth: Annotated[int, typer.Option(min=10, metavar="N", help="How many hits of each query count.")] = 100,
    run: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the ranking as a TREC run.")] = None,
    workers: o.Workers = None,
    json: o.Json = False,
) -> None:
    """Index a judged collection in a temporary folder, and measure retrieval quality."""
    import cnsearch
    from cnsearch.cli.views import facts_view

    ranking, count = o.ranking_of(p, operator, weights), o.worker_count(workers)
    with activity("Evaluating") as progress:
        result = cnsearch.evaluate(
            collection,
            model=model,
            filter=filter or "H",
            ranking=ranking,
            depth=depth,
            workers=count,
            progress=progress,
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
