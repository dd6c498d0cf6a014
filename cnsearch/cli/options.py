"""Options that several commands share."""

import glob
import json
import os
import unicodedata
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import cnsearch
from cnsearch.cli.results import INDEX_VARIABLE
from cnsearch.cli.terminal import note
from cnsearch.errors import ArgumentError
from cnsearch.runtime.arguments import expanded
from cnsearch.runtime.paths import IS_WINDOWS, real_path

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


def _matching(path: Any) -> list[Any]:
    """``[공지]`` is no wildcard on Windows."""
    pattern = str(path).replace("[", "[[]") if {"*", "?"} & set(str(path)) else ""
    return sorted(map(type(path), glob.glob(pattern, recursive=True))) or [path]  # noqa: PTH207 - it may be absolute


def _as_a_shell_would(value: Any) -> Any:
    """Windows leaves ``~``, and the wildcards in a list of paths, to the program."""
    if isinstance(value, list | tuple):
        return [path for each in value for path in _matching(_as_a_shell_would(each))]
    return type(value)(expanded(value)) if value and str(value).startswith("~") else value


def _expansion(metavar: str) -> dict[str, Any]:
    """Typer's own would also expand queries, and the patterns of ``--exclude``."""
    is_path = metavar in ("SOURCE", "ID", "FILE", "DIR", "FOLDER", "COLLECTION", "MODEL")
    return {"callback": _as_a_shell_would} if IS_WINDOWS and is_path else {}


def argument(metavar: str, help: str, **settings: Any) -> Any:
    return typer.Argument(metavar=metavar, help=help, **settings | _expansion(metavar))


def option(usage: str, help: str, **settings: Any) -> Any:
    """``usage`` is as in ``--index -i DIR``. With ``DIR`` alone, the option is named after its parameter."""
    *names, metavar = usage.split()
    return typer.Option(*names, metavar=metavar, help=help, **settings | _expansion(metavar))


def flag(name: str, help: str, **settings: Any) -> Any:
    return typer.Option(name, help=help, **settings)


IndexPath = Annotated[Path, option("--index -i DIR", "The index's folder.", envvar=INDEX_VARIABLE)]
Json = Annotated[bool, flag("--json", "Print JSON.")]
Limit = Annotated[int, option("--limit -n N", "How many results to show.", min=0)]
ModelFile = Annotated[Path | None, option("--model FILE", "A model from `cnsearch learn`.")]
Filter = Annotated[
    FilterName | None,
    option("--filter A..H", "Which filter chooses the compounds. A new index has H.", case_sensitive=False),
]
Dictionary = Annotated[Path | None, option("FILE", "A user dictionary in Nori's format.")]
Synonyms = Annotated[Path | None, option("FILE", "Synonyms in Solr's format.")]
Workers = Annotated[
    int | None, option("N", "How many worker processes to use. The default is one for each core.", min=1)
]
Memory = Annotated[int, option("MB", "About how much memory each process may use for a batch or a merge.", min=1)]
Wait = Annotated[float, option("SECONDS", "How long to wait for another writer.", min=0)]
Cluster = Annotated[
    str | None, option("ADDRESS", "The Dask scheduler that works on the shards. local starts one on this machine.")
]
Syntax = Annotated[
    bool | None, flag("--syntax/--no-syntax", "Read the query strictly as syntax, or all of it as plain words.")
]
WhereOption = Annotated[
    list[str] | None,
    option(
        "--where KEY=VALUE",
        "A metadata filter. The value may be a range, LOW..HIGH. Several values of one key are alternatives. "
        "KEY!=VALUE excludes a value. JSON, as over HTTP, gives any filter.",
    ),
]
ExactOption = Annotated[
    list[str] | None, option("--exact KEY=VALUE", "A metadata filter that compares the value exactly.")
]
MatchOption = Annotated[Match, option("--match any|all", "With all, a hit must have every word.", case_sensitive=False)]
MinCoverage = Annotated[
    float, option("--min-coverage SHARE", "How much of the query a result must have, from 0 to 1.", min=0, max=1)
]
Meaning = Annotated[
    float | None,
    option("--meaning SHARE", "The share of meaning in the query, from 0 to 1. The index chooses it.", min=0, max=1),
]
Typos = Annotated[bool, flag("--typos", "Search a word that is not in the index as the words one slip away.")]
Boost = Annotated[
    list[str] | None, option("--boost KEY=WEIGHT", "Rank higher or later values higher. -KEY prefers lower ones.")
]
Rerank = Annotated[str | None, option("--rerank MODEL", "A cross-encoder, by name or folder, to order the first hits.")]
Embedder = Annotated[
    str | None, option("--embedder MODEL", "A sentence-transformers model, by name or folder, to search by meaning.")
]
SearchableOption = Annotated[
    list[str] | None, option("--searchable KEY[=WEIGHT]", "A metadata key to search as text. The text weighs 1.")
]
P = Annotated[float, option("--p -p P", "The p of the p-norm, from 1 to infinity (inf).", min=1)]
OperatorOption = Annotated[
    Operator, option("--operator and|or", "The operator that joins plain words.", case_sensitive=False)
]
WeightsOption = Annotated[
    Weights, option("--weights NAME", "The term weights: saturating, binary, or the paper's atn.ntc.")
]


