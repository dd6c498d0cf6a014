"""The two consoles, and making any text safe to show on them."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from time import monotonic
from typing import Any

from rich.console import Console
from rich.text import Text

import cnsearch

MATCH_STYLE = "bold yellow"

_SPACING = re.compile(r"[\t\n\v\f\r\u2028\u2029]")
# Escape codes, direction overrides, and lone surrogates from undecodable arguments.
_UNSAFE = re.compile("[\0-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def console(*, stderr: bool = False) -> Console:
    """Strings are never read as markup or emoji codes. Rich itself honours NO_COLOR."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def safe(text: object, *, lines: bool = False) -> str:
    """``text`` with control characters made visible, as in ␛[31m. Its length stays the same, so spans still apply."""
    spaced = _SPACING.sub(lambda match: "\n" if lines and match[0] in "\n\f" else " ", str(text))
    return _UNSAFE.sub(lambda match: chr(0x2400 + ord(match[0])) if match[0] < " " else "\ufffd", spaced)


def marked(text: str, spans: Iterable[tuple[int, int]], style: str = "", *, lines: bool = False) -> Text:
    shown = Text(safe(text, lines=lines), style)
    for start, end in spans:
        shown.stylize(MATCH_STYLE, start, end)
    return shown


def print_line(text: object) -> None:
    """One line of results, which is never wrapped."""
    print(safe(text))


def print_json(value: Any) -> None:
    """Always UTF-8, as JSON must be, whatever the terminal's encoding."""
    text = _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(value, ensure_ascii=False))
    sys.stdout.flush()
    sys.stdout.buffer.write(f"{text}\n".encode())
    sys.stdout.buffer.flush()


def note(message: object, label: str = "") -> None:
    """A message for the person, on stderr."""
    prefix = Text(f"{label}: ", "bold red" if label == "Error" else "bold") if label else Text()
    console(stderr=True).print(prefix + Text(safe(message)), soft_wrap=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    return f"{seconds:.0f} s" if seconds < 90 else f"{minutes} min" if minutes < 90 else f"{seconds / 3600:.1f} h"


def _described(doing: str, state: int | str) -> str:
    if not isinstance(state, cnsearch.EmbeddingProgress):
        return f"{doing}: {counted(state, 'document') if isinstance(state, int) else state}"
    left = f", about {_duration(state.seconds_left)} left" if state.seconds_left else ""
    return f"Embedding: {state.embedded:,} of {counted(state.passages, 'passage')}{left}"


@contextmanager
def activity(doing: str) -> Iterator[Callable[[int | str], None]]:
    """Shows progress on stderr: a spinner on a terminal, and an occasional line in a log."""
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    errors = console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    progress = Progress(*columns, console=errors, transient=True)
    with progress if errors.is_terminal else nullcontext():  # before rich 14.3, a disabled one prints an empty line
        task, last = progress.add_task(doing), monotonic()

        def update(state: int | str) -> None:
            nonlocal last
            description = _described(doing, state)
            progress.update(task, description=description)
            if not errors.is_terminal and monotonic() - last > 10:
                last = monotonic()
                note(description)

        yield update
