"""The unit of work: a batch of documents becomes one segment."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND
from cnsearch.document import Document, heading
from cnsearch.storage.builder import SegmentBuilder
from cnsearch.storage.segment import MAX_DOCUMENTS

Sourced = tuple[Document, str | None]
"""A document, and the name of the file that it was read from."""

_FIRST_CHARACTERS = 250_000
_GROWTH = 1.3


class Built(NamedTuple):
    content: bytes
    checksum: int
    documents: int


def weight_of(document: Document) -> int:
    """What a document counts for in a batch, in characters."""
    values = sum(20 + len(value) // 2 if isinstance(value, str) else 20 for value in document.metadata.values())
    return len(document.text) + len(document.title) + 20 + values


def batched(documents: Iterable[Sourced], max_characters: int) -> Iterator[list[Sourced]]:
    """Batches start small, so that a small collection keeps all workers busy and progress shows at once."""
    batch: list[Sourced] = []
    size, limit = 0, min(_FIRST_CHARACTERS, max_characters)
    for item in documents:
        batch.append(item)
        size += weight_of(item[0])
        if size >= limit or len(batch) == MAX_DOCUMENTS:
            yield batch
            batch, size, limit = [], 0, min(int(limit * _GROWTH), max_characters)
    if batch:
        yield batch


def build_segment(analyzer: Analyzer, batch: list[Sourced]) -> Built:
    builder = SegmentBuilder(analyzer)
    for document, source in batch:
        builder.add(document, source)
    file = io.BytesIO()
    checksum = builder.write(file)
    return Built(file.getvalue(), checksum, len(batch))


def count_compounds(analyzer: Analyzer, batch: list[Sourced]) -> Counter[str]:
    texts = (text for document, _ in batch for text in (document.text, heading(document.title, document.metadata)))
    chunks = (chunk for text in texts for chunk in analyzer.stream(text))
    return Counter(token[1] for chunk in chunks for token in chunk.tokens if token[0] == COMPOUND)
