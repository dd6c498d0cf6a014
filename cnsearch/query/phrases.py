"""What a quoted text asks of the surface terms and their positions."""

import re
from collections.abc import Container, Iterable
from itertools import chain, pairwise

from cnsearch.storage.terms import PREFIX, SUFFIX, Phrase, Slot, signs_of
from cnsearch.text.letters import letter_count
from cnsearch.text.surface import LETTER, SYLLABLE, SYMBOL, is_syllables

_PIECE = re.compile(rf"([{SYLLABLE}]+)|([a-z]+)(\+\+|#)|({LETTER}+)|{SYMBOL}")
_ONE_RUN = re.compile("[가-힣]+")
_GAP = r"[\W_]*?"


def _lone_syllable(runs: list[str], at: int, position: int) -> Slot:
    """It may stand alone or be joined to its neighbour. At an end of the phrase, that neighbour may be any syllable."""
    syllable, is_last = runs[at], at + 1 == len(runs)
    terms = [(syllable + PREFIX if is_last else syllable, position)]
    if not is_last and is_syllables(runs[at + 1][0]):
        terms.append((syllable + runs[at + 1][0], position))
    if not at or is_syllables(runs[at - 1][-1]):
        terms.append(((runs[at - 1][-1] if at else SUFFIX) + syllable, position - 1))
    return tuple(terms)


def phrase(text: str, cuts: Container[int] = (), *, title_only: bool = False) -> Phrase | None:
    """``cuts`` are the offsets inside words at which a document may have a space."""
    if len(text) > 1 and not cuts and _ONE_RUN.fullmatch(text):  # most are
        slots: list[Slot] = [((text[at : at + 2], at),) for at in range(len(text) - 1)]
        return Phrase(text, tuple(slots), len(text), title_only)
    lowered = text.lower()
    runs: list[str] = []
    patterns = []
    for piece in _PIECE.finditer(lowered):
        if piece[1]:
            inside = [at for at in range(piece.start() + 1, piece.end()) if at in cuts]
            parts = [lowered[start:end] for start, end in pairwise([piece.start(), *inside, piece.end()])]
            patterns.append(_GAP.join(parts))
            runs += parts
        else:  # c++ ends a word, even in c++11
            before, after = f"(?<!{LETTER})" * bool(piece.lastindex), f"(?!{LETTER})" * bool(piece[4])
            patterns.append(before + re.escape(piece[0]) + after)
            runs.append(piece[0])
    slots = []
    position = 0
    for at, run in enumerate(runs):
        if not is_syllables(run):
            slots.append(((run, position),))
        elif len(run) == 1:
            slots.append(_lone_syllable(runs, at, position))
        else:
            slots += [((run[start : start + 2], position + start),) for start in range(len(run) - 1)]
        position += letter_count(run)
    return Phrase(_GAP.join(patterns), tuple(slots), position, title_only) if runs else None


def any_of(texts: Iterable[str], *, title_only: bool = False) -> list[Phrase]:
    """As few phrases as can stand for all the texts: those with as many slots and letters share them."""
    if len(own := [each for text in texts if (each := phrase(text, title_only=title_only))]) < 2:
        return own
    groups: dict[tuple[int, int], list[Phrase]] = {}
    for each in own:
        groups.setdefault((len(each.slots), each.letters), []).append(each)
    merged = []
    for group in groups.values():
        columns = zip(*[each.slots for each in group], strict=True)
        slots = tuple([tuple(dict.fromkeys(chain.from_iterable(column))) for column in columns])
        merged.append(Phrase("|".join([each.pattern for each in group]), slots, group[0].letters, title_only))
    return merged


def verbatim(text: str) -> Phrase | None:
    pattern = r"\s+".join(map(re.escape, text.lower().split()))
    loose = phrase(text)
    return loose and loose._replace(pattern=rf"(?<!\S){pattern}(?!\S)", is_verbatim=True, signs=signs_of(f"{text} "))
