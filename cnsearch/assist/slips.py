"""What someone may have meant to type: the words that are one likely slip away, each with how likely that slip is."""

from collections.abc import Iterator
from functools import lru_cache
from string import ascii_lowercase

from cnsearch.text.hangul import compose, is_syllable, keystrokes, other_layout

_ROWS = "qwertyuiop", "asdfghjkl", "zxcvbnm"
_NEIGHBOURS = {
    key: "".join(
        _ROWS[row + down][at + right]
        for down, right in ((0, -1), (0, 1), (-1, 0), (-1, 1), (1, -1), (1, 0))
        if 0 <= row + down < len(_ROWS) and 0 <= at + right < len(_ROWS[row + down])
    )
    for row, keys in enumerate(_ROWS)
    for at, key in enumerate(keys)
}
_SOUND_ALIKE = "ㅐㅔ", "ㅒㅖ", "ㅔㅖ", "ㄱㄲ", "ㄷㄸ", "ㅂㅃ", "ㅅㅆ", "ㅈㅉ"
"""The last five also differ by the shift key alone."""
_COMMON_FINALS = "ㄱㄴㄹㅁㅂㅅㅇ"

ALIKE, NEIGHBOUR, DROPPED, SWAPPED, EXTRA = 4.0, 1.0, 1.0, 1.0, 0.3


@lru_cache(maxsize=64)
def _other_keys(jamo: str) -> list[tuple[str, float]]:
    near = [(other_layout(key), NEIGHBOUR) for key in _NEIGHBOURS.get(other_layout(jamo).lower(), "")]
    return near + [(pair.replace(jamo, ""), ALIKE) for pair in _SOUND_ALIKE if jamo in pair]


def _key_slips(keys: str) -> Iterator[tuple[str, float]]:
    for at, key in enumerate(keys):
        yield from ((keys[:at] + other + keys[at + 1 :], odds) for other, odds in _other_keys(key))
        yield keys[:at] + keys[at + 1 :], EXTRA
        yield keys[:at] + keys[at + 1 : at + 2] + key + keys[at + 2 :], SWAPPED
    yield from ((keys + final, DROPPED) for final in _COMMON_FINALS)


@lru_cache(maxsize=4096)
def _mended(piece: str) -> list[tuple[str, float]]:
    """The whole syllables that one slip may have turned into this piece."""
    found = ((compose(keys), odds) for keys, odds in _key_slips(keystrokes(piece)))
    return [(other, odds) for other, odds in found if other and other != piece and all(map(is_syllable, other))]


def hangul_slips(word: str) -> dict[str, float]:
    """A wrong key changes one syllable, or leaves loose jamo that spoil its neighbours too."""
    loose = [at for at, character in enumerate(word) if not is_syllable(character)]
    pieces = [(max(loose[0] - 1, 0), loose[-1] + 2)] if loose else [(at, at + 1) for at in range(len(word))]
    found: dict[str, float] = {}
    for start, end in pieces:
        for other, odds in _mended(word[start:end]):
            meant = word[:start] + other + word[end:]
            found[meant] = max(found.get(meant, 0), odds)
    return found


def latin_slips(word: str) -> dict[str, float]:
    found: dict[str, float] = {}
    for at in range(len(word) + 1):
        head, key, tail = word[:at], word[at : at + 1], word[at + 1 :]
        found |= {head + other + key + tail: EXTRA for other in ascii_lowercase if at}
        others = _NEIGHBOURS.get(key, "") + ("aeiou" if key and key in "aeiou" else "")
        found |= {head + other + tail: NEIGHBOUR for other in others}
        found |= {head + tail: EXTRA, head + tail[:1] + key + tail[1:]: SWAPPED, head + key + key + tail: ALIKE}
    found.pop(word, None)
    return found
