"""``cnsearch index --watch``. Events only say when to look: each round is an ordinary run over all sources."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic, sleep
from typing import TYPE_CHECKING

from cnsearch.cli.reports import print_report
from cnsearch.cli.terminal import counted, note
from cnsearch.errors import CnsearchError, IndexBusyError, SourceError
from cnsearch.runtime.paths import real_path

if TYPE_CHECKING:
    from cnsearch import Index, SyncReport

RESCAN_SECONDS = 60.0
"""Network drives send no events, and neither does a drive that is plugged in again."""

Changes = Callable[[list[Path], Path], Iterator[bool]]
"""Given the paths to watch and one to ignore, it says about once a second whether something has changed."""


def changes_in_folders() -> Changes:
    try:
        from watchfiles import watch
    except ImportError:
        raise CnsearchError('--watch needs watchfiles: run pip install "cnsearch[watch]"') from None

    def changes(paths: list[Path], ignored: Path) -> Iterator[bool]:
        def matters(_: object, path: str) -> bool:
            return not real_path(path).is_relative_to(ignored)

        with suppress(OSError, RuntimeError):  # a source is gone, or the system cannot watch so many folders
            rounds = watch(
                *paths, watch_filter=matters, rust_timeout=1000, yield_on_timeout=True, ignore_permission_denied=True
            )
            yield from map(bool, rounds if paths else ())
        while True:
            sleep(1)
            yield False

    return changes


def _present(index: "Index") -> list[tuple[str, int, int]]:
    """A file is watched through its folder, because editors save by replacing it."""
    found = []
    for source in index.sources:
        with suppress(OSError):
            folder = Path(source) if Path(source).is_dir() else real_path(source).parent
            found.append((str(folder), (status := folder.stat()).st_dev, status.st_ino))
    return found


def keep_current(
    index: "Index", path: Path, changes: Changes, sync: Callable[[], "SyncReport"], first: "SyncReport"
) -> None:
    """Until Ctrl-C. A file that stays unreadable is reported once."""
    said = set(map(str, (*first.skipped, *first.warnings)))

    def run() -> bool:
        nonlocal said
        started = monotonic()
        try:
            report = sync()
        except (IndexBusyError, SourceError) as error:
            if str(error) not in said:
                note(error, "Warning")
            said.add(str(error))
            return isinstance(error, SourceError)
        skipped, warnings = (tuple(e for e in each if str(e) not in said) for each in (report.skipped, report.warnings))
        said = set(map(str, (*report.skipped, *report.warnings)))
        if report.added or report.changed or report.removed or skipped or warnings:
            print_report(replace(report, skipped=skipped, warnings=warnings), index, path, monotonic() - started)
            sys.stdout.flush()
        return True

    sys.stdout.flush()
    with suppress(KeyboardInterrupt):
        note(f"Watching {counted(len(index.sources), 'source')} (Ctrl-C stops it).")
        while True:
            watched, due = _present(index), 0.0  # the first round finds what changed before the watching began
            for has_changed in changes([Path(each[0]) for each in watched], real_path(path)):
                if has_changed or monotonic() >= due:
                    due = monotonic() + RESCAN_SECONDS if run() else 0.0
                if _present(index) != watched:
                    break
