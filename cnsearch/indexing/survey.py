"""Which files the sources have now, and which are gone. In doubt a file is out of sight, and keeps its documents."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cnsearch.errors import SourceError
from cnsearch.indexing.ledger import Ledger, Remembered, is_within
from cnsearch.reading.disk.walk import Walk, is_mount
from cnsearch.reading.dispatch.attempts import Task
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.sources import Source

_REMEDY = "If it is gone for good, run `cnsearch delete` with its path"
_MISSING = f"this source is missing, and keeps its documents. Has it moved, or is a drive unplugged? {_REMEDY}"
_REPLACED = f"it is not the folder that was indexed, which keeps its documents. Is a drive unplugged? {_REMEDY}"


def _walk_if_present(path: str, options: ReadOptions) -> Walk | None:
    """A path that another system remembered is not absolute here: Windows would take ``/data`` for ``C:\\data``."""
    try:
        return Walk(path, options) if Path(path).is_absolute() else None
    except SourceError:
        return None


class Survey:
    """Walks the named sources and the remembered ones inside them, or with ``None`` all remembered sources.

    It brings the ledger's sources and folders up to date, but not its files.
    """

    def __init__(self, ledger: Ledger, sources: Sequence[Source] | None, options: ReadOptions) -> None:
        self._ledger = ledger
        self.tasks: dict[str, Task] = {}
        self.named: set[str] = set()
        """The files and folders that the caller named for this run."""
        self.skipped: list[SourceError] = []
        self.warnings: list[SourceError] = []
        self._hidden: list[str] = []
        """Roots below which nothing counts as gone."""

        walks = [Walk(source, options) for source in sources or ()]  # all must exist
        self.named.update(walk.name for walk in walks)
        walks += self._remembered(walks, every=sources is None)
        for walk in sorted(walks, key=lambda walk: len(walk.name)):  # the innermost source's options win
            if walk.options.exclude and self.tasks:  # what it excludes must not come in through an outer source
                self.tasks = {name: task for name, task in self.tasks.items() if not walk.excludes(name)}
            self.tasks.update((file.name, Task(file, walk.options)) for file in walk)
            self.skipped += walk.unreadable
            self._hidden += (error.source for error in walk.unreadable)
        self._check_folders(walks)
        left = list(self._relinked(walks))
        self.vanished = self._vanished(walks, left)

    def _remembered(self, named: list[Walk], *, every: bool) -> Iterator[Walk]:
        for path, (root, options) in list(self._ledger.sources.items()):
            if same := [walk for walk in named if walk.given == path or walk.name == root]:
                self._ledger.sources[path] = Remembered(root, same[-1].options)
                continue
            is_inside = any(is_within(root, walk.name) for walk in named)
            if walk := _walk_if_present(path, options):
                if every or is_inside:
                    yield walk
            elif self._is_deleted_file(root, is_inside or every):
                del self._ledger.sources[path]
            else:
                self._hidden.append(root)
                (self.skipped if every or is_inside else self.warnings).append(SourceError(path, _MISSING))

    def _is_deleted_file(self, root: str, is_walked: bool) -> bool:
        """A file that was named, and also lies in a source folder, comes and goes as that folder's other files do."""
        around = (each.root for each in self._ledger.sources.values() if each.root != root)
        is_covered = any(is_within(root, other) for other in (*around, *self.named))
        return is_walked and root in self._ledger.files and is_covered and Path(root).parent.is_dir()

    def _check_folders(self, walks: list[Walk]) -> None:
        """An unplugged drive leaves its mount point behind, which may be empty or hold some stray files."""
        ledger = self._ledger
        found = {name: identity for walk in walks for name, identity in walk.identities.items()}
        for name, was in sorted(ledger.folders.items()):
            if not any(is_within(name, walk.name) for walk in walks) or self._is_hidden(name):
                continue
            now = found.get(name) or Walk.identity(name)
            if now and now[: len(was)] == was:
                continue
            known = ledger.within(name) - ledger.strays
            is_unmounted = is_mount(was) and not is_mount(now)
            if known and 2 * len(known & self.tasks.keys()) < len(known) + is_unmounted:
                self._hidden.append(name)
                self.skipped.append(SourceError(name, _REPLACED if now else _MISSING))
                ledger.strays |= {each for each in self.tasks if is_within(each, name) and each not in ledger.files}
            else:
                del ledger.folders[name]
        ledger.folders |= {name: identity for name, identity in found.items() if not self._is_hidden(name)}
        ledger.strays = {name for name in ledger.strays if self._is_hidden(name) or name not in self.tasks}

    def _is_hidden(self, name: str) -> bool:
        return any(is_within(name, root) for root in self._hidden)

    def _relinked(self, walks: list[Walk]) -> Iterator[str]:
        """Remember the sources. Gives the roots that a link no longer leads to."""
        for walk in walks:
            before = self._ledger.sources.get(walk.given)
            if walk.is_lasting:
                self._ledger.sources[walk.given] = Remembered(walk.name, walk.options)
            if before and before.root != walk.name:
                self.warnings.append(SourceError(walk.given, f"it led to {before.root}, and now leads to {walk.name}"))
                yield before.root

    def _vanished(self, walks: list[Walk], left: list[str]) -> set[str]:
        ledger, gone = self._ledger, set[str]()
        for walk in walks:
            known = ledger.within(walk.name)
            absent = (name for name in known - self.tasks.keys() if walk.is_gone(name))
            own = {name for name in absent if name in ledger.strays or not self._is_hidden(name)}
            if len(known) > 1 and 2 * len(own) > len(known):
                reason = f"{len(own):,} of its {len(known):,} files are gone or excluded, and left the index"
                self.warnings.append(SourceError(walk.name, reason))
            gone |= own
        roots = [each.root for each in ledger.sources.values()]
        for root in left:
            gone |= {name for name in ledger.within(root) if not any(is_within(name, other) for other in roots)}
            if root not in roots:
                ledger.folders.pop(root, None)
        return gone
