"""Finding the file that a document was read from. The shell uses this too, so it imports no web framework."""

import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

PATH_FROM = "path_from"
"""The metadata key that marks a ``path`` which an HTTP client gave. Such a path never leads to a file."""


def marked(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """What to store for a client's metadata. The index may be served on another system, whose paths count too."""
    path = metadata.get("path")
    is_absolute = isinstance(path, str) and (PurePosixPath(path).is_absolute() or PureWindowsPath(path).is_absolute())
    kept = {key: value for key, value in metadata.items() if key != PATH_FROM}
    return kept | {PATH_FROM: "http"} if is_absolute else kept


def indexed_path(metadata: Mapping[str, Any]) -> Path | None:
    """The path that indexing gave a document, if it came from a file. This does not look at the disk."""
    name = metadata.get("path")
    if not isinstance(name, str) or "\0" in name or PATH_FROM in metadata:
        return None
    path = Path(name)
    return path if path.is_absolute() and ".." not in path.parts else None


def as_indexed(name: str) -> str:
    """A file's name with composed Hangul. One from a Windows zip or share may still be in CP949."""
    try:
        name.encode("utf-8")
    except UnicodeEncodeError:
        name = os.fsencode(name).decode("cp949", "backslashreplace")
    return unicodedata.normalize("NFC", name)


def on_disk(folder: Path, names: tuple[str, ...]) -> Path | None:
    """The regular file that these names lead to from a folder, however the disk spells them."""
    try:
        for name in names:
            if os.path.lexists(folder / name):
                folder /= name
            elif spellings := [each for each in folder.iterdir() if as_indexed(each.name) == name]:
                folder = min(spellings)
            else:
                return None
        return folder if folder.is_file() else None
    except (OSError, ValueError):
        return None
