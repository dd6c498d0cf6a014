"""What the zip-based formats share."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from cnsearch import limits
from cnsearch.errors import CnsearchError, SourceError
from cnsearch.reading.disk.opening import too_large
from cnsearch.reading.remarks import warn
from cnsearch.reading.texts.markup import named, parse_xml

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
    except MemoryError:
        raise SourceError(source, "reading it needs more memory than is available") from None
    except Exception as error:
        raise SourceError(
            source, f"it is damaged, or is no {kind} file ({str(error) or type(error).__name__:.200})"
        ) from None


def declared_size(archive: zipfile.ZipFile, packed: int, source: str) -> int:
    """What the archive unpacks to, if that is within the limits. ``unpack`` never reads more than is declared."""
    size = sum(member.file_size for member in archive.infolist())
    if size > limits.UNPACKED_BYTES:
        raise too_large(source, "it unpacks", limits.UNPACKED_BYTES)
    if size > max(limits.ARCHIVE_RATIO * packed, limits.ARCHIVE_RATIO_FROM_BYTES):
        raise SourceError(
            source, f"it unpacks past the limit of {limits.ARCHIVE_RATIO} times its size, as a ZIP bomb does"
        )
    return size


def open_archive(data: bytes, source: str) -> zipfile.ZipFile:
    """An office file, which is of no use unless all of it can be read."""
    if data.startswith(OLE_SIGNATURE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise SourceError(source, ENCRYPTED)
    archive = zipfile.ZipFile(io.BytesIO(data))
    declared_size(archive, len(data), source)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise SourceError(source, ENCRYPTED)
    return archive


def unpack(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo) -> bytes:
    """``ZipFile.read`` would inflate all that is there before it cuts the result to the declared size."""
    info = archive.getinfo(member) if isinstance(member, str) else member
    with archive.open(info) as stream:
        return stream.read(info.file_size)


def xml_part(archive: zipfile.ZipFile, member: str, source: str) -> Element:
    try:
        return parse_xml(unpack(archive, member), source)
    except SourceError as error:
        raise SourceError(source, f"it is damaged: in {member}, {error.reason}") from None


def optional_part(archive: zipfile.ZipFile, member: str, source: str) -> Element:
    """A part that the body can be read without. It is empty if it is absent or damaged."""
    if member in archive.NameToInfo:
        try:
            with parsing(source, "office"):
                return xml_part(archive, member, source)
        except SourceError:
            warn(source, f"its part {member} is damaged, and was skipped")
    return Element("absent")


def linked_part(origin: str, link: str) -> str:
    """The member that a link in the member ``origin`` leads to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(origin), unquote(link))).lstrip("/")


def declared_title(archive: zipfile.ZipFile, member: str, source: str) -> str:
    """The title among the document's properties."""
    return next((element.text or "" for element in named(optional_part(archive, member, source), "title")), "")


def refuse_encrypted_parts(archive: zipfile.ZipFile, source: str) -> None:
    """OpenDocument and HWPX encrypt each part, and say so in their manifest."""
    if list(named(optional_part(archive, "META-INF/manifest.xml", source), "encryption-data")):
        raise SourceError(source, ENCRYPTED)
