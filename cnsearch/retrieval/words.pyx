"""Which word of a document a position is in. The index does not say, so its text is read once, and the answer kept."""

from libc.stdint cimport uint8_t
from libc.stdlib cimport free

from cnsearch.native.bits cimport ones
from cnsearch.native.memory cimport allocate, publish, published
from cnsearch.native.stops cimport STEPS_PER_CHECK, spend
from cnsearch.text.letters cimport letter_count, letters_of

from cnsearch.text.normalize import normalize

cdef enum:  # What a character is once it is normalised: ① becomes a word between spaces.
    IS_KNOWN = 1
    SPACE_BEFORE = 2
    IS_ALPHANUMERIC = 4
    SPACE_AFTER = 8

cdef int64_t BETWEEN_PARTS = 1 << 20  # words, so that none in the text is near one in the title
cdef uint8_t kinds[0x110000]


cdef int _learn(Py_UCS4 character) except -1:
    plain = normalize(character)
    kind = IS_KNOWN | (SPACE_BEFORE if plain[:1].isspace() else 0)
    kind |= SPACE_AFTER if plain[len(plain) - 1:].isspace() else 0
    kinds[<unsigned int>character] = kind | (IS_ALPHANUMERIC if any([each.isalnum() for each in plain]) else 0)
    return kinds[<unsigned int>character]


cdef int _read(Part *part, int document) except -1 with gil:
    cdef int64_t position = 0
    cdef int kind, in_word
    cdef str text
    cdef list texts = (<object>part.segment).searched_texts(document)
    set_words = sum([letter_count(text) + 1 for text in texts]) // 64 + 1
    cdef WordStarts *words = <WordStarts *>allocate(sizeof(WordStarts) + 8 * set_words + 4 * len(texts))
    try:
        words.part_count, words.starts = len(texts), <uint64_t *>(words + 1)
        words.part_ends = <uint32_t *>(words.starts + <Py_ssize_t>set_words)
        for at in range(len(texts)):
            text, in_word = texts[at], 0
            for character in text:
                kind = kinds[<unsigned int>character] or _learn(character)
                in_word &= not kind & SPACE_BEFORE
                words.starts[position >> 6] |= <uint64_t>((kind & IS_ALPHANUMERIC != 0) > in_word) << (position & 63)
                in_word = (in_word | (kind & IS_ALPHANUMERIC != 0)) & (not kind & SPACE_AFTER)
                position += letters_of(character)
            words.part_ends[at], position = position, position + 1
        if publish(&part.contents.word_starts[document], NULL, words):
            words = NULL
    finally:
        free(words)
    return 0


cdef int start_counting(WordCounter *counter, Part *part, int document) except -1 nogil:
    if not published(&part.contents.word_starts[document]):
        spend(&part.work.deadline, STEPS_PER_CHECK)
        _read(part, document)
    counter.words = <WordStarts *>published(&part.contents.word_starts[document])
    counter.part = counter.passed = counter.before = 0
    return 0


cdef int64_t word_number(WordCounter *counter, uint32_t position) noexcept nogil:
    words = counter.words
    position = min(position, words.part_ends[words.part_count - 1])
    while position > words.part_ends[counter.part]:
        counter.part += 1
    while counter.passed < position >> 6:
        counter.before, counter.passed = counter.before + ones(words.starts[counter.passed]), counter.passed + 1
    return counter.part * BETWEEN_PARTS + counter.before + ones(words.starts[counter.passed] << 63 - (position & 63))
