"""What a reader gets out of a file that is one document."""

from typing import NamedTuple

PAGE_BREAK = "\f"


class Content(NamedTuple):
    text: str
    title: str = ""
    """Empty if the document names none."""
