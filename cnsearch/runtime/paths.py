"""Paths and files, in the ways that Windows differs."""

import ntpath
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

_Result = TypeVar("_Result")

IS_WINDOWS = os.name == "nt"
_LONG_FROM = 200
"""Windows stops at 260 characters. This leaves room for the names of an index's own files."""
_EXTENDED, _EXTENDED_SHARE = "\\\\?\\", "\\\\?\\UNC\\"
_PAUSES = 0.001, 0.01, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6


def extended(path: str | os.PathLike[str]) -> str:
    """The form to give to the system. Windows, as it is set up by default, takes a long path only with a prefix."""
    text = os.fspath(path)
    if not IS_WINDOWS or text.startswith((_EXTENDED, "\\\\.\\")) or len(whole := ntpath.abspath(text)) < _LONG_FROM:
        return text
    return _EXTENDED_SHARE + whole[2:] if whole.startswith("\\\\") else _EXTENDED + whole


def real_path(path: str | os.PathLike[str]) -> Path:
    """The absolute path with its links resolved, and without the prefix of ``extended``.

    Some mounted drives, such as rclone's on Windows, fail to resolve a path, or give one that cannot be opened. Their
    paths stay as they are.
    """
    given = extended(path)
    found = os.path.abspath(given)  # noqa: PTH100 - pathlib keeps the ..
    with suppress(OSError):
        real = os.path.realpath(given)
        found = real if os.path.lexists(extended(real)) or not os.path.exists(given) else found  # noqa: PTH110
    if found.startswith(_EXTENDED_SHARE):
        return Path("\\\\" + found.removeprefix(_EXTENDED_SHARE))
    return Path(found.removeprefix(_EXTENDED) if re.match(r"\\\\\?\\.:", found) else found)


def patiently(action: Callable[[], _Result]) -> _Result:
    """Open or rename a file, and on Windows keep trying for about three seconds.

    There a virus scanner, the system's indexer or another process's rename can hold a file for a moment.
    """
    for pause in _PAUSES if IS_WINDOWS else ():
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()
