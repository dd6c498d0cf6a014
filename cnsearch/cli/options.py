"""Options that several commands share."""

import json
import os
import unicodedata
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cnsearch.cli.results import INDEX_VARIABLE
from cnsearch.cli.terminal import note
from cnsearch.errors import ArgumentError

if TYPE_CHECKING:
    from cnsearch import Index, Model, Ranking

FilterName = StrEnum("FilterName", {letter: letter for letter in "ABCDEFGH"})  # type: ignore[misc]


class Operator(StrEnum):
    AND = "and"
    OR = "or"


class Match(StrEnum):
    ANY = "any"
    ALL = "all"


class Weights(StrEnum):
    SATURATING = "saturating"
    PAPER = "atn.ntc"
    BINARY = "binary"


IndexPath = Annotated[
    Path, typer.Option("--index", "-i", metavar="DIR", envvar=INDEX_VARIABLE, help="The index's folder.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Limit = Annotated[int, typer.Option("--limit", "-n", min=0, metavar="N", help="How many results to show.")]
ModelFile = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="A model from `cnsearch learn`.")]
Filter = Annotated[
    FilterName | None,
    typer.Option(
        "--filter", case_sensitive=False, metavar="A..H", help="Which filter chooses the compounds. A new index has H."
    ),
]
Dictionary = Annotated[Path | None, typer.Option(metavar="FILE", help="A user dictionary in Nori's format.")]
Synonyms = Annotated[Path | None, typer.Option(metavar="FILE", help="Synonyms in Solr's format.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="How many worker processes to use. The default is one for each core."),
]
Memory = Annotated[
    int, typer.Option(min=1, metavar="MB", help="About how much memory each process may use for a batch or a merge.")
]
Wait = Annotated[float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for another writer.")]
Cluster = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="The Dask scheduler that works on the shards. local starts one on this machine."
    ),
]
Syntax = Annotated[
    bool | None,
    typer.Option("--syntax/--no-syntax", help="Read the query strictly as syntax, or all of it as plain words."),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="KEY=VALUE",
        help="A metadata filter. The value may be a range, LOW..HIGH. Several values of one key are alternatives.",
    ),
]
ExactOption = Annotated[
    list[str] | None,
    typer.Option("--exact", metavar="KEY=VALUE", help="A metadata filter that compares the value exactly."),
]
MatchOption = Annotated[
    Match,
    typer.Option("--match", case_sensitive=False, metavar="any|all", help="With all, a hit must have every word."),
]
SearchableOption = Annotated[
    list[str] | None,
    typer.Option("--searchable", metavar="KEY[=WEIGHT]", help="A metadata key to search as text. The text weighs 1."),
]
P = Annotated[
    float, typer.Option("--p", "-p", min=1, metavar="P", help="The p of the p-norm, from 1 to infinity (inf).")
]
OperatorOption = Annotated[
    Operator,
    typer.Option("--operator", case_sensitive=False, metavar="and|or", help="The operator that joins plain words."),
]
WeightsOption = Annotated[
    Weights,
    typer.Option("--weights", metavar="NAME", help="The term weights: saturating, binary, or the paper's atn.ntc."),
]


def ranking_of(p: float, operator: Operator, weights: Weights) -> "Ranking":
    from cnsearch import Ranking

    try:
        return Ranking(p=p, operator=operator.value, weights=weights.value)
    except ArgumentError as error:
        raise typer.BadParameter(str(error)) from None


def where_of(where: list[str] | None, exact: list[str] | None, *, all_exact: bool = False) -> dict[str, Any] | None:
    """The filters of ``--where`` and ``--exact``. A shell has only text, so ``--exact n=7`` also matches the number."""
    from cnsearch import Exact

    filters: dict[str, Any] = {}
    for item, is_exact in (*((each, False) for each in where or ()), *((each, True) for each in exact or ())):
        key, sign, value = item.partition("=")
        if not key or not sign:
            raise typer.BadParameter(f"A filter is written as KEY=VALUE, not {item!r}.")
        low, dots, high = value.partition("..")
        is_range = bool(dots and (low or high)) and not is_exact and key != "path"
        if key in filters and (is_range or isinstance(filters[key], tuple)):
            raise typer.BadParameter(f"The key {key} has a range, so it can have no other filter.")
        if is_range:
            filters[key] = low or None, high or None
        elif is_exact or all_exact:
            filters.setdefault(key, []).extend([Exact(value), *map(Exact, _as_json(value))])
        else:
            filters.setdefault(key, []).append(value)
    return filters or None


def _as_json(text: str) -> list[float]:
    """The number or truth value that is written exactly so, if there is one."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return []
    return [value] if isinstance(value, int | float) and json.dumps(value) == text else []


def metadata_value(text: str) -> str | float:
    return next(iter(_as_json(text)), text)


def searchable_of(items: list[str] | None) -> dict[str, float] | None:
    """An empty name stands for no key at all."""
    weights = {}
    for item in filter(None, items or ()):
        key, sign, weight = item.rpartition("=") if "=" in item else (item, "", "1")
        try:
            weights[key] = float(weight)
        except ValueError:
            raise typer.BadParameter(f"--searchable takes KEY or KEY=WEIGHT, not {key}{sign}{weight}.") from None
    return weights if items else None


def worker_count(workers: int | None) -> int:
    return workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def document_id(index: "Index", given: str) -> str:
    """A file's id is its absolute path, but people type the relative one."""
    if given in index or "\0" in given:
        return given
    absolute = Path(given).resolve().as_posix()
    return next((each for each in (absolute, unicodedata.normalize("NFC", absolute)) if each in index), given)


def note_fallbacks(model: "Model") -> None:
    for code in model.languages:
        if not model.report(code)["learned"]:
            name = {"ko": "Korean", "en": "English"}.get(code, code)
            note(f"Too little {name} text to learn rules from; the shipped {name} model is used.", "Note")
