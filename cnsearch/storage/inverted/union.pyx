"""Going through the terms of several segments together, in the order of their keys: to merge them, or to count them."""

from libc.stdint cimport int64_t, uint64_t

from cnsearch.native.bits cimport END
from cnsearch.native.memory cimport address, grown
from cnsearch.storage.inverted.alphabet cimport Key
from cnsearch.storage.inverted.contents cimport Contents, Inverted
from cnsearch.storage.inverted.cursor cimport Cursor, Run, letters_at, open_cursor, position_at, run_of, seek
from cnsearch.storage.inverted.dictionary cimport Walk, compare, enter, head_of, key_of, step
from cnsearch.storage.inverted.encoder cimport Encoder, Occurrence

import numpy as np

cdef struct Source:
    const Contents *contents
    const int *new_numbers  # -1 for a deleted document
    Walk walk


cdef class _Union:
    """``sources`` are pairs of a segment's ``Inverted`` and its mask of live documents."""

    cdef list kept
    cdef Source *sources
    cdef uint64_t *heads  # of each source's key; all ones once it has none
    cdef Source **holders  # those that have the current key, in their order
    cdef int count, holder_count

    def __init__(self, sources):
        self.count, self.kept, before = len(sources), [sources, bytearray(), bytearray(), bytearray()], 0
        self.sources = <Source *>grown(self.kept[1], self.count * sizeof(Source))
        self.heads = <uint64_t *>grown(self.kept[2], self.count * sizeof(uint64_t))
        self.holders = <Source **>grown(self.kept[3], self.count * sizeof(Source *))
        for at in range(self.count):
            inverted, live = sources[at]
            source = self.holders[at] = &self.sources[at]
            self.kept.append(numbers := np.where(live, before + live.cumsum() - 1, -1).astype(np.intc))
            source.contents, before = &(<Inverted?>inverted).contents, before + live.sum()
            source.new_numbers = <int *>address(numbers, source.contents.count * sizeof(int))
            enter(&source.walk, &source.contents.dictionary, 0)
        self.holder_count = self.count

    cdef int next_key(self) except -1:
        """Returns 0 after the last."""
        cdef uint64_t least = ~<uint64_t>0
        for source in self.holders[:self.holder_count]:
            self.heads[source - self.sources] = head_of(key_of(&source.walk)) if step(&source.walk) else least
        self.holder_count = 0
        for at in range(self.count):
            least = min(least, self.heads[at])
        for at in range(self.count if ~least else 0):
            if self.heads[at] == least:
                order = compare(key_of(&self.sources[at].walk), self.key()) if self.holder_count else 0
                if order <= 0:
                    self.holder_count = 1 if order < 0 else self.holder_count + 1
                    self.holders[self.holder_count - 1] = &self.sources[at]
        return self.holder_count > 0

    cdef inline Key key(self) noexcept:
        return key_of(&self.holders[0].walk)


def merge_terms(sources, Encoder encoder, after_writing):
    """Add the terms of the live documents, which are numbered anew in their order."""
    cdef Cursor cursor
    cdef Run run
    cdef int64_t total, written = 0
    cdef bint is_whole
    terms, room = _Union(sources), bytearray()
    while terms.next_key():
        total, is_whole = 0, False
        for source in terms.holders[:terms.holder_count]:
            open_cursor(&cursor, &source.contents.postings, &source.walk.entry)
            cursor.leaves_skips = False
            document, before = seek(&cursor, 0), total
            while document < END:
                if source.new_numbers[document] >= 0:
                    run_of(&cursor, &run)
                    out = <Occurrence *>grown(room, (total + run.size) * sizeof(Occurrence)) + total
                    for at in range(run.size):
                        out[at].document = source.new_numbers[document]
                        out[at].position, out[at].letters = position_at(&run, at), letters_at(&run, at)
                    total += run.size
                document = seek(&cursor, document + 1)
            is_whole |= source.walk.entry.is_whole and total > before
        if total:
            encoder.add(terms.key(), <Occurrence *>grown(room, 0), total, is_whole)
        if encoder.written > written:
            written = encoder.written
            after_writing()


def count_terms(sources, int fields):
    """For each field, the postings and the distinct terms of the live documents."""
    cdef Cursor cursor
    cdef int64_t counts[256][2]
    cdef int64_t postings
    counts, terms = [(0, 0)] * 256, _Union(sources)
    while terms.next_key():
        postings = 0
        for source in terms.holders[:terms.holder_count]:
            open_cursor(&cursor, &source.contents.postings, &source.walk.entry)
            document = seek(&cursor, 0)
            while document < END:
                postings += source.new_numbers[document] >= 0
                document = seek(&cursor, document + 1)
        counts[terms.key().cells[0]][0] += postings
        counts[terms.key().cells[0]][1] += postings > 0
    return [(counts[field][0], counts[field][1]) for field in range(min(fields, 256))]
