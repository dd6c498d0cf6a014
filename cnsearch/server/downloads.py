"""Downloading the original of a document, from the folders that the server exposes."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote

from starlette.responses import Response, StreamingResponse

from cnsearch.server.answers import Refused
from cnsearch.server.originals import as_indexed, indexed_path, on_disk

_CHUNK_BYTES = 1 << 18
_NOT_PLAIN = re.compile(r"[^A-Za-z0-9 ._()-]")
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def exposed_place(metadata: Mapping[str, Any], exposed: Collection[Path]) -> tuple[Path, tuple[str, ...]] | None:
    """The exposed folder that has a document's file, and the names below it. Hidden files and folders are left out."""
    path = indexed_path(metadata)
    for folder in exposed:
        if path and path.is_relative_to(root := Path(*map(as_indexed, folder.parts))):
            names = path.relative_to(root).parts
            if not any(name.startswith(".") for name in names):
                return folder, names
    return None


def _disposition(name: str) -> str:
    """RFC 6266: the name percent-encoded, after a plain ASCII one for old clients."""
    name = _CONTROL.sub("_", name)
    return f"attachment; filename=\"{_NOT_PLAIN.sub('_', name)}\"; filename*=UTF-8''{quote(name, safe='')}"


def _chunks(file: BinaryIO, size: int) -> Iterator[bytes]:
    with file:
        while chunk := file.read(min(size, _CHUNK_BYTES)):
            size -= len(chunk)
            yield chunk


def _open_without_links(path: Path) -> BinaryIO:
    """The check follows the opening, so that a link which is swapped in meanwhile is noticed."""
    file = path.open("rb")
    try:
        if path.resolve() != path or not os.path.samestat(os.fstat(file.fileno()), path.lstat()):
            raise Refused(403, "The document's file is reached through a link, and the server follows no links.")
    except BaseException:
        file.close()
        raise
    return file


def download(metadata: Mapping[str, Any], exposed: Collection[Path]) -> Response:
    if not (place := exposed_place(metadata, exposed)):
        raise Refused(403, "The document has no indexed file in a folder that the server was given with --expose.")
    if not (path := on_disk(*place)):
        raise Refused(404, "The document's file has been moved or deleted, or its drive is not connected.")
    try:
        file = _open_without_links(path)
    except OSError as error:
        raise Refused(403, f"The document's file cannot be read: {error.strerror}.") from None
    size = os.fstat(file.fileno()).st_size
    headers = {"Content-Disposition": _disposition(as_indexed(path.name)), "Content-Length": str(size)}
    return StreamingResponse(_chunks(file, size), headers=headers, media_type="application/octet-stream")
