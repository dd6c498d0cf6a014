"""Section 2.3.1: patterns are the two slots, the context between them, and the words just before and after."""

from collections.abc import Iterator
from typing import NamedTuple

from cnsearch.pairs.names import LEFT, RIGHT, Mention
from cnsearch.pairs.sentences import NOT, SLOTS, Sentence

MAX_GAP = 6
"""The most items between two slots."""
_LIST_JOINERS = (",", "and", "or", "와", "나", "및")

Pair = tuple[str, str]


class Template(NamedTuple):
    before: str
    middle: tuple[str, ...]
    """From one slot to the other, both included and marked with *; in Korean, on to their verb."""
    after: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.before, *self.middle, self.after))).replace(" ,", ",")


class Occurrence(NamedTuple):
    pair: Pair
    context: Template
    sentence: Sentence


def generalisations(context: Template) -> set[Template]:
    """The patterns that a context matches: itself, and itself without the word before, the word after, or both."""
    return {Template(before, context.middle, after) for before in ("", context.before) for after in ("", context.after)}


def _are_one_word(sentence: Sentence, first: Mention, second: Mention) -> bool:
    """HDL-C is a name of its own, not a statement about HDL and C."""
    return sentence.plain[first.end : second.start] in ("", "-", "/")


def _later_verb(sentence: Sentence, gap: range, end: int) -> tuple[str, ...]:
    """In A가 B를 출시했다, what relates the two comes after both: B's particle, the predicate, and any negation."""
    at = next((at for at in sentence.predicates if at >= gap.start), -1)
    if at < end or not any(place in gap for place in sentence.arguments):
        return ()
    negation = (NOT,) if NOT in sentence.items[at - 1 : at + 3] else ()
    return *sentence.items[end : min(end + 1, at)], sentence.items[at], *negation


def occurrences(sentence: Sentence) -> Iterator[Occurrence]:
    """Each left and right name that stand near enough. A slot is an NP list, so A, B and C all fill it."""
    items = sentence.items
    lists = {at: _list_around(items, at) for at, _ in sentence.mentions}
    for index, (first_at, first) in enumerate(sentence.mentions):
        for second_at, second in sentence.mentions[index + 1 : index + 1 + 3 * MAX_GAP]:
            (start, gap_start), (gap_end, end) = lists[first_at], lists[second_at]
            if not 0 <= gap_end - gap_start <= MAX_GAP or _are_one_word(sentence, first, second):
                continue
            for kind, other in ((LEFT, RIGHT), (RIGHT, LEFT)):
                one, two = first.names[kind], second.names[other]
                if one and two and one.lower() != two.lower():
                    middle = (f"{SLOTS[kind]}*", *items[gap_start:gap_end], f"{SLOTS[other]}*")
                    verb = _later_verb(sentence, range(gap_start, gap_end), end)
                    after = items[end] if end < len(items) and not verb else ""
                    context = Template(items[start - 1] if start else "", middle + verb, after)
                    yield Occurrence((one, two) if kind == LEFT else (two, one), context, sentence)


def _list_around(items: tuple[str, ...], at: int) -> tuple[int, int]:
    """The start and end of the list of names of one kind that the item belongs to."""
    edges = []
    for step in (-1, 1):
        edge = reach = at
        while 0 <= (reach := reach + step) < len(items) and items[reach] in (items[at], *_LIST_JOINERS):
            edge = reach if items[reach] == items[at] else edge
        edges.append(edge)
    return edges[0], edges[1] + 1
