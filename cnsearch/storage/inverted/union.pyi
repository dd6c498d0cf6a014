from collections.abc import Callable, Sequence

from cnsearch.storage.inverted.contents import Inverted
from cnsearch.storage.inverted.encoder import Encoder
from cnsearch.storage.segment import Mask

def merge_terms(
    sources: Sequence[tuple[Inverted, Mask]], encoder: Encoder, after_writing: Callable[[], None]
) -> None: ...
def count_terms(sources: Sequence[tuple[Inverted, Mask]], fields: int) -> list[tuple[int, int]]: ...
