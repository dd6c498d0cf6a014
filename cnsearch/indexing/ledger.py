"""What an index remembers of its sources and their files, so that a later run has only to list folders."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from cnsearch.reading.options import ReadOptions


class Seen(NamedTuple):
    """A file as it was when it was read."""

    size: int
    """-1 to have it read again."""
    modified_ns: int
    reading: int
    """A checksum of the reader and the options that it was read with."""
    fault: Sequence[Any] | None = None
    """If it could not be read: the reason, the line, and what tried it."""
    yields_to: Sequence[str] = ()
    """The files that already had some of its ids."""
    is_name_only: bool = False
    """Whether its one document is just its name."""


class Remembered(NamedTuple):
    root: str
    """The name of the file or folder that the source's path led to."""
    options: ReadOptions


def is_within(name: str, root: str) -> bool:
    return name == root or name.startswith(root if root.endswith("/") else root + "/")


def _seen(row: Sequence[Any]) -> Seen:
    if isinstance(row[4], bool):  # format 1 said only whether the file shared ids, and then had lost documents
        return Seen(-1 if row[4] else row[0], row[1], row[2], row[3] and tuple(row[3]))
    return Seen(row[0], row[1], row[2], row[3] and tuple(row[3]), tuple(row[4]), row[5])


class Ledger:
    """Stored as two files of a commit. That of the sources is small, because searches read it."""

    def __init__(self, files: Any, sources: Any) -> None:
        stored = files or {"files": {}, "folders": {}}
        self.files = {name: _seen(row) for name, row in stored["files"].items()}
        self.folders: dict[str, list[int]] = stored["folders"]
        """The identity of each source folder, and of each drive that was mounted below one."""
        self.strays: set[str] = set(stored.get("strays", ()))
        """Files that were found in the place of an absent drive, and so are no sign that it is back."""
        self.sources = {
            path: Remembered(each["root"], ReadOptions(**each["options"])) for path, each in (sources or {}).items()
        }
        """By the absolute path that was given, with any links in it."""

    def files_json(self) -> Any:
        stored = {"files": dict(self.files), "folders": dict(self.folders)}
        return stored | {"strays": sorted(self.strays & self.files.keys())} if self.files else None

    def sources_json(self) -> Any:
        return {path: {"root": root, "options": asdict(options)} for path, (root, options) in self.sources.items()}

    def within(self, root: str) -> set[str]:
        prefix = root.rstrip("/") + "/"
        return {name for name in self.files if name.startswith(prefix) or name == root}

    def forget(self, names: Iterable[str | None]) -> None:
        """Have these files read again next time."""
        for name in self.files.keys() & set(names):
            self.files[name] = self.files[name]._replace(size=-1)

    def release_ids(self, names: Collection[str]) -> None:
        """These files change or go, so others may get their own ids back."""
        self.forget([name for name, seen in self.files.items() if any(each in names for each in seen.yields_to)])

    def remove(self, path: str, root: str) -> set[str]:
        """Forget the sources and files at and below a path, which leads to ``root``. Returns the files."""
        named = [each.root for given, each in self.sources.items() if given == path]
        names: set[str] = set()
        for each in (root, *named):
            names |= self.within(each)
            self.sources = {given: s for given, s in self.sources.items() if not is_within(s.root, each)}
            self.folders = {name: identity for name, identity in self.folders.items() if not is_within(name, each)}
        self.files = {name: seen for name, seen in self.files.items() if name not in names}
        self.release_ids(names)
        return names
