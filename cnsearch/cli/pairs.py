"""The command that mines pairs."""

import csv
import io
import sys
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cnsearch
from cnsearch.cli import options as o
from cnsearch.cli.results import open_index
from cnsearch.cli.terminal import activity, console, counted, note, print_json, safe
from cnsearch.cli.views import table
from cnsearch.errors import ArgumentError, IndexNotFoundError

if TYPE_CHECKING:
    from cnsearch.pairs.mining import MinedPair

_SHOWN = 50


def _print_csv(rows: list[list[object]]) -> None:
    """With a byte-order mark, so that Excel reads Hangul, and no cell that a spreadsheet would run as a formula."""

    def cell(value: object) -> object:
        text = safe(value)
        return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text

    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows([map(cell, row) for row in rows])
    sys.stdout.buffer.write(text.getvalue().encode("utf-8-sig"))
    sys.stdout.buffer.flush()


def _is_index(source: str) -> bool:
    try:
        cnsearch.Index.open(source).close()
    except (ArgumentError, IndexNotFoundError):
        return False
    return True


def _summary(pair: "MinedPair") -> dict[str, list[str]]:
    return {
        f"{name}s": list(dict.fromkeys(getattr(e, name) for e in pair.evidence)) for name in ("pattern", "document")
    }


def pairs(
    seeds: Annotated[Path, o.option("TSV", "Known pairs: two columns of TSV or CSV.")],
    left: Annotated[Path, o.option("LIST", "Names of the first kind: a list or a terminology.")],
    right: Annotated[Path, o.option("LIST", "Names of the second kind.")],
    sources: Annotated[list[str] | None, o.argument("SOURCE", "Files and folders.")] = None,
    index: Annotated[Path | None, o.option("--index -i DIR", "Read this index's documents.")] = None,
    iterations: Annotated[int, o.option("N", "The most iterations to run.", min=1)] = 5,
    limit: Annotated[
        int | None, o.option("--limit -n N", "How many rows: 50 in a table, and all in JSON or CSV.", min=0)
    ] = None,
    patterns: Annotated[bool, o.flag("--patterns", "List the learned patterns instead of the pairs.")] = False,
    json: o.Json = False,
    as_csv: Annotated[bool, o.flag("--csv", "Print CSV that is safe to open in a spreadsheet.")] = False,
) -> None:
    """Find more pairs that are related as some known ones are.

    Example: cnsearch pairs papers/ --seeds known.tsv --left drugs.txt --right targets.txt
    """
    if not (sources or index) or (json and as_csv):
        raise typer.BadParameter("Give a SOURCE or --index, and at most one of --json and --csv.")
    folders = [*([index] if index else []), *(Path(each) for each in sources or () if _is_index(each))]
    files = [each for each in sources or () if Path(each) not in folders]
    inputs = chain[str | cnsearch.Document](*map(open_index, folders), files)
    with activity("Mining"):
        mining = cnsearch.mine_pairs(
            inputs, seeds=seeds, left=left, right=right, iterations=iterations, skipped=lambda e: note(e, "Skipped")
        )
    shown = slice(_SHOWN if limit is None and not (json or as_csv) else limit)
    if json:
        listed = [asdict(pair) | _summary(pair) for pair in mining.pairs[shown]]
        print_json({"pairs": listed, "patterns": list(map(asdict, mining.patterns)), "iterations": mining.iterations})
    elif patterns:
        rows: list[list[object]] = [[p.frequency, p.pattern, f"{p.confidence:.2f}"] for p in mining.patterns[shown]]
        if as_csv:
            _print_csv([["frequency", "pattern", "confidence"], *rows])
        else:
            console().print(table(">frequency|pattern|>confidence", rows))
    elif as_csv:
        rows = [
            [p.left, p.right, f"{p.confidence:.4f}", *map(" | ".join, _summary(p).values()), p.evidence[0].sentence]
            for p in mining.pairs[shown]
        ]
        _print_csv([["left", "right", "confidence", "patterns", "documents", "evidence"], *rows])
    else:
        rows = [
            [p.left, p.right, f"{p.confidence:.2f}", e.pattern, e.document.rpartition("/")[2], e.sentence]
            for p in mining.pairs[shown]
            for e in p.evidence[:1]
        ]
        console().print(table("left|right|>conf.|pattern|document|evidence", rows))
    if mining.unused_seeds:
        listed_seeds = "; ".join(map(", ".join, mining.unused_seeds[:5]))
        note(f"{counted(len(mining.unused_seeds), 'seed')} never occurred, such as: {listed_seeds}", "Note")
    note(f"{counted(len(mining.pairs), 'new pair')} after {counted(mining.iterations, 'iteration')}.")
