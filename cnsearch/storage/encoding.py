"""How values become bytes: ids, JSON, compressed text, and the checksummed footer that ends a file."""

import hashlib
import json
import struct
import threading
import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import zstandard

from cnsearch.native.stops import DamageError
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.folder import Buffer
from cnsearch.text.resources import DATA

_TRAILER = struct.Struct("<II8s")  # the footer's length and CRC-32, and a mark
_MARK = b"cnsearch"

PARSING_ERRORS = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    struct.error,
    zlib.error,
    zstandard.ZstdError,
)
"""What taking damaged bytes apart can raise. Anywhere else, these are not a sign of damage."""

_Reader = TypeVar("_Reader", bound=Callable[..., Any])


def parses(read: _Reader) -> _Reader:
    """Marks a function that only takes stored bytes apart, so that whatever goes wrong in it is damage."""

    @wraps(read)
    def guarded(*arguments: Any) -> Any:
        try:
            return read(*arguments)
        except PARSING_ERRORS as error:
            raise DamageError(error) from error

    return cast(_Reader, guarded)


class TextCompression(threading.local):
    """Most documents are too short to compress well without a dictionary. Threads must not share these contexts."""

    def __init__(self, dictionary: str) -> None:
        self._name = dictionary

    @cached_property
    def _dictionary(self) -> zstandard.ZstdCompressionDict:
        return zstandard.ZstdCompressionDict((DATA / self._name).read_bytes())

    @cached_property
    def compressor(self) -> zstandard.ZstdCompressor:
        return zstandard.ZstdCompressor(6, self._dictionary, write_checksum=True, write_dict_id=False)

    @cached_property
    def decompressor(self) -> zstandard.ZstdDecompressor:
        return zstandard.ZstdDecompressor(self._dictionary)


def bounded(frame: bytes | memoryview, most: int) -> bytes | memoryview:
    """A damaged frame may claim a size that would take all memory."""
    if zstandard.frame_content_size(frame) > most:
        raise ValueError("a compressed part claims too great a size")
    return frame


def pack(content: bytes, level: int = 3) -> bytes:
    return zstandard.ZstdCompressor(level, write_checksum=True).compress(content)


def unpack(packed: bytes | memoryview) -> bytes:
    return zstandard.decompress(bounded(packed, len(packed) << 15))  # Zstandard packs no tighter


def encode_id(document_id: str) -> bytes:
    return document_id.encode("utf-8", "surrogatepass")


def id_hash(document_id: str) -> int:
    return int.from_bytes(hashlib.blake2b(encode_id(document_id), digest_size=8).digest(), "little")


def encode_json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode("utf-8", "surrogatepass")


def decode_json(encoded: bytes | memoryview) -> Any:
    return json.loads(str(encoded, "utf-8", "surrogatepass"))


def pack_json(value: object) -> bytes:
    return pack(encode_json(value))


def unpack_json(packed: bytes | memoryview) -> Any:
    return decode_json(unpack(packed))


def encode_footer(value: object) -> bytes:
    footer = json.dumps(value).encode()
    return footer + _TRAILER.pack(len(footer), zlib.crc32(footer), _MARK)


def decode_footer(content: Buffer) -> Any:
    length, checksum, mark = _TRAILER.unpack(content[-_TRAILER.size :])
    footer = content[-_TRAILER.size - length : -_TRAILER.size]
    if mark != _MARK or zlib.crc32(footer) != checksum:
        raise ValueError("its footer fails its checksum")
    return json.loads(footer)
