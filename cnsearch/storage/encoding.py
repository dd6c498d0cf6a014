"""How values become bytes: term keys, stored records, and the checksummed footer that ends a file."""

import hashlib
import json
import struct
import threading
import zlib
from codecs import utf_16_be_encode, utf_16_le_decode, utf_16_le_encode
from functools import cache, cached_property
from typing import Any

import zstandard

from cnsearch.analysis.fields import FIELDS
from cnsearch.storage.folder import Buffer
from cnsearch.text.resources import DATA
from cnsearch.text.surface import MAX_TERM_LENGTH

_FIELD_PREFIX = {field: bytes([number + 1]) for number, field in enumerate(FIELDS)}
_TRAILER = struct.Struct("<II8s")  # the footer's length and CRC-32, and a mark
_MARK = b"cnsearch"
_TITLE_LENGTH = struct.Struct("<I")


@cache
def _text_dictionary() -> zstandard.ZstdCompressionDict:
    """Most documents are too short to compress well on their own. The file is part of segment format 1."""
    return zstandard.ZstdCompressionDict((DATA / "text.zdict").read_bytes())


class _Zstd(threading.local):
    """Zstandard contexts must not be shared between threads."""

    @cached_property
    def compressor(self) -> zstandard.ZstdCompressor:
        return zstandard.ZstdCompressor(6, _text_dictionary(), write_checksum=True, write_dict_id=False)

    @cached_property
    def decompressor(self) -> zstandard.ZstdDecompressor:
        return zstandard.ZstdDecompressor(_text_dictionary())


_zstd = _Zstd()

DECODING_ERRORS = (ValueError, LookupError, TypeError, AttributeError, struct.error, zlib.error, zstandard.ZstdError)
"""What reading damaged bytes can raise."""


def term_key(field: str, term: str) -> bytes:
    """A byte for the field, then the term in big-endian UTF-16: two bytes a syllable, which sort as the text does."""
    return _FIELD_PREFIX[field] + utf_16_be_encode(term[:MAX_TERM_LENGTH], "surrogatepass")[0]


def key_term(key: bytes) -> str:
    return key[1:].decode("utf-16-be", "surrogatepass")


def encode_id(document_id: str) -> bytes:
    return document_id.encode("utf-8", "surrogatepass")


def id_hash(document_id: str) -> int:
    return int.from_bytes(hashlib.blake2b(encode_id(document_id), digest_size=8).digest(), "little")


def encode_record(title: str, text: str) -> bytes:
    """UTF-16 compresses Korean better than UTF-8 does, and decodes faster."""
    head, body = (utf_16_le_encode(part, "surrogatepass")[0] for part in (title, text))
    return _zstd.compressor.compress(b"".join((_TITLE_LENGTH.pack(len(head)), head, body)))


def decode_record(record: bytes | memoryview) -> tuple[str, str]:
    plain = memoryview(_zstd.decompressor.decompress(record))
    cut = _TITLE_LENGTH.size + _TITLE_LENGTH.unpack_from(plain)[0]
    return (
        utf_16_le_decode(plain[_TITLE_LENGTH.size : cut], "surrogatepass", True)[0],
        utf_16_le_decode(plain[cut:], "surrogatepass", True)[0],
    )


def encode_json(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":")).encode("utf-8", "surrogatepass")


def decode_json(encoded: bytes | memoryview) -> Any:
    return json.loads(str(encoded, "utf-8", "surrogatepass"))


def pack_json(value: object) -> bytes:
    return zstandard.ZstdCompressor(write_checksum=True).compress(encode_json(value))


def unpack_json(packed: bytes | memoryview) -> Any:
    return decode_json(zstandard.decompress(packed))


def encode_footer(value: object) -> bytes:
    footer = json.dumps(value).encode()
    return footer + _TRAILER.pack(len(footer), zlib.crc32(footer), _MARK)


def decode_footer(content: Buffer) -> Any:
    length, checksum, mark = _TRAILER.unpack(content[-_TRAILER.size :])
    footer = content[-_TRAILER.size - length : -_TRAILER.size]
    if mark != _MARK or zlib.crc32(footer) != checksum:
        raise ValueError("its footer fails its checksum")
    return json.loads(footer)
