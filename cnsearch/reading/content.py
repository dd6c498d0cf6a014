"""What a reader gets out of a file that is not a table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

PAGE_BREAK = "\f"


@dataclass(frozen=True)
class Enclosure:
    """A member of an archive, or an attachment."""

    path: str
    size: int
    load: Callable[[], bytes]
    """Raises ``SourceError`` if this one file is damaged or encrypted."""
    modified: datetime | None = None


@dataclass(frozen=True)
class Content:
    text: str
    title: str = ""
    """Empty if the document names none."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    enclosures: Sequence[Enclosure] = ()


def joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(block for block in blocks if block.strip())


def paged(pages: Sequence[str]) -> str:
    """Pages and slides are separated by form feeds, which is how a hit knows its page."""
    return PAGE_BREAK.join(page.replace(PAGE_BREAK, " ") for page in pages)
