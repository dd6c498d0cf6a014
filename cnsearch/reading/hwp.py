"""Hangul word processor files: HWP 5, HWPX and HWPML."""

import io
import zlib
from contextlib import suppress

import olefile
from hwp2md import errors
from hwp2md.blocks import Block, Note, Paragraph, Table
from hwp2md.convert import read_blocks

from cnsearch import limits
from cnsearch.errors import SourceError
from cnsearch.reading.archives import ENCRYPTED, OLE_SIGNATURE, PROTECTED, declared_title, open_archive, parsing
from cnsearch.reading.content import Content
from cnsearch.reading.files import too_large

_TITLE_PROPERTY = 2
_OPENING = 2000


def _text(block: Block) -> str:
    if isinstance(block, Table):
        return "\n\n".join("\t".join(filter(None, row)) for row in block.rows)
    if isinstance(block, Note):
        return "\n\n".join(map(_text, block.paragraphs))
    return block.text if isinstance(block, Paragraph) else ""


def _inspect_hwp5(data: bytes, source: str) -> str:
    """Check what the streams unpack to, which the reader does not, and return the declared title."""
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        room = limits.UNPACKED_BYTES
        for name in container.listdir():
            inflater, packed = zlib.decompressobj(-15), container.openstream(name).read()
            with suppress(zlib.error):  # not every stream is compressed
                while packed and not inflater.eof:
                    room -= len(inflater.decompress(packed, 1 << 24))
                    packed = inflater.unconsumed_tail
                    if room < 0:
                        raise too_large(source, "it unpacks", limits.UNPACKED_BYTES)
        with suppress(OSError):
            title = container.getproperties("\x05HwpSummaryInformation").get(_TITLE_PROPERTY)
            return title.partition("\0")[0] if isinstance(title, str) else ""  # olefile reads past its end
    return ""


def read_hwp(data: bytes, source: str, encoding: str | None) -> Content:
    if data.startswith(b"HWP Document File V3"):
        raise SourceError(source, "it is in the HWP 3 format of the 1990s; save it again as HWP or HWPX")
    with parsing(source, "HWP"):
        archive = open_archive(data, source) if data.startswith(b"PK") else None
        title = _inspect_hwp5(data, source) if data.startswith(OLE_SIGNATURE) else ""
        try:
            blocks = read_blocks(data)
        except errors.EncryptedDocumentError:
            raise SourceError(source, ENCRYPTED) from None
        except errors.DrmProtectedError:
            raise SourceError(source, PROTECTED) from None
        title = declared_title(archive, "Contents/content.hpf", source) if archive else title
    headings = (block.text for block in blocks[:3] if isinstance(block, Paragraph) and block.level == 1)
    text = "\n\n".join(filter(None, map(_text, blocks)))
    # The title is often the first line as it once was, so a form that is reused keeps a stale one.
    is_stale = "".join(title.split()) not in "".join(text[:_OPENING].split()) or title.strip() == "제목"
    return Content(text, ("" if is_stale else title.strip()) or next(headings, ""))
