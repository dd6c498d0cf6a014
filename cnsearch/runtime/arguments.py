"""Checking what a program passes to ``Index``, so that a slip is named and is never taken for damage."""

import os
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from cnsearch.errors import ArgumentError

Value = TypeVar("Value")


def whole_number(name: str, value: int) -> int:
    if not isinstance(value, (int, Integral)) or value < 0:
        raise ArgumentError(f"{name} must be a whole number from 0 up, not {value!r}.")
    return int(value)


def share(name: str, value: float) -> float:
    if not isinstance(value, (int, float, Real)) or not 0 <= value <= 1:
        raise ArgumentError(f"{name} must be a number from 0 to 1, not {value!r:.60}.")
    return float(value)


def of_kind(name: str, value: Value, kind: Any, described: str) -> Value:
    if not isinstance(value, kind):
        raise ArgumentError(f"{name} must be {described}, not {value!r:.60}.")
    return value


def strings(name: str, value: str | Iterable[str]) -> list[str]:
    listed = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [of_kind(f"Each of {name}", each, str, "a string") for each in listed]


def expanded(path: str | os.PathLike[str]) -> Path:
    """``~`` and ``~name`` are home folders, unless there is a file called ``~name`` or no such user."""
    first, *rest = Path(path).parts or [""]
    home = os.path.expanduser(first)  # noqa: PTH111 - pathlib raises for an unknown name, and Windows makes a path up
    is_home = home != first and (first == "~" or (os.path.lexists(home) and not os.path.lexists(first)))
    return Path(home, *rest) if is_home else Path(path)


def folder_path(path: str | os.PathLike[str]) -> str | os.PathLike[str]:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise ArgumentError(f"The index's path must name a folder, not {path!r}. For no folder, use Index.in_memory().")
    return path
