"""The compiled form of ``postings``."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cnsearch.kernels.machine import (
    address,
    bit_length,
    bits_at,
    byte_size,
    gain,
    lowest_bit,
    ones,
    replace_least,
)
from cython.cimports.libc.stdlib import free, malloc, realloc
from cython.cimports.libc.string import memcpy


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _positions_start(entry: cython.p_longlong, count: cython.longlong) -> cython.longlong:
    low: cython.int = bit_length(count // entry[0]) - 1
    return 8 * entry[2] + entry[0] * (low + 1) + ((count - 1) >> low) + (entry[1] if entry[1] > entry[0] else 0)


@cython.cfunc
@cython.exceptval(-1)
def _checked(
    entries: cython.p_longlong, terms: cython.Py_ssize_t, count: cython.longlong, size: cython.longlong
) -> cython.longlong:
    """The number of postings, once it is sure that all their documents and frequencies lie inside the data."""
    total: cython.longlong = 0
    term: cython.Py_ssize_t
    for term in range(terms):
        entry: cython.p_longlong = entries + 7 * term
        if not entry[0]:
            continue
        if (
            not 0 < entry[0] <= count <= 65536
            or min(entry[2], entry[3], entry[5]) < 0
            or entry[5] > 7
            or entry[2] + entry[3] + 8 > size
            or _positions_start(entry, count) > 8 * (entry[2] + entry[3])
        ):
            raise ValueError("postings are out of place")
        total += entry[0]
    return total


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _documents(
    data: cython.p_uchar, entry: cython.p_longlong, count: cython.longlong, out: cython.p_ushort
) -> cython.bint:
    """Whether they are well formed: as many as the entry says, ascending, and in the segment."""
    size: cython.longlong = entry[0]
    low: cython.int = bit_length(count // size) - 1
    mask: cython.ulonglong = (1 << low) - 1
    low_bit: cython.longlong = 8 * entry[2]
    high_start: cython.longlong = low_bit + size * low
    high_size: cython.longlong = size + ((count - 1) >> low)
    done: cython.longlong = 0
    passed: cython.longlong = 0
    last: cython.longlong = -1
    faults: cython.longlong = 0
    while passed < high_size:
        word: cython.ulonglong = bits_at(data, high_start + passed) << 8 >> 8
        while word and done < size:
            document: cython.longlong = (passed + lowest_bit(word) - done) << low | bits_at(data, low_bit) & mask
            faults |= document - last - 1
            out[done] = last = document
            word &= word - 1
            low_bit += low
            done += 1
        passed += 56
    return done == size and faults >= 0 and last < count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _frequencies(
    data: cython.p_uchar, entry: cython.p_longlong, count: cython.longlong, out: cython.p_uint
) -> cython.bint:
    size: cython.longlong = entry[0]
    total: cython.longlong = entry[1]
    done: cython.longlong = 0
    if total <= size:
        for done in range(size):
            out[done] = 1
        return True
    start: cython.longlong = _positions_start(entry, count) - total
    passed: cython.longlong = 0
    last: cython.longlong = -1
    while passed < total:
        word: cython.ulonglong = bits_at(data, start + passed) << 8 >> 8
        while word and done < size:
            place: cython.longlong = passed + lowest_bit(word)
            out[done] = place - last
            last = place
            word &= word - 1
            done += 1
        passed += 56
    return done == size and last == total - 1


def decode(data: Any, entries: Any, count: cython.longlong) -> tuple[Any, Any, Any]:
    cells = cython.cast(cython.p_uchar, address(data, 0))
    rows = cython.cast(cython.p_longlong, address(entries, 0))
    terms: cython.Py_ssize_t = byte_size(entries) // 56
    total: cython.longlong = _checked(rows, terms, count, byte_size(data))
    arrays = np.empty(total, np.uint16), np.empty(total, np.uint32), np.empty(terms + 1, np.int64)
    documents = cython.cast(cython.p_ushort, address(arrays[0], 0))
    frequencies = cython.cast(cython.p_uint, address(arrays[1], 0))
    bounds = cython.cast(cython.p_longlong, address(arrays[2], 0))
    is_sound: cython.bint = True
    term: cython.Py_ssize_t
    with cython.nogil:
        bounds[0] = 0
        for term in range(terms):
            entry: cython.p_longlong = rows + 7 * term
            bounds[term + 1] = bounds[term] + entry[0]
            if entry[0]:
                is_sound &= _documents(cells, entry, count, documents + bounds[term])
                is_sound &= _frequencies(cells, entry, count, frequencies + bounds[term])
    if not is_sound:
        raise ValueError("postings are malformed")
    return arrays


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _gallop(
    values: cython.p_longlong, low: cython.Py_ssize_t, size: cython.Py_ssize_t, least: cython.longlong
) -> cython.Py_ssize_t:
    """The first place from ``low`` on whose value is ``least`` or more."""
    step: cython.Py_ssize_t = 1
    high: cython.Py_ssize_t = low
    while high < size and values[high] < least:
        low = high + 1
        high += step
        step *= 2
    high = min(high, size)
    while low < high:
        middle: cython.Py_ssize_t = (low + high) // 2
        if values[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low


@cython.final
@cython.cclass
class _Reader:
    """Goes through the documents of one term after another, and knows where the positions of each start."""

    data: cython.p_uchar
    entries: cython.p_longlong
    widths: cython.p_uchar
    terms: cython.Py_ssize_t
    count: cython.longlong
    documents: cython.p_ushort
    frequencies: cython.p_uint
    found: cython.p_int
    size: cython.Py_ssize_t
    room: cython.Py_ssize_t

    def __init__(self, data: Any, entries: Any, widths: Any) -> None:
        self.data = cython.cast(cython.p_uchar, address(data, 0))
        self.entries = cython.cast(cython.p_longlong, address(entries, 0))
        self.widths = cython.cast(cython.p_uchar, address(widths, 0))
        self.terms, self.count = byte_size(entries) // 56, byte_size(widths)
        longest: cython.longlong = min(_checked(self.entries, self.terms, self.count, byte_size(data)), self.count)
        self.documents = cython.cast(cython.p_ushort, malloc(2 * longest + 2))
        self.frequencies = cython.cast(cython.p_uint, malloc(4 * longest + 4))
        if not self.documents or not self.frequencies:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.documents)
        free(self.frequencies)
        free(self.found)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_room(self, more: cython.Py_ssize_t) -> cython.bint:
        if self.size + more > self.room:
            room: cython.Py_ssize_t = 2 * (self.size + more) + 1024
            grown = cython.cast(cython.p_int, realloc(self.found, 16 * room))
            if not grown:
                return False
            self.found, self.room = grown, room
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def visit(
        self,
        term: cython.Py_ssize_t,
        wanted: cython.p_longlong,
        size: cython.Py_ssize_t,
        confirmed: cython.p_uchar,
        shift: cython.longlong,
    ) -> cython.int:
        """Collect the occurrences in wanted documents; or, given ``confirmed``, mark the wanted places that have one.

        Returns 1 for damage, and 2 for lack of memory.
        """
        entry: cython.p_longlong = self.entries + 7 * term
        if not entry[0] or not size:
            return 0
        documents: cython.p_ushort = self.documents
        frequencies: cython.p_uint = self.frequencies
        widths: cython.p_uchar = self.widths
        if not _documents(self.data, entry, self.count, documents):
            return 1
        up: cython.int = 32 if confirmed else 0
        spread: cython.int = entry[5]
        is_placed: cython.bint = entry[4] + spread > 0
        bit: cython.longlong = -1
        owner: cython.Py_ssize_t = 0
        passed: cython.Py_ssize_t = 0
        at: cython.Py_ssize_t = 0
        while owner < size:
            target: cython.longlong = wanted[owner] >> up
            while at < entry[0] and documents[at] < target:
                at += 1
            if at == entry[0]:
                break
            document: cython.longlong = documents[at]
            if document > target:
                owner = _gallop(wanted, owner + 1, size, document << up)
                continue
            if bit < 0:  # most terms are in none of the documents, and need no frequencies
                if not _frequencies(self.data, entry, self.count, frequencies):
                    return 1
                bit = _positions_start(entry, self.count)
            while is_placed and passed < at:
                bit += cython.cast(cython.longlong, frequencies[passed]) * (widths[documents[passed]] + spread)
                passed += 1
            step: cython.longlong = widths[document] + spread if is_placed else 0
            repeats: cython.longlong = frequencies[at]
            if step > 40 or bit + repeats * step > 8 * (entry[2] + entry[3]):
                return 1
            if not confirmed and not self.make_room(repeats):
                return 2
            each: cython.longlong
            for each in range(repeats):
                code: cython.longlong = (
                    bits_at(self.data, bit + each * step) & (cython.cast(cython.ulonglong, 1) << step) - 1
                )
                if confirmed:
                    place: cython.longlong = (document << 32) + (code >> spread) - shift
                    while owner < size and wanted[owner] < place:
                        owner += 1
                    if owner < size and wanted[owner] == place:
                        confirmed[owner] = 1
                else:
                    row: cython.p_int = self.found + 4 * self.size
                    row[0], row[1], row[2], row[3] = term, owner, code >> spread, entry[4] + (code & (1 << spread) - 1)
                    self.size += 1
            at += 1
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def visit_all(self, wanted: Any, confirmed: cython.p_uchar, shift: cython.longlong) -> cython.int:
        values = cython.cast(cython.p_longlong, address(wanted, 0))
        size: cython.Py_ssize_t = byte_size(wanted) // 8
        faults: cython.int = 0
        term: cython.Py_ssize_t
        with cython.nogil:
            for term in range(self.terms):
                faults |= self.visit(term, values, size, confirmed, shift)
        if faults & 1:
            raise ValueError("postings are malformed")
        if faults:
            raise MemoryError
        return 0


def occurrences(data: Any, entries: Any, widths: Any, wanted: Any) -> Any:
    reader: _Reader = _Reader(data, entries, widths)
    reader.visit_all(wanted, cython.NULL, 0)
    found = np.empty((reader.size, 4), np.int32)
    if reader.size:
        memcpy(address(found, 0), reader.found, 16 * reader.size)
    return found


def confirm(data: Any, entries: Any, widths: Any, places: Any, shift: cython.longlong) -> Any:
    reader: _Reader = _Reader(data, entries, widths)
    confirmed = np.zeros(byte_size(places) // 8, np.bool_)
    reader.visit_all(places, cython.cast(cython.p_uchar, address(confirmed, 0)), shift)
    return confirmed


def having(data: Any, entries: Any, count: cython.Py_ssize_t, every: cython.bint) -> Any:
    cells = cython.cast(cython.p_uchar, address(data, 0))
    rows = cython.cast(cython.p_longlong, address(entries, 0))
    terms: cython.Py_ssize_t = byte_size(entries) // 56
    room = np.empty(min(_checked(rows, terms, count, byte_size(data)), count) + 1, np.uint16)
    documents = cython.cast(cython.p_ushort, address(room, 0))
    mask = np.zeros(count, np.bool_)
    marks = cython.cast(cython.p_uchar, address(mask, 0))
    wanted: cython.uchar = 0  # the mark of the documents that have all the terms so far
    term: cython.Py_ssize_t
    at: cython.Py_ssize_t
    for term in range(terms):
        size: cython.Py_ssize_t = rows[7 * term]
        if size and not _documents(cells, rows + 7 * term, count, documents):
            raise ValueError("postings are malformed")
        if not every:
            for at in range(size):
                marks[documents[at]] = 1
            continue
        if wanted == 255:
            for at in range(count):
                marks[at] = marks[at] == 255
            wanted = 1
        for at in range(size):
            marks[documents[at]] += marks[documents[at]] == wanted
        wanted += 1
    if every:
        for at in range(count):
            marks[at] = marks[at] == wanted
    return mask


@cython.final
@cython.cclass
class _Contest:
    """The documents that may still be among the best, and their sums so far. Between uses, all sums are 0."""

    arrays: Any
    sums: cython.p_double
    heap: cython.p_double
    members: cython.p_ushort
    documents: cython.p_ushort
    frequencies: cython.p_uint
    bits: cython.p_ulonglong
    size: cython.Py_ssize_t
    floor: cython.double

    def __init__(self) -> None:
        self.arrays = [np.zeros(65537, kind) for kind in ("f8", "f8", "u2", "u2", "u4")] + [np.zeros(1024, "u8")]
        self.sums = cython.cast(cython.p_double, address(self.arrays[0], 0))
        self.heap = cython.cast(cython.p_double, address(self.arrays[1], 0))
        self.members = cython.cast(cython.p_ushort, address(self.arrays[2], 0))
        self.documents = cython.cast(cython.p_ushort, address(self.arrays[3], 0))
        self.frequencies = cython.cast(cython.p_uint, address(self.arrays[4], 0))
        self.bits = cython.cast(cython.p_ulonglong, address(self.arrays[5], 0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def raise_floor(self, depth: cython.Py_ssize_t) -> cython.void:
        """Sums only grow, so the ``depth``-th largest so far is a floor for the best."""
        at: cython.Py_ssize_t
        if self.size >= depth:
            for at in range(depth):
                self.heap[at] = self.floor
            for at in range(self.size):
                if self.sums[self.members[at]] > self.heap[0]:
                    replace_least(self.heap, depth, self.sums[self.members[at]])
            self.floor = self.heap[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep(self, least: cython.double) -> cython.void:
        kept: cython.Py_ssize_t = 0
        at: cython.Py_ssize_t
        for at in range(self.size):
            document: cython.Py_ssize_t = self.members[at]
            stays: cython.int = self.sums[document] >= least
            self.members[kept] = document
            self.sums[document] = self.sums[document] if stays else 0
            kept += stays
        self.size = kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def put_in_order(self) -> cython.void:
        at: cython.Py_ssize_t
        for at in range(self.size):
            self.bits[self.members[at] >> 6] |= cython.cast(cython.ulonglong, 1) << (self.members[at] & 63)
        self.size = 0
        for at in range(1024):
            while self.bits[at]:
                self.members[self.size] = 64 * at + lowest_bit(self.bits[at])
                self.bits[at] &= self.bits[at] - 1
                self.size += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def admit(
        self, size: cython.Py_ssize_t, term: cython.p_double, lengths: cython.p_uint, mask: cython.p_uchar
    ) -> cython.void:
        """Add the gains of all the decoded postings."""
        at: cython.Py_ssize_t
        for at in range(size):
            document: cython.Py_ssize_t = self.documents[at]
            if not mask or mask[document]:
                before: cython.double = self.sums[document]
                self.sums[document] = before + gain(term, self.frequencies[at], lengths[document])
                self.members[self.size] = document
                self.size += (before == 0) & (self.sums[document] != 0) & (self.size < 65536)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(
        self,
        data: cython.p_uchar,
        entry: cython.p_longlong,
        count: cython.longlong,
        term: cython.p_double,
        lengths: cython.p_uint,
    ) -> cython.bint:
        """Add a term's gains to the ascending members alone, passing over whole words of the bits of other postings."""
        size: cython.longlong = entry[0]
        low: cython.int = bit_length(count // size) - 1
        high_start: cython.longlong = 8 * entry[2] + size * low
        high_size: cython.longlong = size + ((count - 1) >> low)
        passed: cython.longlong = 0
        done: cython.longlong = 0
        word: cython.ulonglong = bits_at(data, high_start) << 8 >> 8
        marks_passed: cython.longlong = 0
        marks_done: cython.longlong = 0
        last_mark: cython.longlong = -1
        marks: cython.ulonglong = bits_at(data, high_start + high_size) << 8 >> 8
        at: cython.Py_ssize_t
        for at in range(self.size):
            wanted: cython.longlong = self.members[at]
            document: cython.longlong = -1
            while done < size:
                if not word or passed + 56 - done - ones(word) < wanted >> low:
                    done, passed = done + ones(word), passed + 56
                    if passed >= high_size:
                        return done >= size
                    word = bits_at(data, high_start + passed) << 8 >> 8
                    continue
                while word and passed + lowest_bit(word) - done < wanted >> low:
                    done, word = done + 1, word & word - 1
                if word and done < size:
                    document = (passed + lowest_bit(word) - done) << low
                    document |= bits_at(data, 8 * entry[2] + done * low) & (1 << low) - 1
                    if document >= wanted:
                        break
                    done, word = done + 1, word & word - 1
            if document != wanted or done >= size:
                continue
            frequency: cython.longlong = 1
            while entry[1] > size and marks_done <= done:
                if not marks or marks_done + ones(marks) < done:
                    marks_done, marks_passed = marks_done + ones(marks), marks_passed + 56
                    if marks_passed >= entry[1]:
                        return False
                    marks = bits_at(data, high_start + high_size + marks_passed) << 8 >> 8
                    continue
                while marks and marks_done <= done:
                    mark: cython.longlong = marks_passed + lowest_bit(marks)
                    frequency, last_mark, marks_done, marks = mark - last_mark, mark, marks_done + 1, marks & marks - 1
            self.sums[wanted] += gain(term, frequency, lengths[wanted])
        return True


_contests: list[Any] = []
"""Those that no thread is using."""


def top(
    data: Any, entries: Any, terms: Any, lengths: Any, allowed: Any, depth: Any, floor: cython.double
) -> tuple[Any, Any]:
    fields: cython.Py_ssize_t
    count: cython.Py_ssize_t
    fields, count = lengths.shape
    cells = cython.cast(cython.p_uchar, address(data, 0))
    rows = cython.cast(cython.p_longlong, address(entries, 0))
    _checked(rows, byte_size(entries) // 56, count, byte_size(data))
    table = cython.cast(cython.p_double, address(terms, 0))
    all_lengths = cython.cast(cython.p_uint, address(lengths, 4 * fields * count))
    mask: cython.p_uchar = cython.NULL
    if allowed is not None:
        mask = cython.cast(cython.p_uchar, address(allowed, count))
    wanted: cython.Py_ssize_t = min(depth, count)
    term_count: cython.Py_ssize_t = byte_size(terms) // 48 if wanted else 0
    room = bytearray(8 * term_count + 8)
    rest = cython.cast(cython.p_double, address(room, 0))  # the most that each term and those after it can add
    at: cython.Py_ssize_t
    for at in range(term_count - 1, -1, -1):
        if not (0 <= table[6 * at] < byte_size(entries) // 56 and 0 <= table[6 * at + 1] < fields and count <= 65536):
            raise IndexError("a term is out of place")
        rest[at] = rest[at + 1] + (table[6 * at + 2] if rows[7 * cython.cast(cython.Py_ssize_t, table[6 * at])] else 0)

    contest: _Contest = _contests.pop() if _contests else _Contest()
    contest.size, contest.floor = 0, floor
    is_open: cython.bint = True
    is_sound: cython.bint = True
    with cython.nogil:
        for at in range(term_count):
            entry: cython.p_longlong = rows + 7 * cython.cast(cython.Py_ssize_t, table[6 * at])
            own: cython.p_uint = all_lengths + count * cython.cast(cython.Py_ssize_t, table[6 * at + 1])
            if not entry[0] or not is_sound:
                continue
            if not is_open or (4 * entry[0] > contest.size and rest[at] < rest[0] - rest[at]):
                contest.raise_floor(wanted)
            least: cython.double = contest.floor * (1 - 2e-9) - rest[at]
            if least > 0 or not is_open:  # no document that is not in the contest can still be among the best
                contest.keep(least)
                if is_open:
                    contest.put_in_order()
                is_open, is_sound = False, contest.add(cells, entry, count, table + 6 * at, own)
            elif _documents(cells, entry, count, contest.documents):
                is_sound = _frequencies(cells, entry, count, contest.frequencies)
                contest.admit(entry[0] * is_sound, table + 6 * at, own, mask)
            else:
                is_sound = False
        if wanted:
            contest.raise_floor(wanted)
        contest.keep(contest.floor * (1 - 1e-9))
        if is_open:
            contest.put_in_order()
    if not is_sound:
        raise ValueError("postings are malformed")
    numbers, sums = np.empty(contest.size, np.int64), np.empty(contest.size, np.float64)
    out_numbers = cython.cast(cython.p_longlong, address(numbers, 0))
    out_sums = cython.cast(cython.p_double, address(sums, 0))
    for at in range(contest.size):
        out_numbers[at], out_sums[at] = contest.members[at], contest.sums[contest.members[at]]
        contest.sums[contest.members[at]] = 0
    _contests.append(contest)
    return numbers, sums
