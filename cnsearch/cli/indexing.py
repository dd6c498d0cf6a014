"""Commands that change an index."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from cnsearch.cli import options as o
from cnsearch.cli.results import DEFAULT_INDEX
from cnsearch.cli.terminal import activity, counted, note, print_line
from cnsearch.errors import CnsearchError, IndexNotFoundError

if TYPE_CHECKING:
    from cnsearch.index import Index
    from cnsearch.indexing.sync import SyncReport
    from cnsearch.model.model import Model

_LISTED_PER_REASON = 20
_FILE_KEYS = "path", "type", "date", "filename", "sheet"
_FILES = "Choosing and reading files"


class _Settings(NamedTuple):
    """What the options ask of the index, which only a new one can take on."""

    model: "Model | None"
    filter: str | None
    dictionary: Path | None
    shards: int | None
    searchable: dict[str, float] | None


def _reading(metavar: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=help, rich_help_panel=_FILES)
    return option


def index(
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help="Files and folders; - is standard input.")],
    index: o.IndexPath = DEFAULT_INDEX,
    model: o.ModelFile = None,
    learn: Annotated[bool, typer.Option("--learn", help="Learn the model from the sources first.")] = False,
    filter: o.Filter = None,
    dictionary: o.Dictionary = None,
    synonyms: o.Synonyms = None,
    searchable: o.SearchableOption = None,
    include: Annotated[list[str] | None, _reading("GLOB", "Take only such files from folders.")] = None,
    exclude: Annotated[list[str] | None, _reading("GLOB", "Pass over such files and folders.")] = None,
    id_column: Annotated[str | None, _reading("NAME", "The column that holds a row's id.")] = None,
    title_column: Annotated[str | None, _reading("NAME", "The column that holds its title.")] = None,
    text_column: Annotated[list[str] | None, _reading("NAME", "A column that holds its text.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "The encoding of text that is not Unicode.")] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail on a file that cannot be read.", rich_help_panel=_FILES)
    ] = False,
    workers: o.Workers = None,
    memory: o.Memory = 512,
    wait: o.Wait = 10.0,
    shards: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Partition a new index by id into this many shards.")
    ] = None,
    cluster: o.Cluster = None,
) -> None:
    """Index files and folders. Run it again to pick up what has changed.

    Example: cnsearch index ~/Documents --exclude 'drafts'
    """
    import cnsearch

    if learn and (model or "-" in sources):
        raise typer.BadParameter("--learn goes with neither --model nor standard input.")
    started, count = monotonic(), o.worker_count(workers)
    options = cnsearch.ReadOptions(
        include=include or (),
        exclude=exclude or (),
        id_column=id_column,
        title_column=title_column,
        text_columns=text_column or (),
        encoding=encoding,
    )
    chosen: Model | None = cnsearch.Model.load(model) if model else None
    if learn:
        with activity("Learning") as progress:
            chosen = cnsearch.learn(cnsearch.read(sources, options=options), progress=progress)
        o.note_fallbacks(chosen)
    settings = _Settings(chosen, filter, dictionary, shards, o.searchable_of(searchable))
    with _target(index, settings, wait, cluster) as opened, activity("Indexing") as progress:
        _require_settings(opened, index, settings)
        listed = synonyms and _checked_synonyms(synonyms)
        report = opened.sync(
            sources, options=options, strict=strict, workers=count, memory_mb=memory, progress=progress
        )
        if listed is not None:
            opened.set_synonyms(listed)
        total, keys = len(opened), opened._current().interpreter.metadata_keys
    _summarise(report)
    if report.documents and (columns := [key for key in keys if key not in _FILE_KEYS]):
        note(f"Keys for filters, as in KEY:value: {', '.join(columns):.300}. --searchable KEY searches one as text.")
    files = (
        f"{report.added:,} new, {report.changed:,} changed, {report.removed:,} removed, {report.unchanged:,} unchanged"
    )
    print_line(f"Indexed {counted(report.documents, 'document')} in {monotonic() - started:.1f} s (files: {files}).")
    print_line(f"{index} holds {counted(total, 'document')}.")


def _checked_synonyms(path: Path) -> Path:
    """A malformed line must fail the command before it has changed anything."""
    from cnsearch.indexing.operations import synonym_table

    synonym_table(path)
    return path


@contextmanager
def _target(path: Path, settings: _Settings, wait: float, cluster: str | None) -> Iterator["Index"]:
    """The index, made if need be. A first run that fails leaves no empty index behind."""
    from cnsearch.index import Index
    from cnsearch.indexing.operations import discard_if_unused

    is_new = False
    try:
        try:
            opened = Index.open(path, timeout=wait, cluster=cluster)
        except IndexNotFoundError:
            if cluster and not settings.shards:
                raise typer.BadParameter("A new index needs --shards to use --cluster.") from None
            options = settings._replace(filter=settings.filter or "H")._asdict()
            Index.create(path, exist_ok=True, timeout=wait, **options).close()
            is_new = True
            opened = Index.open(path, timeout=wait, cluster=cluster)
        with opened:
            yield opened
    except (CnsearchError, KeyboardInterrupt):
        if is_new:
            with suppress(CnsearchError, OSError):
                discard_if_unused(path)
        raise


def _require_settings(index: "Index", path: Path, settings: _Settings) -> None:
    differing = index._differences(*settings)
    if "shards" in differing:
        raise CnsearchError(
            f"The index {path} was not made with {counted(settings.shards or 0, 'shard')}, and their number is fixed. "
            "Index into a new folder, or leave --shards out."
        )
    if differing:
        raise CnsearchError(
            f"The index {path} was built with another {differing[0]}. "
            f"Run `cnsearch rebuild --index {path} --{differing[0]} ...` to change it, or leave the option out."
        )


def _summarise(report: "SyncReport") -> None:
    if report.skipped:
        note(f"Skipped {counted(len(report.skipped), 'file')}:")
        reasons: Counter[str] = Counter()
        for error in report.skipped:
            reasons[error.reason] += 1
            if reasons[error.reason] <= _LISTED_PER_REASON:
                note(f"  {error}")
        for reason, count in reasons.items():
            if count > _LISTED_PER_REASON:
                note(f"  and {count - _LISTED_PER_REASON:,} more: {reason}")
    if report.duplicates:
        listed = ", ".join(report.duplicates[:_LISTED_PER_REASON]) + (
            ", ..." if report.duplicates[_LISTED_PER_REASON:] else ""
        )
        note(f"{counted(len(report.duplicates), 'duplicate id')}; the last of each is kept: {listed}", "Warning")
        note("If tables number their rows alike, index their folder, or give an --id-column that is unique.")


def delete(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID...]", help="Document ids, or indexed files and folders.")
    ] = None,
    index: o.IndexPath = DEFAULT_INDEX,
    where: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Delete the documents that have exactly this value.")
    ] = None,
    wait: o.Wait = 10.0,
) -> None:
    """Delete documents from the index."""
    from cnsearch.index import Index

    if bool(ids) == bool(where):
        raise typer.BadParameter("Give either ids or --where.")
    with Index.open(index, timeout=wait) as opened:
        found = [o.document_id(opened, each) for each in ids or ()]
        others = [each for each in found if each not in opened]
        deleted = opened.delete(found) if ids else opened.delete(where=o.where_of(where, None, all_exact=True))
        for other in others:
            # A stray . or ~ must not be taken for the folder that holds everything.
            count = opened.delete_sources(other) if other.strip("./\\~ ") and "\0" not in other else 0
            deleted += count
            if not count:
                note(f"There is no document {other}.", "Warning")
        print_line(f"Deleted {counted(deleted, 'document')}.")


def update(
    id: Annotated[str, typer.Argument(metavar="ID", help="A document's id, or its file.")],
    index: o.IndexPath = DEFAULT_INDEX,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The new title.")] = None,
    text: Annotated[str | None, typer.Option("--text", metavar="TEXT", help="The new text.")] = None,
    metadata: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A new value; with none after the =, remove the key.")
    ] = None,
    wait: o.Wait = 10.0,
) -> None:
    """Change a document's title, text or metadata, and keep the rest.

    Example: cnsearch update item-7 --metadata price=9900
    """
    from cnsearch.index import Index

    pairs = [item.partition("=") for item in metadata or ()]
    if not all(key and sign for key, sign, _ in pairs):
        raise typer.BadParameter("--metadata takes KEY=VALUE.")
    if title is None and text is None and not pairs:
        raise typer.BadParameter("Give --title, --text or --metadata.")
    changes = {key: o.metadata_value(value) if value else None for key, _, value in pairs}
    with Index.open(index, timeout=wait) as opened:
        opened.update(o.document_id(opened, id), title=title, text=text, metadata=changes)
    print_line("Updated 1 document.")


def rebuild(
    index: o.IndexPath = DEFAULT_INDEX,
    model: o.ModelFile = None,
    filter: o.Filter = None,
    dictionary: o.Dictionary = None,
    synonyms: o.Synonyms = None,
    searchable: o.SearchableOption = None,
    workers: o.Workers = None,
    memory: o.Memory = 512,
    wait: o.Wait = 10.0,
    cluster: o.Cluster = None,
) -> None:
    """Analyse the stored text again, for a new model, filter, dictionary, searchable keys or version."""
    from cnsearch.index import Index

    with Index.open(index, timeout=wait, cluster=cluster) as opened, activity("Rebuilding") as progress:
        listed = synonyms and _checked_synonyms(synonyms)
        count = o.worker_count(workers)
        opened.rebuild(
            model=model,
            filter=filter,
            dictionary=dictionary,
            searchable=o.searchable_of(searchable),
            workers=count,
            memory_mb=memory,
            progress=progress,
        )
        if listed is not None:
            opened.set_synonyms(listed)
        total = len(opened)
    print_line(f"Rebuilt {counted(total, 'document')}.")
