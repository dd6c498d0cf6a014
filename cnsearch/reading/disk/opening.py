"""Opening files, plain or compressed, within the size limits."""

import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, cast

from cnsearch import limits
from cnsearch.errors import SourceError
from cnsearch.reading.disk.decoding import decode, decoded_lines
from cnsearch.reading.remarks import Faults

STANDARD_INPUT = "-"

_COMPRESSED = (".gz", ".xz")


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


def plain_name(name: str) -> str:
    return name[:-3] if name.lower().endswith(_COMPRESSED) else name


def format_of(name: str) -> str:
    """The lower-case extension, behind any .gz or .xz."""
    stem, dot, extension = plain_name(name).rpartition(".")
    return extension.lower() if dot and stem else ""


def _suffix(path: Readable) -> str:
    return PurePosixPath(str(path)).suffix.lower()


@contextmanager
def opened(path: Readable) -> Iterator[IO[bytes]]:
    try:
        if str(path) == STANDARD_INPUT:
            yield io.BytesIO(sys.stdin.buffer.read(limits.FILE_BYTES + 1))
            return
        with io.BytesIO(path.content) if isinstance(path, Member) else path.open("rb") as file:
            if (suffix := _suffix(path)) not in _COMPRESSED:
                yield file
                return
            with gzip.open(file) if suffix == ".gz" else lzma.open(file) as unpacked:
                yield cast(IO[bytes], unpacked)
    except (gzip.BadGzipFile, lzma.LZMAError, zlib.error, EOFError) as error:
        raise SourceError(path, f"it is damaged and cannot be unpacked ({error})") from None
    except OSError as error:
        raise UnavailableError(path, (error.strerror or str(error)).lower()) from None


def too_large(source: object, what: str, limit: int, line: int | None = None) -> SourceError:
    return SourceError(source, f"{what} past the limit of {limit >> 20:,} MB", line)


def read_bytes(path: Readable) -> bytes:
    with opened(path) as file:
        if isinstance(path, Path) and str(path) != STANDARD_INPUT and path.stat().st_size > limits.FILE_BYTES:
            raise too_large(path, "it is", limits.FILE_BYTES)
        compressed = _suffix(path) in _COMPRESSED
        limit = limits.UNPACKED_BYTES if compressed else limits.FILE_BYTES
        blocks, size = [], 0
        while block := file.read(1 << 20):
            if (size := size + len(block)) > limit:
                raise too_large(path, "it unpacks" if compressed else "it is", limit)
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
