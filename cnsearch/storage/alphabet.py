"""The byte code of stored text and term keys. Its table is part of segment format 2."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from cnsearch.kernels import alphabet
from cnsearch.kernels.layout import ALPHABET_SIZE, SHORT_CODES
from cnsearch.text.hangul import Range
from cnsearch.text.resources import DATA
from cnsearch.text.surface import MAX_TERM_LENGTH

_CHARACTERS = np.frombuffer(bytes.fromhex((DATA / "alphabet.txt").read_text(encoding="ascii")), ">u2").astype(np.uint32)
_POINTS = _CHARACTERS.tolist()
RANKS = np.full(1 << 16, 0xFFFF, np.uint16)
RANKS[_CHARACTERS] = np.arange(ALPHABET_SIZE)


def encode_text(text: str) -> bytes:
    return alphabet.encode(text, RANKS)


def decode_text(code: bytes) -> str:
    return alphabet.decode(code, _CHARACTERS)


def term_keys(fields: Sequence[int], terms: Sequence[str]) -> list[bytes]:
    """A key is the number of a term's field, and then its code."""
    return alphabet.encode_keys(fields, terms, RANKS, MAX_TERM_LENGTH)


def key_term(key: bytes) -> str:
    return decode_text(key[1:])


def after(key: bytes) -> bytes:
    """What sorts after every key that starts with this one."""
    return key + b"\xff\xff"


def rank_ranges(characters: Range) -> list[tuple[int, int]]:
    """The ranks of a range of characters: among the short codes, among the long ones, and outside the alphabet."""
    low, high = map(ord, characters)
    parts = (0, SHORT_CODES), (SHORT_CODES, ALPHABET_SIZE)
    ranks = [(bisect_left(_POINTS, low, *part), bisect_right(_POINTS, high, *part) - 1) for part in parts]
    is_covered = sum(last + 1 - first for first, last in ranks) > high - low
    return [*ranks, (1, 0) if is_covered else (ALPHABET_SIZE + low, ALPHABET_SIZE + high)]


def rank_code(rank: int) -> bytes:
    if rank < ALPHABET_SIZE:
        return bytes([rank] if rank < SHORT_CODES else [SHORT_CODES - 1 + rank // SHORT_CODES, rank % SHORT_CODES])
    point = rank - ALPHABET_SIZE
    return bytes([255, point // SHORT_CODES**2, point // SHORT_CODES % SHORT_CODES, point % SHORT_CODES])
