"""Plain text from anydoc's document model. Only ``to_document`` is called, which has no way to reach the network."""

from collections.abc import Iterable, Iterator
from typing import Literal

import anydoc

from cnsearch.errors import SourceError
from cnsearch.reading.containers.archives import ENCRYPTED
from cnsearch.reading.content import joined


def _line(inlines: Iterable[anydoc.Inline]) -> str:
    return "".join("\n" if each.kind == "line_break" else each.text or _line(each.content or ()) for each in inlines)


def _paragraphs(blocks: Iterable[anydoc.Block]) -> Iterator[str]:
    for block in blocks:
        if table := block.table:
            for row in table.grid:
                cells = (" ".join(_paragraphs(slot.cell.blocks)).strip() for slot in row if slot.cell)
                yield "\t".join(filter(None, cells))
        elif listing := block.list:
            for item in listing.items:
                yield from _paragraphs(item.blocks)
        else:
            yield (block.text or _line(block.content or ())).strip()
            yield from _paragraphs(block.blocks or ())


def converted_text(data: bytes, kind: Literal["doc", "rtf"], source: str) -> str:
    try:
        document = anydoc.to_document(data, kind)
    except anydoc.EncryptedError:
        raise SourceError(source, ENCRYPTED) from None
    except anydoc.ResourceLimitError as error:
        raise SourceError(source, f"it is past a limit of the {kind.upper()} reader ({error.limit})") from None
    return joined(_paragraphs([*document.blocks, *(block for note in document.notes for block in note.blocks)]))
