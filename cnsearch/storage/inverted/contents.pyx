"""A segment as compiled code sees it."""

from libc.stdint cimport uint16_t, uint64_t
from libc.stdlib cimport free

from cnsearch.native.bits cimport END
from cnsearch.native.memory cimport address, allocate
from cnsearch.native.stops cimport damaged
from cnsearch.storage.inverted.cursor cimport SkipTable
from cnsearch.storage.inverted.dictionary cimport Block

cdef enum:
    WIDEST_POSITION = 31


cdef const void *_section(sections, str name, Py_ssize_t least) except? NULL:
    if memoryview(sections[name]).nbytes < least:
        damaged("a section is too short")
    return address(sections[name], 0)


cdef class Inverted:
    """``sections`` has those of the file that are named here, and the arrays that its reader has worked out."""

    def __init__(self, sections, int count, int fields, bint has_positions):
        self.arrays, contents = sections, &self.contents
        dictionary, postings = &contents.dictionary, &contents.postings
        if not 0 < count <= END:
            damaged("its number of documents is impossible")
        contents.count, contents.words, contents.has_positions = count, (count + 63) // 64, has_positions
        cdef Py_ssize_t blocks = len(sections["heads"]) // sizeof(uint64_t)
        dictionary.heads = <const uint64_t *>_section(sections, "heads", 0)
        dictionary.blocks = <const Block *>_section(sections, "blocks", (blocks + 1) * sizeof(Block))
        dictionary.peaks = <const uint16_t *>_section(sections, "peaks", blocks * sizeof(uint16_t))
        dictionary.cells, dictionary.size = <const uint8_t *>_section(sections, "keys", 0), len(sections["keys"])
        postings.data, postings.size = <const uint8_t *>_section(sections, "postings", 0), len(sections["postings"])
        postings.count, postings.widths = count, <const uint8_t *>_section(sections, "widths", count)
        contents.fields = fields
        contents.lengths = <const uint32_t *>_section(sections, "lengths", fields * count * sizeof(uint32_t))
        contents.id_offsets = <const uint32_t *>_section(sections, "ids_offsets", (count + 1) * sizeof(uint32_t))
        contents.ids = <const uint8_t *>_section(sections, "ids", contents.id_offsets[count])
        if has_positions:
            firsts = <const int64_t *>_section(sections, "first_sentences", (count + 1) * sizeof(int64_t))
            contents.sentences = <const Sentence *>_section(sections, "sentences", firsts[count] * sizeof(Sentence))
            contents.first_sentences = firsts
        for at in range(count):
            if not 0 <= <int64_t>contents.id_offsets[at + 1] - contents.id_offsets[at] < 1 << 30:
                damaged("an id is out of place")
            if postings.widths[at] > WIDEST_POSITION:
                damaged("a document is too long")
        postings.skip_tables, dictionary.block_count = <void **>allocate(blocks * sizeof(void *)), blocks
        contents.word_starts = <void **>allocate(count * sizeof(void *))

    def __dealloc__(self):
        contents = &self.contents
        for block in range(contents.dictionary.block_count):
            table = <SkipTable *>contents.postings.skip_tables[block]
            while table:
                done, table = table, table.next
                free(done.members)
                free(done)
        for document in range(contents.count if contents.word_starts else 0):
            free(contents.word_starts[document])
        for field in range(FIELD_COUNT):
            free(contents.endings[field])
        free(contents.postings.skip_tables)
        free(contents.word_starts)
