"""The compiled form of ``stream``, with the rule matching and bracketing that it calls.

A token is a row of numbers, so that indexing makes no object for it. Morphemes are read as the tuples that they are.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import cython
from cython.cimports.cnsearch.kernels.machine import address, byte_size, grown, is_alphanumeric, mixed, slot_of, text_of
from cython.cimports.libc.math import log1p

from cnsearch.analysis.fields import TEXT_FIELDS
from cnsearch.analysis.filters import filter_g, filter_h, is_sure, is_trusted
from cnsearch.bracketing.runs import LEFT_BIAS, may_skip
from cnsearch.model.matching import closest
from cnsearch.text.surface import run_terms

Compounds = str


@cython.final
@cython.cclass
class _Choice:
    """A rule, with all that follows from the rule alone."""

    rule: Any
    size: cython.int
    length: cython.int
    positions = cython.declare(cython.int[3])  # type: ignore[misc, valid-type]
    is_sure: cython.bint
    passes: cython.bint
    may_skip: cython.bint


@cython.final
@cython.cclass
class _Node:
    """A node of the matcher's trie. Its steps and choices are worked out as they are needed."""

    plain: Any
    steps: dict[str, Any]
    choices: dict[str, Any] | None

    def __init__(self, plain: Any) -> None:
        self.plain, self.steps, self.choices = plain, {}, {} if plain[1] else None

    @cython.cfunc
    def step(self, symbol: Any) -> Any:
        found = self.steps.get(symbol, self)
        if found is self:
            plain = self.plain[0].get(symbol)
            self.steps[symbol] = found = None if plain is None else _Node(plain)
        return found


@cython.final
@cython.cclass
class Chooser:
    criteria: Any
    keeps: Any
    bracketing: cython.bint
    needs_seen: cython.bint
    left_bias: cython.double
    root: _Node | None
    arrays: Any
    slots: cython.p_ulonglong
    numbers: cython.p_double
    size: cython.Py_ssize_t

    def __init__(self, criteria: Any, keeps: Any, bracketing: cython.bint) -> None:
        self.criteria, self.keeps, self.bracketing = criteria, keeps, bracketing
        self.needs_seen, self.left_bias = keeps is filter_h, LEFT_BIAS

    @cython.cfunc
    def trie(self) -> _Node:
        if self.root is None:
            self.root = _Node(self.criteria.grammar.matcher.root)
        return self.root

    @cython.cfunc
    def choices(self, node: _Node, front: Any, rear: Any) -> list[Any]:
        by_front = cython.cast(dict, node.choices)
        by_rear: dict[str, Any] | None = by_front.get(front)
        if by_rear is None:
            by_front[front] = by_rear = {}
        found: list[Any] | None = by_rear.get(rear)
        if found is None:
            found = []
            for rule in closest(node.plain[1], front, rear):
                choice: _Choice = _Choice()
                choice.rule, choice.size, choice.length = rule, len(rule.positions), len(rule.tags)
                for at in range(min(choice.size, 3)):
                    choice.positions[at] = rule.positions[at]
                choice.is_sure, choice.may_skip = is_sure(self.criteria, rule), self.bracketing and may_skip(rule)
                choice.passes = self.keeps is filter_g or (self.needs_seen and is_trusted(self.criteria, rule))
                found.append(choice)
            by_rear[rear] = found
        return found

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def count(self, points: cython.p_uint, size: cython.Py_ssize_t) -> cython.double:
        """How often the model saw a compound."""
        if self.arrays is None:
            arrays = self.criteria.grammar.statistics.compounds.table()
            self.slots, self.size = cython.cast(cython.p_ulonglong, address(arrays[0], 8)), byte_size(arrays[0]) // 8
            self.numbers, self.arrays = cython.cast(cython.p_double, address(arrays[1], 8)), arrays
        hashed: cython.ulonglong = 1
        at: cython.Py_ssize_t
        for at in range(size):
            hashed = mixed(hashed, points[at])
        return self.numbers[self.slots[slot_of(self.slots, self.size, hashed)] & 0xFFFFFF]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_syllable(point: cython.uint) -> cython.bint:
    """``surface.SYLLABLE``."""
    return point >= 0x3041 and (
        0xAC00 <= point <= 0xD7A3
        or 0x4E00 <= point <= 0x9FFF
        or point <= 0x3096
        or 0x30A1 <= point <= 0x30FA
        or point == 0x30FC
        or 0x3400 <= point <= 0x4DBF
        or 0xF900 <= point <= 0xFAFF
    )


