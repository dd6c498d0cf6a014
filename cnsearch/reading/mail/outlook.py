"""Outlook messages, as [MS-OXMSG] describes them.

python-oxmsg reads neither a forwarded message nor a body that is only RTF, and takes unlabelled CP949 for Latin.
"""

import struct
from datetime import UTC, datetime, timedelta
from email.header import Header
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.text import MIMEText
from email.utils import format_datetime

from cnsearch.errors import SourceError
from cnsearch.reading.containers.compound import Container, code_page, open_container, stream
from cnsearch.reading.content import Content, Enclosure
from cnsearch.reading.mail.internet import enclosed, mail_content, mail_text
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.remarks import warn
from cnsearch.reading.texts.markup import declared_encoding, html_content

_SUBJECT, _BODY, _RTF_BODY, _HTML_BODY = 0x0037, 0x1000, 0x1009, 0x1013
_SENT, _DELIVERED, _MESSAGE_CODE_PAGE, _INTERNET_CODE_PAGE = 0x0039, 0x0E06, 0x3FFD, 0x3FDE
_SENDER_NAME, _SENDER_ADDRESSES = 0x0C1A, (0x5D01, 0x0C1F)
_NAME, _ADDRESSES, _RECIPIENT_TYPE = 0x3001, (0x39FE, 0x3003), 0x0C15
_ATTACHED, _FILE_NAMES, _CONTENT_ID = 0x3701, (0x3707, 0x3704, _NAME), 0x3712
_PROPERTIES = "__properties_version1.0"
_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".bmp")


class _Item:
    """A message, a recipient or an attachment: a folder with a stream for each long property."""

    def __init__(self, container: Container, folder: str, header_size: int, codec: str | None) -> None:
        self.container = container
        self.folder = folder
        table = stream(container, folder + _PROPERTIES)[header_size:]
        self._values = dict(struct.iter_unpack("<2xH4xQ", table[: len(table) // 16 * 16]))
        self.codec = code_page(self.number(_MESSAGE_CODE_PAGE)) or codec

    def number(self, key: int) -> int:
        return int(self._values.get(key, 0)) & 0xFFFFFFFF

    def time(self, key: int) -> datetime | None:
        try:
            moment = datetime(1601, 1, 1, tzinfo=UTC) + timedelta(seconds=self._values[key] // 10**7)
            return moment.astimezone().replace(tzinfo=None)
        except (KeyError, ValueError, OverflowError, OSError):
            return None

    def binary(self, key: int, kind: str = "0102") -> bytes:
        return stream(self.container, f"{self.folder}__substg1.0_{key:04X}{kind}")

    def string(self, *keys: int) -> str:
        """The first of these properties that is set."""
        for key in keys:
            wide = self.binary(key, "001F").decode("utf-16-le", "replace")
            if text := (wide or mail_text(self.binary(key, "001E").rstrip(b"\0"), self.codec)).strip("\0").strip():
                return text
        return ""

    def items(self, prefix: str) -> list["_Item"]:
        paths = map("/".join, self.container.listdir(streams=False, storages=True))
        inside = (
            path for path in paths if path.startswith(self.folder + prefix) and "/" not in path[len(self.folder) :]
        )
        return [_Item(self.container, f"{path}/", 8, self.codec) for path in sorted(inside)]


def _person(name: str, address: str) -> str:
    """An address inside Exchange has no @, and means nothing to people."""
    return f"{name} <{address}>".strip() if "@" in address and address != name.strip("'") else name or address


def _body(message: _Item, source: str) -> str:
    if text := message.string(_BODY):
        return text
    page = message.binary(_HTML_BODY)
    label = code_page(message.number(_INTERNET_CODE_PAGE)) or declared_encoding(page)
    if markup := mail_text(page, label) or message.string(_HTML_BODY):
        return html_content(markup).text
    if packed := message.binary(_RTF_BODY):
        from compressed_rtf import decompress

        from cnsearch.reading.office.rtf import rtf_text

        return rtf_text(decompress(packed), source)
    return ""


def _as_eml(content: Content) -> bytes:
    """A forwarded message is a folder and not a file, so it is written out as one to be read like any attachment."""
    message = MIMEMultipart()
    for name, value in {"subject": content.title, **content.metadata}.items():
        text = format_datetime(datetime.fromisoformat(value)) if name == "date" else " ".join(value.split())
        message[name] = text if text.isascii() else Header(text, "utf-8").encode()
    message.attach(MIMEText(content.text, "plain", "utf-8"))
    for enclosure in content.enclosures:
        message.attach(part := MIMEApplication(enclosure.load()))
        part.add_header("content-disposition", "attachment", filename=("utf-8", "", enclosure.path))
    return message.as_bytes()


def _message(message: _Item, source: str, options: ReadOptions) -> Content:
    sent = message.time(_SENT) or message.time(_DELIVERED)
    recipients = message.items("__recip_version1.0_")
    people = {"from": _person(message.string(_SENDER_NAME), message.string(*_SENDER_ADDRESSES))}
    for role, kind in (("to", 1), ("cc", 2)):
        chosen = (each for each in recipients if (each.number(_RECIPIENT_TYPE) & 0xF or 1) == kind)
        people[role] = ", ".join(_person(each.string(_NAME), each.string(*_ADDRESSES)) for each in chosen)
    attachments: list[Enclosure] = []
    for item in message.items("__attach_version1.0_"):
        name, inner = item.string(*_FILE_NAMES) or "attachment", f"{item.folder}__substg1.0_{_ATTACHED:04X}000D/"
        if item.container.exists(inner + _PROPERTIES):
            forwarded = _message(_Item(item.container, inner, 24, item.codec), source, options)
            attachments.append(enclosed(f"{name.removesuffix('.msg')}.eml", _as_eml(forwarded), sent))
        elif not (data := item.binary(_ATTACHED)):
            warn(source, f"its attachment {name} is a link or an embedded object, and was skipped")
        elif options.ocr or not (item.string(_CONTENT_ID) and name.lower().endswith(_PICTURES)):  # not a logo
            attachments.append(enclosed(name, data, sent))
    return mail_content(message.string(_SUBJECT), _body(message, source), people, sent, attachments)


def read_msg(data: bytes, source: str, options: ReadOptions) -> Content:
    container = open_container(data)
    if not container.exists(_PROPERTIES):
        raise SourceError(source, "it is damaged, or is no Outlook message (it has no properties)")
    return _message(_Item(container, "", 32, options.encoding), source, options)
