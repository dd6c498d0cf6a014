"""The ``cnsearch`` command."""

import io
import os
import sys
from typing import Annotated

import typer

from cnsearch.cli import english, indexing, models, pairs, searching, serving
from cnsearch.cli.terminal import note
from cnsearch.errors import CnsearchError
from cnsearch.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_PANELS = {
    "Index": (indexing.index, indexing.delete, indexing.rebuild, searching.info, searching.check),
    "Search": (
        searching.search,
        searching.shell,
        searching.explain,
        searching.similar,
        searching.complete,
        searching.related,
        serving.serve,
    ),
    "Language": (
        models.analyze,
        models.learn,
        models.rules,
        models.evaluate,
        english.chunk,
        english.bracket,
        pairs.pairs,
    ),
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        _name = "eval" if _command is models.evaluate else None
        _kind = searching.QueryCommand if _command is searching.search else None
        app.command(_name, cls=_kind, rich_help_panel=_panel)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cnsearch {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Search Korean and English documents, however their compound nouns are spelled.

    Start with: cnsearch index FOLDER, then cnsearch shell
    """


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads for algebra that nothing here does
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page cannot show every character
    if any(argument.startswith("--cluster") for argument in sys.argv):
        import logging

        logging.disable(logging.CRITICAL)  # Dask logs a traceback for each failure that we report in a line
    try:
        app(prog_name="cnsearch")
    except CnsearchError as error:
        note(error, "Error")
        sys.exit(1)
