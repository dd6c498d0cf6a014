"""Commands that read an index."""

import re
from dataclasses import asdict
from itertools import compress, pairwise
from typing import Annotated, Any

import typer

from cnsearch.cli import options as o
from cnsearch.cli.results import (
    DEFAULT_INDEX,
    DEFAULT_LIMIT,
    DEFAULT_PASSAGES,
    load_models,
    note_missing_sources,
    open_index,
    print_passages,
    print_results,
)
from cnsearch.cli.terminal import console, counted, note, print_json, print_line
from cnsearch.cli.usage import Command
from cnsearch.cli.views import explanation_view, info_view
from cnsearch.json_forms import boost_of, counted_of

_EXCLUDED = re.compile(r"-(?:[^\0-\x7f]|[A-Za-z]{2})")

Query = Annotated[list[str], o.argument("QUERY", "Words or a sentence. Several arguments are joined.")]


class QueryCommand(Command):
    """Takes -광고 and -iphone for excluded words, which would otherwise be read as -광 and as -i phone."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        valued = {name for each in self.params if not getattr(each, "is_flag", True) for name in each.opts}
        is_word = [bool(_EXCLUDED.match(each)) and before not in valued for before, each in pairwise(["", *args[:end]])]
        if any(is_word):
            rest = [each for each, is_so in zip(args, is_word, strict=False) if not is_so]
            args = [*rest, "--", *args[end + 1 :], *compress(args, is_word)]
        return super().parse_args(ctx, args)


def search(
    query: Query,
    index: o.IndexPath = DEFAULT_INDEX,
    limit: Annotated[int | None, o.option("--limit -n N", "How many to show: 10 hits, or 5 passages.", min=0)] = None,
    offset: Annotated[int, o.option("N", "How many hits to skip first.", min=0)] = 0,
    sort: Annotated[
        list[str] | None, o.option("KEY", "Sort by a metadata key, title, id or _score. -date is descending.")
    ] = None,
    count_by: Annotated[
        list[str] | None, o.option("KEY", "Count all hits by a key, or as in date:month and price:10000,50000.")
    ] = None,
    selected: Annotated[
        list[str] | None, o.option("KEY=VALUE", "A filter that the counts of its own key ignore.")
    ] = None,
    boost: o.Boost = None,
    pin: Annotated[list[str] | None, o.option("ID", "A document to show first, if it passes the filters.")] = None,
    collapse: Annotated[str | None, o.option("KEY", "Show only the first hit with each value of this key.")] = None,
    copies: Annotated[bool, o.flag("--copies/--no-copies", "Whether to show near copies of a better result.")] = True,
    typos: o.Typos = False,
    p: o.P = 2.0,
    operator: o.OperatorOption = o.Operator.AND,
    weights: o.WeightsOption = o.Weights.SATURATING,
    where: o.WhereOption = None,
    exact: o.ExactOption = None,
    match: o.MatchOption = o.Match.ANY,
    min_coverage: o.MinCoverage = 0,
    meaning: o.Meaning = None,
    rerank: o.Rerank = None,
    as_you_type: Annotated[bool, o.flag("--as-you-type", "The last word may be unfinished.")] = False,
    syntax: o.Syntax = None,
    passages: Annotated[bool, o.flag("--passages", "Show the passages that answer, not documents.")] = False,
    size: Annotated[int | None, o.option("N", "The most characters in a passage. The default is 500.")] = None,
    json: o.Json = False,
    cluster: o.Cluster = None,
) -> None:
    """Search the index.

    Example: cnsearch search "정보검색 +엔진 -광고 type:pdf"
    """
    text, ranking, filters = " ".join(query), o.ranking_of(p, operator, weights), o.where_of(where, exact)
    if passages and (sort or count_by or offset or as_you_type or selected or pin or collapse):
        raise typer.BadParameter(
            "--sort, --count-by, --offset, --as-you-type, --selected, --pin and --collapse do not apply to --passages."
        )
    if size is not None and not passages:
        raise typer.BadParameter("--size applies to --passages only.")
    options: dict[str, Any] = {"ranking": ranking, "where": filters, "match": match.value}
    options |= {"min_coverage": min_coverage, "meaning": meaning, "rerank": rerank}
    options |= {"typos": typos, "boost": boost_of(boost or []), "copies": copies}
    with open_index(index, cluster) as opened:
        if passages:
            count, length = DEFAULT_PASSAGES if limit is None else limit, 500 if size is None else size
            found = opened.passages(text, count, length, syntax=bool(syntax), **options)
            print_passages(found, json=json)
            note_missing_sources(opened, found)
            return
        results = opened.search(
            text,
            DEFAULT_LIMIT if limit is None else limit,
            offset=offset,
            sort=sort,
            count_by=[counted_of(each, opened.has_key) for each in count_by or ()],
            selected=o.selected_of(selected),
            pin=[o.document_id(opened, each) for each in pin or ()],
            collapse=collapse,
            syntax=syntax,
            as_you_type=as_you_type,
            **options,
        )
        print_results(results, offset, json=json)
        note_missing_sources(opened, results)
        del results  # or closing would read the whole text of each hit


def similar(
    id: Annotated[str, o.argument("ID", "A document's id, or its file.")],
    index: o.IndexPath = DEFAULT_INDEX,
    limit: o.Limit = DEFAULT_LIMIT,
    where: o.WhereOption = None,
    exact: o.ExactOption = None,
    json: o.Json = False,
) -> None:
    """Find documents like a given one."""
    with open_index(index) as opened:
        print_results(opened.similar(o.document_id(opened, id), limit, where=o.where_of(where, exact)), json=json)


def explain(
    query: Annotated[str, o.argument("QUERY", "Words or a sentence, in quotes.")],
    id: Annotated[str | None, o.argument("ID", "A document's id or file. The default is the first hit.")] = None,
    index: o.IndexPath = DEFAULT_INDEX,
    p: o.P = 2.0,
    operator: o.OperatorOption = o.Operator.AND,
    weights: o.WeightsOption = o.Weights.SATURATING,
    where: o.WhereOption = None,
    exact: o.ExactOption = None,
    match: o.MatchOption = o.Match.ANY,
    syntax: o.Syntax = None,
    meaning: o.Meaning = None,
    boost: o.Boost = None,
    typos: o.Typos = False,
    json: o.Json = False,
) -> None:
    """Show each term's share of a score, and the rule behind each compound."""
    ranking, filters = o.ranking_of(p, operator, weights), o.where_of(where, exact)
    options: dict[str, Any] = {"ranking": ranking, "where": filters, "match": match.value, "syntax": syntax}
    options |= {"meaning": meaning, "typos": typos, "boost": boost_of(boost or [])}
    with open_index(index) as opened:
        ids = [o.document_id(opened, id)] if id else [hit.id for hit in opened.search(query, 1, **options)]
        explanation = opened.explain(query, ids[0], **options) if ids else None
    if json:
        print_json(explanation and asdict(explanation))
    elif explanation:
        console().print(*explanation_view(explanation), sep="\n")
    else:
        note("No hits.")


