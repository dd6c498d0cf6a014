"""Opening files, plain or compressed, within the size limits."""

import bz2
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import zstandard

from cnsearch import limits
from cnsearch.errors import SourceError
from cnsearch.reading.disk.decoding import decode, decoded_lines
from cnsearch.reading.disk.zstd import ZstdReader
from cnsearch.reading.remarks import Faults
from cnsearch.runtime.paths import extended
from cnsearch.text.file_names import COMPRESSIONS, plain_name

STANDARD_INPUT = "-"

COMPRESSED_STARTS = tuple(COMPRESSIONS.values())


class UnavailableError(SourceError):
    """The fault is not in the file's content, so a later run may read the same file."""


@dataclass(frozen=True)
class Member:
    """A file inside an archive or a message, which is read from memory."""

    path: str
    content: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.path


Readable = Path | Member


def format_of(name: str) -> str:
    """The lower-case extension, behind that of any compression."""
    stem, dot, extension = plain_name(name).rpartition(".")
    return extension.lower() if dot and stem else ""


def _compression(name: str, file: IO[bytes]) -> str | None:
    """A tar goes by its content, because a browser may unpack a download and keep its name."""
    if format_of(name) != "tar":
        return next((suffix for suffix in COMPRESSIONS if name.lower().endswith(suffix)), None)
    head = file.read(8)
    file.seek(0)
    return next((suffix for suffix, start in COMPRESSIONS.items() if head.startswith(start)), None)


_UNPACKERS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": gzip.open,
    ".xz": lzma.open,
    ".bz2": bz2.open,
    ".zst": lambda file: io.BufferedReader(ZstdReader(file)),
}


@contextmanager
def opened(path: Readable) -> Iterator[IO[bytes]]:
    try:
        if str(path) == STANDARD_INPUT:
            yield io.BytesIO(sys.stdin.buffer.read(limits.FILE_BYTES + 1))
            return
        with io.BytesIO(path.content) if isinstance(path, Member) else Path(extended(path)).open("rb") as file:
            if not (suffix := _compression(str(path), file)):
                yield file
                return
            with _UNPACKERS[suffix](file) as unpacked:
                yield unpacked
    except (OSError, lzma.LZMAError, zlib.error, zstandard.ZstdError, EOFError) as error:
        if isinstance(error, OSError) and error.strerror:  # gzip and bz2 report damage as an OSError that has none
            raise UnavailableError(path, error.strerror.lower()) from None
        raise SourceError(path, f"it is damaged and cannot be unpacked ({error})") from None


def too_large(source: object, what: str, limit: int, line: int | None = None) -> SourceError:
    return SourceError(source, f"{what} past the limit of {limit >> 20:,} MB", line)


def check_unpacked(size: int, packed: int, source: object) -> None:
    """Refuse an archive of ``packed`` bytes that unpacks to ``size``, if that is past the limits."""
    if size > limits.UNPACKED_BYTES:
        raise too_large(source, "it unpacks", limits.UNPACKED_BYTES)
    if size > max(limits.ARCHIVE_RATIO * packed, limits.ARCHIVE_RATIO_FROM_BYTES):
        raise SourceError(
            source, f"it unpacks past the limit of {limits.ARCHIVE_RATIO} times its size, as a ZIP bomb does"
        )


def _stored_size(path: Readable) -> int:
    if isinstance(path, Member):
        return len(path.content)
    return 0 if str(path) == STANDARD_INPUT else Path(extended(path)).stat().st_size


def read_bytes(path: Readable) -> bytes:
    name = str(path)
    with opened(path) as file:
        stored = _stored_size(path)
        if stored > limits.FILE_BYTES:
            raise too_large(path, "it is", limits.FILE_BYTES)
        compressed, is_archive = plain_name(name) != name, format_of(name) == "tar"
        limit = limits.UNPACKED_BYTES if compressed else limits.FILE_BYTES
        blocks, size = [], 0
        while block := file.read(1 << 20):
            if (size := size + len(block)) > limit:
                raise too_large(path, "it unpacks" if compressed else "it is", limit)
            if is_archive:
                check_unpacked(size, stored, path)
            blocks.append(block)
        return b"".join(blocks)


def read_text(path: Readable, encoding: str | None = None, faults: Faults | None = None) -> str:
    return decode(read_bytes(path), path, encoding=encoding, faults=faults)


def read_lines(path: Path) -> list[str]:
    """For lists, dictionaries and judgments, in which a stray byte is an error."""
    return read_text(path, faults=Faults(path, strict=True)).split("\n")


def stream_lines(path: Readable, encoding: str | None = None, faults: Faults | None = None) -> Iterator[str]:
    """The lines of a file of any size. Without ``faults``, a stray byte is an error."""
    with opened(path) as file:
        yield from decoded_lines(file, encoding, faults or Faults(path, strict=True))