def ranking_of(p: float, operator: Operator, weights: Weights) -> "cnsearch.Ranking":
    try:
        return cnsearch.Ranking(p=p, operator=operator.value, weights=weights.value)
    except ArgumentError as error:
        raise typer.BadParameter(str(error)) from None


def where_of(where: list[str] | None, exact: list[str] | None, *, all_exact: bool = False) -> Any:
    """The filters of ``--where`` and ``--exact``. A shell has only text, so ``--exact n=7`` also matches the number."""
    if any(item.startswith(("{", "[{", "[]")) for item in where or ()):
        return _json_filters([*(where or ()), *(exact or ())])
    filters: dict[str, Any] = {}
    excluded: dict[str, list[str]] = {}
    for item, is_exact in (*((each, False) for each in where or ()), *((each, True) for each in exact or ())):
        key, sign, value = item.partition("=")
        if key[1:].endswith("!") and not is_exact:
            excluded.setdefault(key[:-1], []).append(value)
            continue
        if not key or not sign:
            raise typer.BadParameter(f"A filter is written as KEY=VALUE, not {item!r}.")
        low, dots, high = value.partition("..")
        is_range = bool(dots and (low or high)) and not is_exact and key != "path"
        if key in filters and (is_range or isinstance(filters[key], tuple)):
            raise typer.BadParameter(f"The key {key} has a range, so it can have no other filter.")
        if is_range:
            filters[key] = low or None, high or None
        elif is_exact or all_exact:
            filters.setdefault(key, []).extend([cnsearch.Exact(value), *map(cnsearch.Exact, _as_json(value))])
        else:
            filters.setdefault(key, []).append(value)
    for key, values in excluded.items():
        filters[key] = cnsearch.Every(cnsearch.Not(values), *([filters[key]] if key in filters else []))
    return filters or None


def _json_filters(items: list[str]) -> Any:
    from cnsearch.json_forms import filters_of

    if len(items) > 1:
        raise typer.BadParameter("A filter in JSON must be the only one. Put all the conditions in it.")
    try:
        return filters_of(json.loads(items[0]))
    except (json.JSONDecodeError, RecursionError) as error:
        raise typer.BadParameter(f"The filter is not valid JSON: {error}.") from None


def selected_of(items: list[str] | None) -> dict[str, list[str]] | None:
    boxes: dict[str, list[str]] = {}
    for key, sign, value in (item.partition("=") for item in items or ()):
        if not key or not sign:
            raise typer.BadParameter("--selected takes KEY=VALUE.")
        boxes.setdefault(key, []).append(value)
    return boxes or None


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


def document_id(index: "cnsearch.Index", given: str) -> str:
    """A file's id is its absolute path, but people type the relative one."""
    if given in index or "\0" in given:
        return given
    absolute = real_path(given).as_posix()
    return next((each for each in (absolute, unicodedata.normalize("NFC", absolute)) if each in index), given)


def note_fallbacks(model: "cnsearch.Model") -> None:
    for code in model.languages:
        if not model.report(code)["learned"]:
            name = {"ko": "Korean", "en": "English"}.get(code, code)
            note(f"Too little {name} text to learn rules from; the shipped {name} model is used.", "Note")
