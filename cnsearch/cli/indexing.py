"""Commands that change an index."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Annotated, Any

import typer

import cnsearch
from cnsearch.cli import options as o
from cnsearch.cli.reports import print_report
from cnsearch.cli.results import DEFAULT_INDEX, open_index
from cnsearch.cli.terminal import activity, counted
from cnsearch.cli.watching import changes_in_folders, keep_current
from cnsearch.errors import CnsearchError, IndexNotFoundError

_FILES = "Choosing and reading files"
_reading = partial(o.option, rich_help_panel=_FILES)
_reading_flag = partial(o.flag, rich_help_panel=_FILES)


def index(
    sources: Annotated[
        list[str] | None,
        o.argument("SOURCE", "Files and folders, or - for standard input. The default is the remembered sources."),
    ] = None,
    index: o.IndexPath = DEFAULT_INDEX,
    watch: Annotated[bool, o.flag("--watch", "Keep running, and index changes as they happen.")] = False,
    model: o.ModelFile = None,
    learn: Annotated[bool, o.flag("--learn", "Learn the model from the sources first.")] = False,
    filter: o.Filter = None,
    dictionary: o.Dictionary = None,
    synonyms: o.Synonyms = None,
    searchable: o.SearchableOption = None,
    embedder: o.Embedder = None,
    include: Annotated[list[str] | None, _reading("GLOB", "Take only the files that match this pattern.")] = None,
    exclude: Annotated[
        list[str] | None, _reading("GLOB", "Skip the files and folders that match this pattern.")
    ] = None,
    id_column: Annotated[str | None, _reading("NAME", "The column that holds a row's id.")] = None,
    title_column: Annotated[str | None, _reading("NAME", "The column that holds its title.")] = None,
    text_column: Annotated[list[str] | None, _reading("NAME", "A column that holds its text.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "The encoding of text that is not Unicode.")] = None,
    ocr: Annotated[bool, _reading_flag("--ocr", "Read scanned pages and images with Tesseract.")] = False,
    no_unreadable_names: Annotated[
        bool, _reading_flag("--no-unreadable-names", "Do not index the name of a file that cannot be read.")
    ] = False,
    strict: Annotated[bool, _reading_flag("--strict", "Fail on a file that cannot be read.")] = False,
    workers: o.Workers = None,
    memory: o.Memory = 512,
    wait: o.Wait = 10.0,
    shards: Annotated[int | None, o.option("N", "Partition a new index by id into this many shards.", min=1)] = None,
    cluster: o.Cluster = None,
) -> None:
    """Index files and folders. Run it again to pick up what has changed.

    Example: cnsearch index ~/Documents --exclude "*.log"
    """
    if learn and (model or not sources or "-" in sources):
        raise typer.BadParameter("--learn needs files or folders as sources, and no --model.")
    if watch and sources == ["-"]:
        raise typer.BadParameter("--watch needs files or folders as sources.")
    changes = changes_in_folders() if watch else None
    started, count = monotonic(), o.worker_count(workers)
    options = cnsearch.ReadOptions(
        include=include or (),
        exclude=exclude or (),
        id_column=id_column,
        title_column=title_column,
        text_columns=text_column or (),
        encoding=encoding,
        ocr=ocr,
        unreadable_names=not no_unreadable_names,
    )
    if not sources:
        open_index(index).close()  # with no source, there is nothing to make a new index from
    chosen = cnsearch.Model.load(model) if model else None
    if learn and sources:
        with activity("Learning") as progress:
            chosen = cnsearch.learn(cnsearch.read(sources, options=options), progress=progress)
        o.note_fallbacks(chosen)
    given = {"model": chosen, "filter": filter, "dictionary": dictionary, "shards": shards, "embedder": embedder}
    settings = {name: v for name, v in (given | {"searchable": o.searchable_of(searchable)}).items() if v is not None}
    with _target(index, settings, wait, cluster) as opened:
        _require_settings(opened, index, settings, synonyms)
        with activity("Indexing") as progress:
            report = opened.sync(
                sources or None, options=options, strict=strict, workers=count, memory_mb=memory, progress=progress
            )
        if synonyms:
            opened.set_synonyms(synonyms)
        print_report(report, opened, index, monotonic() - started)
        if changes:
            keep_current(
                opened, index, changes, lambda: opened.sync(strict=strict, workers=count, memory_mb=memory), report
            )


@contextmanager
def _target(path: Path, settings: dict[str, Any], wait: float, cluster: str | None) -> Iterator["cnsearch.Index"]:
    """The index, made if need be. A first run that fails leaves no empty index behind."""
    created = None
    try:
        try:
            opened = cnsearch.Index.open(path, timeout=wait, cluster=cluster)
        except IndexNotFoundError:
            if cluster and "shards" not in settings:
                raise typer.BadParameter("A new index needs --shards to use --cluster.") from None
            created = cnsearch.Index.create(path, exist_ok=True, timeout=wait, **settings)
            created.close()
            opened = cnsearch.Index.open(path, timeout=wait, cluster=cluster)
        with opened:
            yield opened
    except (CnsearchError, KeyboardInterrupt):
        if created:
            with suppress(CnsearchError, OSError):
                created.discard_if_unused()
        raise


def _require_settings(index: "cnsearch.Index", path: Path, settings: dict[str, Any], synonyms: Path | None) -> None:
    """Only a new index takes these settings on. This also finds a malformed synonym before anything has changed."""
    if not settings and not synonyms:
        return
    own, analysis = index.info(count_terms=False), settings.copy()
    if (embedder := analysis.pop("embedder", own.embedder)) != own.embedder:
        if not (embedder and own.embedder):
            raise _other_setting(path, "embedder")
        index.open(path, embedder=embedder).close()  # the same model may go by another name
    if analysis.pop("shards", own.shards) != own.shards:
        raise CnsearchError(
            f"The index {path} was not made with {counted(settings['shards'], 'shard')}, and their number is fixed. "
            "Index into a new folder, or leave --shards out."
        )
    asked = index.in_memory(**analysis, synonyms=synonyms).info(count_terms=False)
    for name in analysis:
        if getattr(own, name) != getattr(asked, name):
            raise _other_setting(path, name)


def _other_setting(path: Path, name: str) -> CnsearchError:
    return CnsearchError(
        f"The index {path} was built with another --{name}. "
        f"Run `cnsearch rebuild --index {path} --{name} ...` to change it, or leave the option out."
    )
