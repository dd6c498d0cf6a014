"""What the zip-based office formats share."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from cnsearch import limits
from cnsearch.errors import CnsearchError, SourceError
from cnsearch.reading.files import too_large
from cnsearch.reading.markup import local_name, parse_xml

ENCRYPTED = "it is encrypted; save a copy without its password"
PROTECTED = "it is encrypted by a DRM system; export a plain copy"

OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


@contextmanager
def parsing(source: str, kind: str) -> Iterator[None]:
    """A library may raise anything on a damaged file, and one such file must not end a run."""
    try:
        yield
    except CnsearchError:
        raise
    except Exception as error:
        raise SourceError(
            source, f"it is damaged, or is no {kind} file ({str(error) or type(error).__name__:.200})"
        ) from None


def open_archive(data: bytes, source: str) -> zipfile.ZipFile:
    """``zipfile`` never reads a member past its declared size, so checking those sizes is enough."""
    if data.startswith(OLE_SIGNATURE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise SourceError(source, ENCRYPTED)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        raise too_large(source, "it unpacks", limits.UNPACKED_BYTES)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise SourceError(source, ENCRYPTED)
    return archive


def declared_title(archive: zipfile.ZipFile, member: str, source: str) -> str:
    """The title among the document's properties."""
    if member not in archive.namelist():
        return ""
    properties = parse_xml(archive.read(member), source).iter()
    return next((element.text or "" for element in properties if local_name(element) == "title"), "")
