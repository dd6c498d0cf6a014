"""The ``cnsearch`` command."""

import io
import os
import sys

from cnsearch.cli.results import plain_search
from cnsearch.cli.terminal import note
from cnsearch.errors import CnsearchError


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads for algebra that nothing here does
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page cannot show every character
    if any(argument.startswith("--cluster") for argument in sys.argv):
        import logging

        logging.disable(logging.CRITICAL)  # Dask logs a traceback for each failure that we report in a line
    try:
        if plain_search(sys.argv[1:]):
            sys.exit(0)
        from cnsearch.cli.app import app

        app(prog_name="cnsearch")
    except CnsearchError as error:
        note(error, "Error")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
