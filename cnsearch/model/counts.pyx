"""A model's table of counts. It tells terms apart by some 60 bits of their hashes, in a tenth of a dict's memory."""

from cnsearch.native.memory cimport grown

from collections.abc import Mapping

cdef enum:
    PLACE_BITS = 24


cdef inline uint64_t *_slot(CountTable table, uint64_t hashed) noexcept:
    at = hashed & table.size - 1
    while table.slots[at] and (table.slots[at] ^ hashed) >> PLACE_BITS:
        at = at + 1 & table.size - 1
    return &table.slots[at]


cdef class CountTable:
    """Each group is a count, and the terms that have it, a line each."""

    def __init__(self, groups):
        cdef uint64_t hashed
        cdef str terms
        self.groups = list(groups)
        if len(self.groups) + 1 >> PLACE_BITS:
            raise ValueError("there are too many counts")
        self.size = 1 << (3 * sum([str.count(group[1], "\n") + 1 for group in self.groups]) // 2 + 1).bit_length()
        self.slot_room, self.count_room = bytearray(8 * self.size), bytearray(8 * len(self.groups) + 8)
        self.slots, self.counts = <uint64_t *>grown(self.slot_room, 0), <double *>grown(self.count_room, 0)
        for place in range(1, len(self.groups) + 1):
            self.counts[place], terms = self.groups[place - 1]
            hashed = NO_TEXT
            for character in terms + "\n":
                if character != "\n":
                    hashed = mixed(hashed, character)
                    continue
                slot = _slot(self, hashed)
                self.used += not slot[0]
                slot[0], hashed = hashed >> PLACE_BITS << PLACE_BITS | place, NO_TEXT

    cdef double count_of(self, uint64_t hashed) noexcept:
        return self.counts[_slot(self, hashed)[0] & (1 << PLACE_BITS) - 1]

    def get(self, str term not None, default=None):
        count = self.count_of(hash_on(NO_TEXT, term))
        if not count:
            return default
        return count

    def __contains__(self, term):
        return isinstance(term, str) and self.get(term) is not None

    def __getitem__(self, term):
        if (count := self.get(term)) is None:
            raise KeyError(term)
        return count

    def __iter__(self):
        return iter(dict.fromkeys([term for group in self.groups for term in group[1].split("\n")]))

    def __len__(self):
        return self.used

    def __reduce__(self):
        return Counts, (self.groups,)


class Counts(CountTable, Mapping):
    pass
