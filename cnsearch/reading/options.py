"""What a user can say about how to read files."""

from collections.abc import Sequence
from dataclasses import dataclass

from cnsearch.errors import ArgumentError
from cnsearch.reading.disk.decoding import codec_name


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Which files to take from folders, and how to read tables."""

    include: Sequence[str] = ()
    """Globs for a file's name, or its path below the source folder. If there are any, other files are skipped."""
    exclude: Sequence[str] = ()
    """Globs for files and folders to skip."""
    id_column: str | None = None
    """The column that holds a row's id, if its name is not a usual one."""
    title_column: str | None = None
    """The column that holds a row's title."""
    text_columns: Sequence[str] = ()
    """The columns that hold a row's text."""
    encoding: str | None = None
    """For text files that are not Unicode. By default it is detected."""
    ocr: bool = False
    """Whether to read scanned pages and images with a local Tesseract."""
    unreadable_names: bool = True
    """Whether ``Index.sync`` indexes the name of a file that it cannot read."""

    def __post_init__(self) -> None:
        for name in ("include", "exclude", "text_columns"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        if self.encoding is not None:
            if not (codec := codec_name(self.encoding)):
                raise ArgumentError(f"There is no encoding {self.encoding!r}. Try cp949 or utf-8.")
            object.__setattr__(self, "encoding", codec)
