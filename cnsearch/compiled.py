"""The one place that chooses between the compiled kernels and their Python references.

The build puts a binary for each of ``SOURCES`` under ``built/``. A package that has one calls ``prefer_compiled``, and
from then on an ordinary import finds the binary in place of the Python file of the same name.
"""

import os
import zlib
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Literal

VARIABLE = "CNSEARCH_KERNELS"
"""``numpy`` leaves the binaries unused, or unbuilt. ``compiled`` makes it an error not to have them."""

PACKAGE = Path(__file__).parent
STAMP = f"built/sources{EXTENSION_SUFFIXES[0]}.crc"

_PAIRED = (
    *(
        f"kernels/{name}"
        for name in ("alphabet", "counts", "dictionary", "inversion", "letters", "postings", "scoring", "windows")
    ),
    "analysis/stream",
    "storage/collector",
    "tagging/lines",
)
_AS_WRITTEN = "analysis/filters", "model/statistics"
SOURCES = {module: f"{module}_c.py" for module in _PAIRED} | {module: f"{module}.py" for module in _AS_WRITTEN}
"""Each compiled module and its source. A kernel ``NAME_c.py`` stands beside its reference ``NAME.py``."""


def checksum() -> str:
    """Of the sources, so that binaries left over from other code are never used."""
    names = *SOURCES.values(), "kernels/machine.pxd"
    return str(zlib.crc32(b"".join((PACKAGE / name).read_bytes() for name in names)))


@cache
def kernels() -> Literal["compiled", "numpy"]:
    """Which are in use."""
    wanted = os.environ.get(VARIABLE)
    try:
        if wanted != "numpy" and (PACKAGE / STAMP).read_text(encoding="ascii") == checksum():
            return "compiled"
    except OSError:
        pass
    if wanted == "compiled":
        raise ImportError(f"{VARIABLE} asks for the compiled kernels. Install cnsearch again with a C compiler.")
    return "numpy"


def prefer_compiled(package: str, path: list[str]) -> None:
    if kernels() == "compiled":
        path.insert(0, str(PACKAGE / "built" / package.rpartition(".")[2]))
