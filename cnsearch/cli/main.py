"""The ``cnsearch`` command."""

import errno
import io
import os
import sys
import warnings
from typing import TextIO

from cnsearch.cli.results import plain_search
from cnsearch.cli.terminal import note
from cnsearch.errors import CnsearchError
from cnsearch.runtime.paths import IS_WINDOWS

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL) if IS_WINDOWS else (errno.EPIPE,)


def _silence(stream: TextIO) -> None:
    """Python would try to write what is left once more on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _allow_hangul(stream: io.TextIOWrapper) -> None:
    """A pipe or a file keeps the system's code page if that has Hangul, because the next program expects it."""
    has_hangul = "한".encode(stream.encoding, "ignore")
    stream.reconfigure(encoding=stream.encoding if has_hangul or stream.isatty() else "utf-8", errors="replace")


def _run() -> None:
    try:
        if plain_search(sys.argv[1:]):
            sys.exit(0)
        from cnsearch.cli.app import app

        app(prog_name="cnsearch", windows_expand_args=False)
    finally:
        if sys.stdout:
            sys.stdout.flush()


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads for algebra that nothing here does
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            _allow_hangul(stream)
    if any(argument.startswith("--cluster") for argument in sys.argv):
        import logging

        logging.disable(logging.CRITICAL)  # Dask logs a traceback for each failure that we report in a line
    warnings.showwarning = lambda message, *_: note(message, "Warning")
    try:
        _run()
    except CnsearchError as error:
        note(error, "Error")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        is_closed_pipe = error.errno in _CLOSED_PIPE and not error.filename
        if not is_closed_pipe and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _silence(sys.stdout)
        try:
            if not is_closed_pipe:  # as under `| head`, which is no fault
                note(f"Cannot write the output: {error.strerror}.", "Error")
        except OSError:
            _silence(sys.stderr)
        sys.exit(1)
