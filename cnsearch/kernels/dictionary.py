"""Reading a segment's term dictionary."""

from collections.abc import Iterator, Sequence
from heapq import heappush, heapreplace

import numpy as np
from numpy.typing import NDArray

from cnsearch.kernels.layout import ALPHABET_SIZE, DOCUMENTS, ENTRY, ESCAPE, SHORT_CODES, WHOLE, Dictionary, Entries

_LONG_KEY = 0xF0


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = shift = 0
    while data[at] > 127:
        if shift > 28:
            raise ValueError("a number is too long")
        value |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
    return value | data[at] << shift, at + 1


def _block(dictionary: Dictionary, block: int) -> Iterator[tuple[bytes, tuple[int, ...]]]:
    (first, start), (last, _) = dictionary.blocks[block : block + 2].tolist()
    if not first < last <= len(dictionary.keys):
        raise ValueError("a block of terms is out of place")
    data, at, key = dictionary.keys[first:last].tobytes(), 0, b""
    while at < len(data):
        shared, added, at = (
            (data[at + 1], data[at + 2], at + 3) if data[at] == _LONG_KEY else (*divmod(data[at], 16), at + 1)
        )
        key = key[:shared] + data[at : at + added]
        flags, at = _varint(data, at + added)
        documents = occurrences = 1
        if flags & 4:
            counted, at = _varint(data, at)
            documents = occurrences = counted >> 1
            if counted & 1:
                repeats, at = _varint(data, at)
                occurrences += repeats
        lengths, at = _varint(data, at) if flags & 2 else (sum(cell < SHORT_CODES for cell in key[1:]) << 3, at)
        yield key, (documents, occurrences, start, flags >> 3, lengths >> 3, lengths & 7, flags & 1)
        start += flags >> 3


def _first_key(dictionary: Dictionary, block: int) -> bytes:
    return next(_block(dictionary, block))[0]


def _entries(rows: Sequence[tuple[int, ...]]) -> Entries:
    return np.array(rows, np.int64).reshape(-1, ENTRY)


def seek(dictionary: Dictionary, key: bytes) -> int:
    """The last block that does not start after ``key``; 0 if all do."""
    head = np.uint64(int.from_bytes(key[:8].ljust(8, b"\0"), "big"))
    low, high = int(dictionary.heads.searchsorted(head)), int(dictionary.heads.searchsorted(head, "right"))
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if _first_key(dictionary, middle) <= key else (low, middle)
    return max(low - 1, 0)


def find(dictionary: Dictionary, keys: Sequence[bytes]) -> Entries:
    """The entry of each key."""
    entries = np.zeros((len(keys), ENTRY), np.int64)
    for row, wanted in enumerate(keys if len(dictionary.heads) else ()):
        for key, entry in _block(dictionary, seek(dictionary, wanted)):
            if key >= wanted:
                entries[row] = entry if key == wanted else 0
                break
    return entries


def between(dictionary: Dictionary, low: bytes, high: bytes) -> tuple[list[bytes], Entries]:
    """The keys from ``low`` up to ``high``, which is left out, and their entries."""
    blocks = range(seek(dictionary, low), min(seek(dictionary, high) + 1, len(dictionary.heads)))
    found = [(key, entry) for block in blocks for key, entry in _block(dictionary, block) if low <= key < high]
    return [key for key, _ in found], _entries([entry for _, entry in found])


def listing(dictionary: Dictionary, low: bytes, high: bytes, end: bytes) -> bytes:
    """The same keys as one string, which is much cheaper for many: each without its field, and followed by ``end``."""
    return b"".join([key[1:] + end for key in between(dictionary, low, high)[0]])


def _ranks(key: bytes) -> list[int]:
    """Of a key's characters. One outside the alphabet comes after it, in the order of code points."""
    ranks, at = [], 1
    while at < len(key):
        if key[at] < SHORT_CODES:
            rank, size = key[at], 1
        elif key[at] != ESCAPE:
            rank, size = (key[at] - SHORT_CODES + 1) * SHORT_CODES + key[at + 1], 2
        else:
            rank, size = ALPHABET_SIZE + (key[at + 1] * SHORT_CODES + key[at + 2]) * SHORT_CODES + key[at + 3], 4
        ranks.append(rank)
        at += size
    return ranks


def commonest(
    dictionary: Dictionary, low: bytes, high: bytes, pattern: NDArray[np.int64], at_end: bool, shortest: int, limit: int
) -> list[tuple[int, bytes]]:
    """The whole words between two keys that start or end with a pattern: the ``limit`` with the most documents.

    ``pattern`` has three ranges of ranks for each character. Each key comes after its number of documents, in no set
    order. Of keys with the same number, the first are kept.
    """
    allowed = pattern.tolist()
    best: list[tuple[int, int, bytes]] = []
    for block in range(seek(dictionary, low), min(seek(dictionary, high) + 1, len(dictionary.heads)) if limit else 0):
        if dictionary.peaks[block] <= (best[0][0] if len(best) == limit else 0):
            continue
        for place, (key, entry) in enumerate(_block(dictionary, block), block << 16):
            if not entry[WHOLE] or not low <= key < high or (len(best) == limit and entry[DOCUMENTS] <= best[0][0]):
                continue
            ranks = _ranks(key)
            if len(ranks) >= max(shortest, len(allowed)) and all(
                any(first <= rank <= last for first, last in choices)
                for rank, choices in zip(ranks[len(ranks) - len(allowed) :] if at_end else ranks, allowed, strict=False)
            ):
                (heappush if len(best) < limit else heapreplace)(best, (entry[DOCUMENTS], -place, key))
    return [(documents, key) for documents, _, key in best]
