"""Commands for noun groups and bracketing."""

from pathlib import Path
from typing import Annotated

import typer

import cnsearch
from cnsearch.cli import options as o
from cnsearch.cli.terminal import note, print_line
from cnsearch.errors import ArgumentError


def chunk(
    file: Annotated[Path, o.argument("FILE", "English text; - is standard input.", allow_dash=True)],
    pretokenized: Annotated[bool, o.flag("--pretokenized", "Tokens are separated by spaces already.")] = False,
    published: Annotated[bool, o.flag("--published", "Run the paper's algorithm as published.")] = False,
) -> None:
    """Print each line of an English text with its noun groups in square brackets."""
    from cnsearch.reading.disk.opening import read_text

    text = read_text(file)
    lines = text.removesuffix("\n").split("\n") if text else []
    chunking = cnsearch.chunk(lines, pretokenized=pretokenized, published=published)
    if not chunking.bootstrapped:
        note("The text is too short to bootstrap on; the shipped model is used.", "Note")
    for line, groups in zip(lines, chunking.groups, strict=True):
        edges = [0, *(edge for group in groups for edge in group), len(line)]
        pieces = (line[edges[at] : edges[at + 1]] for at in range(len(edges) - 1))
        print_line("".join(f"[{piece}]" if at % 2 else piece for at, piece in enumerate(pieces)))


def bracket(
    compounds: Annotated[
        list[str], o.argument("COMPOUND", "Compounds, each in quotes. With -, they are the lines of standard input.")
    ],
    corpus: Annotated[list[str] | None, o.option("SOURCE", "Text to count phrases in.")] = None,
    terminology: Annotated[list[str] | None, o.option("FILE", "OBO, JSON Lines, UMLS RRF or a list.")] = None,
    method: Annotated[
        str, o.option("NAME", "How to decide, such as frequency, jaccard, definitions, path or vote.")
    ] = "evidence",
) -> None:
    """Print the tree of each long compound.

    Example: cnsearch bracket "cancer cell line" --terminology hp.obo
    """
    from cnsearch.reading.disk.opening import read_lines

    if len(compounds) > 2 and all(word.isascii() and word.isalpha() for word in compounds):
        note(f'Each argument is one compound. Did you mean "{" ".join(compounds)}", in quotes?', "Note")
    if compounds == ["-"]:
        compounds = [line for line in read_lines(Path("-")) if line.strip()]
    try:
        trees = cnsearch.bracket(compounds, corpus=corpus or (), terminology=terminology or (), method=method)
    except ArgumentError as error:
        if str(error).startswith("There is no method"):
            raise typer.BadParameter(str(error)) from None
        raise
    for tree in trees:
        print_line(tree)
