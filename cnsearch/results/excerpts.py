"""The part of a document that a snippet or a passage shows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cnsearch.text.normalize import Span


class Excerpt(NamedTuple):
    text: str
    start: int
    spans: tuple[Span, ...]
    """The matches in ``text``."""
    title_spans: tuple[Span, ...]
    page: int
    """From 1, counting form feeds."""
    fields: tuple[str, ...]
    """The parts of the document that have matches."""


def page_number(page: int, metadata: Mapping[str, Any]) -> int | None:
    """The page of a PDF, or the slide of a presentation. Other documents have no fixed pages."""
    return page if metadata.get("type") in ("pdf", "pptx", "pptm", "ppsx", "ppt", "pps", "odp") else None
