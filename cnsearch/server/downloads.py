"""Downloading the original of a document, from the folders that the server exposes."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from starlette.responses import Response, StreamingResponse

from cnsearch.runtime.paths import extended, real_path
from cnsearch.server.answers import Refused

_CHUNK_BYTES = 1 << 18
_NOT_PLAIN = re.compile(r"[^A-Za-z0-9 ._()-]")
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def _is_inside(path: Path, folder: Path) -> bool:
    """macOS takes a folder's name in any normal form and case, so the disk is asked where the spellings differ."""
    above = Path(*path.parts[: len(folder.parts)])
    spellings = {unicodedata.normalize("NFC", str(each)).casefold() for each in (above, folder)}
    with suppress(OSError):
        return above == folder or (len(spellings) == 1 and Path(extended(above)).samefile(extended(folder)))
    return False


def is_exposed(path: Path | None, exposed: Collection[Path]) -> bool:
    """Hidden files and folders below an exposed one are not."""
    below = (path.parts[len(folder.parts) :] for folder in exposed if path and _is_inside(path, folder))
    return any(not any(name.startswith(".") for name in names) for names in below)


def is_downloadable(path: Path | None, exposed: Collection[Path]) -> bool:
    return path is not None and is_exposed(path, exposed) and real_path(path) == path


def _disposition(name: str) -> str:
    """RFC 6266: the name percent-encoded, after a plain ASCII one for old clients."""
    if re.search("[\udc80-\udcff]", name):  # a name from a Windows share may still be in CP949
        name = os.fsencode(name).decode("cp949", "replace")
    name = _CONTROL.sub("_", unicodedata.normalize("NFC", name))
    return f"attachment; filename=\"{_NOT_PLAIN.sub('_', name)}\"; filename*=UTF-8''{quote(name, safe='')}"


def _chunks(file: BinaryIO, size: int) -> Iterator[bytes]:
    with file:
        while chunk := file.read(min(size, _CHUNK_BYTES)):
            size -= len(chunk)
            yield chunk


def _open_without_links(path: Path) -> BinaryIO:
    """The check follows the opening, so that a link which is swapped in meanwhile is noticed."""
    file = Path(extended(path)).open("rb")  # noqa: SIM115 - the response closes it
    try:
        if real_path(path) != path or not os.path.samestat(os.fstat(file.fileno()), os.lstat(extended(path))):
            raise Refused(403, "The document's file is reached through a link, and the server follows no links.")
    except BaseException:
        file.close()
        raise
    return file


def download(path: Path | None, exposed: Collection[Path]) -> Response:
    if not path or not is_exposed(path, exposed):
        raise Refused(403, "The document has no indexed file in a folder that the server was given with --expose.")
    if not os.path.isfile(extended(path)):  # noqa: PTH113 - it never raises
        raise Refused(404, "The document's file has been moved or deleted, or its drive is not connected.")
    try:
        file = _open_without_links(path)
    except OSError as error:
        raise Refused(403, f"The document's file cannot be read: {error.strerror}.") from None
    size = os.fstat(file.fileno()).st_size
    headers = {"Content-Disposition": _disposition(path.name), "Content-Length": str(size)}
    return StreamingResponse(_chunks(file, size), headers=headers, media_type="application/octet-stream")
