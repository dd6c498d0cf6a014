"""Running one search and printing it. This imports no typer, which takes longer to start than the search does."""

import gc
import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import cnsearch
from cnsearch.cli.terminal import console, note, print_json
from cnsearch.errors import EmbedderError, IndexNotFoundError
from cnsearch.runtime.paths import extended

DEFAULT_INDEX = Path("indexes/default")
INDEX_VARIABLE = "CNSEARCH_INDEX"
DEFAULT_LIMIT = 10
DEFAULT_PASSAGES = 5

_VALUED = {"--index": "index", "-i": "index", "--limit": "limit", "-n": "limit"}


def open_index(path: Path, cluster: str | None = None) -> "cnsearch.Index":
    try:
        index = cnsearch.Index.open(path, cluster=cluster)
    except IndexNotFoundError:
        option = "" if path == DEFAULT_INDEX else f" --index {path}"
        raise IndexNotFoundError(
            f"There is no index at {path.absolute()}. If yours is elsewhere, name it with --index DIR or set "
            f"{INDEX_VARIABLE}. To make one, run `cnsearch index FOLDER{option}`."
        ) from None
    if index.warning:
        note(index.warning, "Warning")
    return index


def load_models(index: "cnsearch.Index", rerank: str | None) -> None:
    """For a command that stays, so that its first search does not wait. Words can be searched without the embedder."""
    if rerank:
        index.search("", 0, rerank=rerank)
    try:
        index.search("search 검색", 0)
    except EmbedderError as error:
        note(error, "Warning")


def note_missing_sources(index: "cnsearch.Index", hits: "Iterable[cnsearch.Hit | cnsearch.Passage]") -> None:
    """Only if a hit's file is gone, so that an ordinary search looks at no other drive."""
    paths = (hit.metadata.get("path") for hit in islice(hits, DEFAULT_LIMIT))
    if any(isinstance(path, str) and not os.path.lexists(extended(path)) for path in paths):
        for source in (each for each in index.sources if not os.path.exists(each)):  # noqa: PTH110 - it never raises
            note(f"The source {source} is missing. If it has moved, index its new path and delete the old.", "Warning")


def print_results(results: "cnsearch.Results", offset: int = 0, *, json: bool) -> None:
    if json:
        print_json(results.to_json())
        return
    from cnsearch.cli.views import show_hits, summary

    show_hits(console(), results, offset)
    note(summary(results, offset))
    if results.also_searched:
        note(", ".join(results.also_searched), "Also searched")
    if results.unmatched:
        note(", ".join(results.unmatched), "No document has")
    if results.notice:
        note(results.notice, "Note")
    if results.suggestion:
        note(results.suggestion, "Did you mean")


def print_passages(passages: "list[cnsearch.Passage]", *, json: bool) -> None:
    if json:
        print_json({"passages": list(map(vars, passages))})
        return
    from cnsearch.cli.views import show_passages

    show_passages(console(), passages)
    if not passages:
        note("No hits.")


def plain_search(arguments: list[str]) -> bool:
    """Run ``search WORD... [--index DIR] [--limit N] [--json]``. Anything else is left to typer, and gives false."""
    if arguments[:1] != ["search"]:
        return False
    values = {"index": os.environ.get(INDEX_VARIABLE) or str(DEFAULT_INDEX), "limit": str(DEFAULT_LIMIT)}
    words, json, rest = [], False, iter(arguments[1:])
    for argument in rest:
        if argument in _VALUED:
            values[_VALUED[argument]] = next(rest, "")
        elif argument == "--json":
            json = True
        elif argument.startswith("-"):
            return False
        else:
            words.append(argument)
    limit = values["limit"]
    if not (words and values["index"] and limit.isascii() and limit.isdigit() and len(limit) < 10):
        return False
    gc.disable()  # starting up makes many objects and no garbage
    try:
        with open_index(Path(values["index"])) as index:
            print_results(results := index.search(" ".join(words), int(limit)), json=json)
            note_missing_sources(index, results)
            del results  # or closing would read the whole text of each hit
    finally:
        gc.freeze()  # or the collector would go through them all on the way out
        gc.enable()
    return True
