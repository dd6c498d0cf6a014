"""What the formats in an OLE compound file share: HWP 5, DOC, PPT and MSG."""

import io
from contextlib import suppress
from typing import Any

import olefile

from cnsearch.reading.decoding import codec_name

Container = Any
"""An ``olefile.OleFileIO``, which has no type information."""

_CODE_PAGE, _TITLE = 1, 2
_CODE_PAGES = {1200: "utf-16-le", 20127: "ascii", 28591: "latin-1", 50220: "iso2022_jp", 51949: "cp949", 65001: "utf-8"}


def open_container(data: bytes) -> Container:
    return olefile.OleFileIO(io.BytesIO(data))


def stream(container: Container, name: str) -> bytes:
    """Empty if there is none."""
    return bytes(container.openstream(name).read()) if container.get_type(name) == olefile.STGTY_STREAM else b""


def code_page(number: int) -> str | None:
    return _CODE_PAGES.get(number) or codec_name(f"cp{number}")


def summary_title(container: Container, name: str = "\x05SummaryInformation") -> str:
    """The title among the document's properties. Damage there is no reason to refuse the text."""
    with suppress(Exception):
        properties = container.getproperties(name)
        title = properties.get(_TITLE)
        if isinstance(title, bytes):
            title = title.decode(code_page(properties.get(_CODE_PAGE, 0) & 0xFFFF) or "cp949")
        return title.partition("\0")[0] if isinstance(title, str) else ""  # olefile reads past its end
    return ""