@cython.cfunc
@cython.inline
def _item(items: list[Any], at: cython.Py_ssize_t) -> tuple[Any, ...]:
    return cython.cast(tuple, items[at])


@cython.final
@cython.cclass
class Tokens:
    """A row has the field, where the term starts in ``points`` and its size, its span, whether it is whole, and the
    place of its source. ``points`` start with the text itself."""

    text: str
    length: cython.Py_ssize_t
    row_room: bytearray
    point_room: bytearray
    points: cython.p_uint
    count: cython.Py_ssize_t
    used: cython.Py_ssize_t
    sources: list[Any]
    run_start: cython.Py_ssize_t
    run_end: cython.Py_ssize_t
    heads = cython.declare(cython.int[8])  # type: ignore[misc, valid-type]

    def __init__(self, text: str) -> None:
        self.text, self.length, self.sources = text, len(text), [None]
        self.row_room, self.point_room = bytearray(32 * len(text)), bytearray(8 * len(text))
        self.used = self.write(0, text)
        at: cython.Py_ssize_t = 0
        while at < self.length:
            start: cython.Py_ssize_t = at
            if _is_syllable(self.points[at]):
                at += 1
                while at < self.length and _is_syllable(self.points[at]):
                    self.add(3, at - 1, 2, at - 1, at + 1, False, 0)
                    at += 1
                if at - start == 1:
                    self.add(3, start, 1, start, at, False, 0)
            else:
                at = self.add_run(start)

    @cython.cfunc
    @cython.exceptval(-1)
    def add_run(self, start: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Add the surface terms up to the next space or syllable, and return where that is."""
        at: cython.Py_ssize_t = start
        letters: cython.Py_ssize_t = 0
        digits: cython.Py_ssize_t = 0
        unusual: cython.Py_ssize_t = 0
        while at < self.length and self.points[at] not in (32, 9, 10) and not _is_syllable(self.points[at]):
            letters += 97 <= self.points[at] | 32 <= 122
            digits += 48 <= self.points[at] <= 57
            unusual += self.points[at] > 127
            at += 1
        if at > start and letters + digits == at - start:
            self.add(3, start, at - start, start, at, not digits, 0)
        elif letters + digits + unusual:
            for term, first, end, is_whole in run_terms(self.text[start:at]):
                self.add_text(3, term, start + first, start + end, is_whole, 0)
        return max(at, start + 1)

    @cython.cfunc
    @cython.exceptval(-1)
    def write(self, at: cython.Py_ssize_t, text: str) -> cython.Py_ssize_t:
        self.points = cython.cast(cython.p_uint, grown(self.point_room, 4 * (at + len(text) + 1)))
        for character in text:
            self.points[at] = ord(character)
            at += 1
        return at

    @cython.cfunc
    @cython.exceptval(-1)
    def add(
        self,
        field: cython.int,
        first: cython.int,
        size: cython.int,
        start: cython.int,
        end: cython.int,
        is_whole: cython.bint,
        source: cython.int,
    ) -> cython.int:
        row = cython.cast(cython.p_int, grown(self.row_room, 28 * self.count + 28)) + 7 * self.count
        row[0], row[1], row[2], row[3], row[4], row[5], row[6] = field, first, size, start, end, is_whole, source
        self.count += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def add_text(
        self,
        field: cython.int,
        term: str,
        start: cython.int,
        end: cython.int,
        is_whole: cython.bint,
        source: cython.int,
    ) -> cython.int:
        self.add(field, self.used, len(term), start, end, is_whole, source)
        self.used = self.write(self.used, term)
        return 0

    def extend(self, tokens: Iterable[Any]) -> None:
        for field, term, start, end, is_whole, source in tokens:
            self.add_text(TEXT_FIELDS.index(field), term, start, end, is_whole, len(self.sources))
            self.sources.append(source)

    def __iter__(self) -> Iterator[Any]:
        row = cython.cast(cython.p_int, grown(self.row_room, 0))
        fields: tuple[str, ...] = TEXT_FIELDS
        tokens = []
        for _ in range(self.count):
            term = text_of(self.points + row[1], row[2])
            tokens.append((fields[row[0]], term, row[3], row[4], row[5] != 0, self.sources[row[6]]))
            row += 7
        return iter(tokens)

    def packed(self) -> tuple[bytearray, int, bytearray]:
        """The rows, their number, and the points, for other kernels."""
        return self.row_room, self.count, self.point_room

    def add_stretch(self, stretch: Any, chooser: Chooser, which: str) -> None:
        morphemes: list[Any] = stretch.morphemes
        spans: list[Any] = stretch.spans
        followers: frozenset[str] = stretch.language.followers
        if len(spans) != len(morphemes):
            raise IndexError("a morpheme has no span")
        room = bytearray(12 * len(morphemes) + 12)
        facts = cython.cast(cython.p_int, address(room, 0))  # start, end, and 1 if it opens + 2 if it closes a word
        at: cython.Py_ssize_t
        for at in range(1, len(morphemes) - 1):
            morpheme = _item(morphemes, at)
            field: str = morpheme[5]
            if not len(field):
                continue
            start: cython.Py_ssize_t = _item(spans, at)[0]
            end: cython.Py_ssize_t = _item(spans, at)[1]
            if not 0 <= start <= end <= self.length:
                raise IndexError("a morpheme lies outside its text")
            term: str = morpheme[0]
            edges: cython.int = 0
            if morpheme[4] is True:
                edges = start == 0 or not is_alphanumeric(self.points[start - 1])
                if end == self.length or not is_alphanumeric(self.points[end]) or morphemes[at + 1][1] in followers:
                    edges += 2
            facts[3 * at], facts[3 * at + 1], facts[3 * at + 2] = start, end, edges
            is_whole: cython.bint = edges == 3 and 0 < len(term) == end - start and ord(term[0]) >= 0xAC00
            self.add_text(0 if field[0] == "n" else 2, term, start, end, is_whole, len(self.sources))
            self.sources.append(morpheme)
            for part in cython.cast(tuple, morpheme[7]):
                self.add_part(part, start, end)
        self.run_start = self.run_end = 0
        self.add_compounds(morphemes, facts, stretch.language.joiner, chooser, ("indexed", "sure", "all").index(which))

    @cython.cfunc
    @cython.exceptval(-1)
    def add_part(self, part: str, start: cython.Py_ssize_t, end: cython.Py_ssize_t) -> cython.int:
        first: cython.Py_ssize_t = max(self.text.find(part, start, end), start)
        at: cython.Py_ssize_t = first
        while at < end and 97 <= self.points[at] <= 122:
            at += 1
        return self.add_text(0, part, first, at if at > first else min(first + len(part), end), False, 0)

    @cython.cfunc
    @cython.exceptval(-1)
    def add_compounds(
        self, morphemes: list[Any], facts: cython.p_int, joiner: str, chooser: Chooser, which: cython.int
    ) -> cython.int:
        """``RuleMatcher.candidates``, and then what is chosen of them."""
        start: cython.Py_ssize_t
        node: _Node | None
        for start in range(1, len(morphemes) - 2):
            first = _item(morphemes, start)
            if first[4] is not True or (first[6] is True and _item(morphemes, start + 1)[4] is not True):
                continue
            end: cython.Py_ssize_t = start + 1
            node = chooser.trie().step(_item(morphemes, end)[3])
            while node is not None and end + 1 < len(morphemes):
                end += 1
                if node.choices is not None:
                    for choice in chooser.choices(node, _item(morphemes, start - 1)[2], _item(morphemes, end)[2]):
                        self.add_compound(morphemes, facts, start, joiner, chooser, choice, which)
                if _item(morphemes, end - 1)[6] is True:
                    break
                node = node.step(_item(morphemes, end)[3])
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def add_compound(
        self,
        morphemes: list[Any],
        facts: cython.p_int,
        first: cython.Py_ssize_t,
        joiner: str,
        chooser: Chooser,
        choice: _Choice,
        which: cython.int,
    ) -> cython.int:
        if which == 1 and not choice.is_sure:
            return 0
        if which == 0 and choice.may_skip and not self.is_consistent(morphemes, first, joiner, chooser, choice):
            return 0
        end: cython.Py_ssize_t = self.used
        at: cython.Py_ssize_t
        for at in range(choice.size):
            end = self.write(self.write(end, joiner) if at else end, _item(morphemes, first + choice.positions[at])[0])
        size: cython.Py_ssize_t = end - self.used
        if which == 0 and not choice.passes:
            if chooser.needs_seen and not chooser.count(self.points + self.used, size):
                return 0
            nouns = [_item(morphemes, first + choice.positions[at])[0] for at in range(choice.size)]
            if not chooser.keeps(chooser.criteria, text_of(self.points + self.used, size), nouns, choice.rule):
                return 0
        last: cython.p_int = facts + 3 * (first + choice.length - 1)
        is_whole: cython.bint = facts[3 * first + 2] & 1 != 0 and last[2] & 2 != 0
        if is_whole and choice.length > choice.size:
            is_whole = which == 0 and chooser.count(self.points + self.used, size) != 0
        elif is_whole and not len(joiner):
            spelled: cython.Py_ssize_t = self.used
            for at in range(facts[3 * first], last[1]):
                if self.points[at] != 32:
                    is_whole = is_whole and spelled < end and self.points[at] == self.points[spelled]
                    spelled += 1
            is_whole = is_whole and spelled == end
        self.add(1, self.used, size, facts[3 * first], last[1], is_whole, len(self.sources))
        self.sources.append(choice.rule)
        self.used = end
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def is_consistent(
        self, morphemes: list[Any], first: cython.Py_ssize_t, joiner: str, chooser: Chooser, choice: _Choice
    ) -> cython.int:
        """``runs.consistent``."""
        if not self.run_start <= first < self.run_end:
            self.run_start = self.run_end = first
            while self.run_start > 0 and _item(morphemes, self.run_start - 1)[4] is True:
                self.run_start -= 1
            while self.run_end < len(morphemes) and _item(morphemes, self.run_end)[4] is True:
                self.run_end += 1
            if self.run_end - self.run_start <= 8:
                self.bracket(morphemes, self.run_end - self.run_start, joiner, chooser)
        at: cython.int
        for at in range(choice.size - 1):
            one: cython.Py_ssize_t = first - self.run_start + choice.positions[at]
            other: cython.Py_ssize_t = first - self.run_start + choice.positions[at + 1]
            if other != one + 1 and (self.run_end - self.run_start > 8 or self.heads[one] != other):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def bracket(self, morphemes: list[Any], count: cython.int, joiner: str, chooser: Chooser) -> cython.int:
        """``heads(bracket_run(...))``. The span from ``start`` to ``end`` has the cell 9 × start + end."""
        starts = cython.declare(cython.int[9])  # type: ignore[misc, valid-type]
        best = cython.declare(cython.double[81])  # type: ignore[misc, valid-type]
        cuts = cython.declare(cython.int[81])  # type: ignore[misc, valid-type]
        start: cython.int
        length: cython.int
        cut: cython.int
        starts[0] = self.used
        for start in range(count):
            starts[start + 1] = self.write(self.write(starts[start], morphemes[self.run_start + start][0]), joiner)
            best[10 * start + 1], self.heads[start] = 0, -1
        for length in range(2, count + 1):
            for start in range(count - length + 1):
                end: cython.int = start + length
                score: cython.double = 0
                if length < count or count > 3:
                    size: cython.int = starts[end] - starts[start] - len(joiner)
                    score = log1p(chooser.count(self.points + starts[start], size)) + chooser.left_bias * (start == 0)
                best[9 * start + end], cuts[9 * start + end] = -1, start + 1
                for cut in range(start + 1, end):
                    total: cython.double = best[9 * start + cut] + best[9 * cut + end] + score
                    if total >= best[9 * start + end]:
                        best[9 * start + end], cuts[9 * start + end] = total, cut
        self.mark_heads(cuts, 0, count)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_heads(self, cuts: cython.p_int, start: cython.int, end: cython.int) -> cython.void:
        if end - start > 1:
            cut: cython.int = cuts[9 * start + end]
            self.heads[cut - 1] = end - 1
            self.mark_heads(cuts, start, cut)
            self.mark_heads(cuts, cut, end)
