"""A segment: an immutable file of up to 65,536 documents. This is what its formats share.

``docs/formats.md`` describes the sections.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.document import Document
from cnsearch.errors import ArgumentError
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.encoding import decode_json, id_hash, unpack_json
from cnsearch.storage.folder import Buffer
from cnsearch.storage.terms import Keys, Lookup, Pattern

MAX_DOCUMENTS = 1 << 16
"""So that a document number takes two bytes."""

TITLE_COLUMN = "title"
SOURCE_COLUMN = "source"
"""The file that each document was read from."""
METADATA_COLUMN = "metadata:"
"""Followed by a metadata key."""


@dataclass(frozen=True)
class Column:
    """One value for each document, dictionary-coded. Documents without one have the code ``len(values)``."""

    values: list[Any]
    codes: NDArray[np.int32]

    def where(self, accepted: Sequence[bool] | NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which documents have an accepted value."""
        return np.append(np.asarray(accepted, bool), False).take(self.codes)

    def per_document(self) -> list[Any]:
        values = [*self.values, None]
        return [values[code] for code in self.codes.tolist()]


class Pieces:
    """A list of byte strings: one section holds them end to end, and another where each starts."""

    def __init__(self, content: memoryview, offsets: NDArray[Any]) -> None:
        self._content = content
        self._offsets = offsets

    def __getitem__(self, number: int) -> memoryview:
        offset = self._offsets.item
        return self._content[offset(number) : offset(number + 1)]

    def text(self, number: int) -> str:
        return str(self[number], "utf-8", "surrogatepass")

    def texts(self) -> list[str]:
        return [str(self._content[a:b], "utf-8", "surrogatepass") for a, b in pairwise(self._offsets.tolist())]


class Segment(ABC):
    fields: Sequence[str]

    def __init__(self, content: Buffer, footer: Mapping[str, Any]) -> None:
        self.content = content
        self.count: int = footer["count"]
        self.cache: dict[object, Any] = {}
        """For what other modules derive from the segment."""
        self._sections: dict[str, list[int]] = footer["sections"]
        self._view = memoryview(content)
        self._ids, self._metadata = self._pieces("ids", "<u4"), self._pieces("metadata", "<u8")
        self._metadata_codes = self._array("metadata_codes", "<u2")
        self._last_metadata: tuple[int, dict[str, Any]] = -1, {}
        self.id_hashes = self._array("id_hashes", "<u8")
        """Sorted; ``id_order`` gives the document of each."""
        self.id_order = self._array("id_order", "<u2")

    def _section(self, name: str) -> memoryview:
        start, size = self._sections[name]
        return self._view[start : start + size]

    def _array(self, name: str, dtype: str) -> NDArray[Any]:
        return np.frombuffer(self._section(name), dtype)

    def _pieces(self, name: str, dtype: str) -> Pieces:
        return Pieces(self._section(name), self._array(f"{name}_offsets", dtype))

    def id(self, number: int) -> str:
        return self._ids.text(number)

    def ids(self) -> list[str]:
        return self._ids.texts()

    def numbers_of(self, document_id: str) -> Iterator[int]:
        """The documents with this id, deleted ones included."""
        wanted = np.uint64(id_hash(document_id))
        start, end = self.id_hashes.searchsorted(wanted), self.id_hashes.searchsorted(wanted, "right")
        return (number for number in self.id_order[start:end].tolist() if self.id(number) == document_id)

    def metadata_json(self, number: int) -> memoryview:
        """Documents with equal metadata, such as the rows of one file, share it."""
        return self._metadata[self._metadata_codes.item(number)]

    def metadata(self, number: int) -> dict[str, Any]:
        code = self._metadata_codes.item(number)
        if (last := self._last_metadata)[0] == code:
            return last[1].copy()
        metadata = dict(decode_json(self._metadata[code]))
        if not any(isinstance(value, list | dict) for value in metadata.values()):  # which a copy would share
            self._last_metadata = code, metadata.copy()
        return metadata

    def document(self, number: int) -> Document:
        try:
            return Document(
                self.id(number), self.text(number), title=self.title(number), metadata=self.metadata(number)
            )
        except ArgumentError as error:  # it was sound when it was stored
            raise ValueError(error) from None

    @cached_property
    def column_names(self) -> list[str]:
        return [name.removeprefix("column:") for name in self._sections if name.startswith("column:")]

    def column(self, name: str) -> Column:
        if f"column:{name}" not in self._sections:
            return Column([], np.zeros(self.count, np.int32))
        if (Column, name) not in self.cache:
            values, numbers, codes = unpack_json(self._section(f"column:{name}"))
            dense = np.full(self.count, len(values), np.int32)
            dense[np.cumsum(numbers, dtype=np.intp)] = codes
            self.cache[Column, name] = Column(values, dense)
        column: Column = self.cache[Column, name]
        return column

    @property
    @abstractmethod
    def lengths(self) -> NDArray[np.uint32]:
        """For each field and document, the number of occurrences."""

    @property
    @abstractmethod
    def max_frequencies(self) -> NDArray[np.uint32]:
        """For each field and document, the frequency of its commonest term."""

    @abstractmethod
    def title(self, number: int) -> str: ...

    @abstractmethod
    def text(self, number: int, start: int = 0, end: int | None = None) -> str:
        """A document's text, or a slice of it."""

    @abstractmethod
    def sentences(self, number: int) -> NDArray[np.uint8]:
        """As ``sentence_table`` gives them."""

    @abstractmethod
    def look_up(self, keys: Keys) -> Lookup: ...

    @abstractmethod
    def terms(self, field: str, prefix: str = "") -> list[str]:
        """Those of a field that start with ``prefix``, in no set order."""

    @abstractmethod
    def commonest(self, field: str, pattern: Pattern, limit: int) -> list[tuple[int, str]]:
        """The whole words that fit a pattern: the ``limit`` with the most documents, each after that number."""


def source_of(segment: Segment, number: int) -> str | None:
    """The name of the file that a document was read from."""
    column = segment.column(SOURCE_COLUMN)
    code = int(column.codes[number])
    return column.values[code] if code < len(column.values) else None
