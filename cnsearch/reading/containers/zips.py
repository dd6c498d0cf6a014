"""ZIP archives."""

import io
import unicodedata
import zipfile
from contextlib import suppress
from datetime import datetime
from functools import partial

from cnsearch.errors import SourceError
from cnsearch.reading.containers.archives import ENCRYPTED, declared_size, parsing, unpack
from cnsearch.reading.content import Content, Enclosure
from cnsearch.reading.options import ReadOptions

_ENCRYPTED_FLAG, _UTF8_FLAG = 0x1, 0x800
_SYSTEM_NAMES = {"__macosx", "thumbs.db", "desktop.ini"}


def _path(member: zipfile.ZipInfo, encoding: str | None) -> str:
    """Without the UTF-8 flag, a name is UTF-8 if it is from a Mac, and CP949 if it is from Korean Windows."""
    name = member.orig_filename
    if not member.flag_bits & _UTF8_FLAG:
        for codec in ("utf-8", encoding or "cp949"):
            with suppress(UnicodeError):
                name = member.orig_filename.encode("cp437").decode(codec)
                break
    return unicodedata.normalize("NFC", name.partition("\0")[0]).replace("\\", "/")


def _is_hidden(part: str) -> bool:
    return part.startswith((".", "~$")) or part.lower() in _SYSTEM_NAMES


def _modified(member: zipfile.ZipInfo) -> datetime | None:
    try:
        return datetime(*member.date_time)
    except ValueError:
        return None


def _load(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise SourceError(source, ENCRYPTED)
    with parsing(source, "ZIP"):
        try:
            return unpack(archive, member)
        except NotImplementedError:
            raise SourceError(source, "it is packed by a method that cannot be read; pack it with Deflate") from None


def read_zip(data: bytes, source: str, options: ReadOptions) -> Content:
    archive = zipfile.ZipFile(io.BytesIO(data))
    declared_size(archive, len(data), source)
    members = []
    for member in archive.infolist():
        path = _path(member, options.encoding)
        parts = [part for part in path.split("/") if part not in ("", ".", "..")]
        if parts and not path.endswith("/") and not any(map(_is_hidden, parts)):
            load = partial(_load, archive, member, source)
            members.append(Enclosure("/".join(parts), member.file_size, load, _modified(member)))
    return Content("", enclosures=members)
