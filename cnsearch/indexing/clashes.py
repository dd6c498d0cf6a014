"""Finding new documents whose id another live document has."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cnsearch.storage.segment import Segment, source_of


class Part(NamedTuple):
    segment: Segment
    shard: str
    live: NDArray[np.bool_]


class Clash(NamedTuple):
    """Two documents with one id, and the files of both."""

    id: str
    old_source: str | None
    new_source: str | None
    was_committed: bool
    displaced: tuple[Segment, int] | None
    """The newer document, if it was the one to give way."""


def resolve(parts: Sequence[Part], committed: int, *, files_apart: bool) -> Iterator[Clash]:
    """Leave one live document of each id: the last, or with ``files_apart`` the first if they are from two files.

    ``parts`` are in the order of their writing, and the first ``committed`` have no clash among them.
    """
    for later in range(committed, len(parts)):
        new, shard, new_live = parts[later]
        for earlier, (old, old_shard, old_live) in enumerate(parts[: later + 1]):
            if old_shard != shard:
                continue
            first, end = (old.id_hashes.searchsorted(new.id_hashes, side) for side in ("left", "right"))
            for number in sorted(new.id_order[end - first > (earlier == later)].tolist()):
                for other in old.numbers_of(name := new.id(number)):
                    if not new_live[number] or (earlier == later and other >= number):
                        break
                    if old_live[other]:
                        was, now = source_of(old, other), source_of(new, number)
                        yields = bool(files_apart and was and now and was != now)
                        (new_live if yields else old_live)[number if yields else other] = False
                        yield Clash(name, was, now, earlier < committed, (new, number) if yields else None)
