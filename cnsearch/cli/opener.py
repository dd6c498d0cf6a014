"""Opening a hit's original file in the program that the system has for it."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

from cnsearch.errors import CnsearchError
from cnsearch.runtime.paths import extended, real_path

# Every system runs some kinds of file when it opens them, and no list of those is complete. So this lists the others.
_DOCUMENTS = (
    "pdf hwp hwpx hml doc docx odt rtf epub ppt pptx odp xls xlsx xlsm ods csv tsv txt text log md markdown rst "
    "html htm xhtml xml json jsonl ndjson ipynb eml msg mht mhtml zip gz bz2 xz zst srt smi vtt "
    "png jpg jpeg gif bmp tif tiff webp"
)
_PROGRAM_STARTS = b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"[Desktop Entry]"
_SECONDS_TO_FAIL = 1.0
"""An opener that still runs after this long is taken to be showing the file."""


def _is_program(path: Path) -> bool:
    """By its content, which some desktops go by. The execute bit says nothing: every file on a share may have it."""
    with path.open("rb") as file:
        head = file.read(64)
    return head.startswith(_PROGRAM_STARTS) or (head.startswith(b"MZ") and b"\0" in head)  # MZ세대 is text


def _launch(path: Path) -> None:
    """The path is absolute, so no program can take it for an option."""
    if sys.platform == "win32":
        os.startfile(path)
        return
    name = "open" if sys.platform == "darwin" else "xdg-open"
    if not (opener := shutil.which(name)):
        raise CnsearchError(f"Cannot open {path}: {name} is not installed. :open shows the text.")
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([opener, path], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    waiting = threading.Thread(target=process.wait, daemon=True)
    waiting.start()
    waiting.join(_SECONDS_TO_FAIL)
    if process.returncode:
        raise CnsearchError(f"Cannot open {path}: {name} ended with status {process.returncode}. :open shows the text.")


def open_original(found: Path | None) -> Path:
    """Returns the file that was opened. For a row or a member, that is the file which holds it."""
    if not found:
        raise CnsearchError("This hit has no original file. :open shows its text.")
    if not os.path.isfile(extended(found)):  # noqa: PTH113 - it never raises
        raise CnsearchError(f"Cannot open {found}: it has been moved or deleted, or its drive is not connected.")
    try:
        path = Path(extended(real_path(found)))  # what a link leads to is what the system would open
        if path.suffix.lower()[1:] not in _DOCUMENTS.split() or _is_program(path):
            raise CnsearchError(f"{path} is not opened, because it may be a program or a script. :open shows the text.")
        _launch(path)
    except OSError as error:
        raise CnsearchError(f"Cannot open {found}: {error.strerror or error}.") from None
    return path