def complete(
    text: Annotated[str, o.argument("TEXT", "The start of a query: 정보거 or ㅈㅂㄱㅅ.")],
    index: o.IndexPath = DEFAULT_INDEX,
    limit: o.Limit = DEFAULT_LIMIT,
    where: o.WhereOption = None,
    exact: o.ExactOption = None,
) -> None:
    """List the indexed compounds and titles that start with a text."""
    with open_index(index) as opened:
        for completion in opened.complete(text, limit, where=o.where_of(where, exact)):
            print_line(completion)


def related(
    text: Annotated[str, o.argument("TEXT", "A noun or a compound.")],
    index: o.IndexPath = DEFAULT_INDEX,
    limit: o.Limit = DEFAULT_LIMIT,
    where: o.WhereOption = None,
    exact: o.ExactOption = None,
) -> None:
    """List the indexed compounds that add a noun to a word. 검색 gives 정보검색."""
    with open_index(index) as opened:
        for compound in opened.related(text, limit, where=o.where_of(where, exact)):
            print_line(compound)


def discover(
    index: o.IndexPath = DEFAULT_INDEX,
    words: Annotated[bool, o.flag("--words", "Print only the lines for --dictionary.")] = False,
    synonyms: Annotated[bool, o.flag("--synonyms", "Print only the lines for --synonyms.")] = False,
    limit: o.Limit = 100,
    where: o.WhereOption = None,
    exact: o.ExactOption = None,
    json: o.Json = False,
) -> None:
    """Propose a dictionary and synonyms from the indexed text, with counts and examples.

    Example: cnsearch discover --words > words.txt
    """
    with open_index(index) as opened:
        found = opened.discover(limit, where=o.where_of(where, exact))
    parts = {"words": found.words, "synonyms": found.synonyms}
    parts = dict(compress(parts.items(), (words, synonyms))) or parts
    if json:
        listed = {name: [{"line": line, **found.findings[line]._asdict()} for line in parts[name]] for name in parts}
        print_json(listed)
        return
    headings = {"words": "Words that the tagger cuts, for --dictionary", "synonyms": "Other names, for --synonyms"}
    for name, lines in parts.items():
        print_line(f"# {headings[name]}. Delete the lines that are wrong.")
        for line in lines:
            documents, example = found.findings[line]
            print_line(f"{line}  # {counted(documents, 'document')}: {example}")


def shell(index: o.IndexPath = DEFAULT_INDEX, rerank: o.Rerank = None, cluster: o.Cluster = None) -> None:
    """Search interactively, with history and completion. Type :help there."""
    from cnsearch.cli.prompt import run_shell

    with open_index(index, cluster) as opened:
        load_models(opened, rerank)
        run_shell(opened, rerank)


def info(index: o.IndexPath = DEFAULT_INDEX, json: o.Json = False) -> None:
    """Show the index's size, settings and versions."""
    with open_index(index) as opened:
        facts = asdict(opened.info())
    if json:
        print_json(facts)
    else:
        console().print(info_view(facts))


def check(index: o.IndexPath = DEFAULT_INDEX) -> None:
    """Verify the checksum of every file of the index."""
    with open_index(index) as opened:
        opened.check()
        print_line(f"OK: {counted(len(opened), 'document')}, and every file matches its checksum.")
