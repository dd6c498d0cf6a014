"""What Windows and macOS record about a file, beyond its size and time."""

import os
import re
import stat

_JUNCTION_TAG = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT
_RECALL_ON_DATA_ACCESS = 0x400000
_DATALESS = 0x40000000  # SF_DATALESS
_STUB = re.compile(r"\.(.+)\.icloud")


def is_link(own: os.stat_result) -> bool:
    """A symbolic link or a junction. Other reparse points, such as OneDrive's files and folders, are not links."""
    return stat.S_ISLNK(own.st_mode) or getattr(own, "st_reparse_tag", 0) == _JUNCTION_TAG


def is_marked_hidden(status: os.stat_result) -> bool:
    return bool(getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)


def is_placeholder(status: os.stat_result) -> bool:
    """Whether opening the file would download it."""
    on_windows = getattr(status, "st_file_attributes", 0) & (_RECALL_ON_DATA_ACCESS | stat.FILE_ATTRIBUTE_OFFLINE)
    return bool(on_windows or getattr(status, "st_flags", 0) & _DATALESS)


def behind_stub(name: str) -> str | None:
    """Before macOS 14, iCloud replaces a file that it has removed from the disk with ``.NAME.icloud``."""
    match = _STUB.fullmatch(name)
    return match[1] if match else None
