"""Spelling a word in the other script, by a beam search that follows the terms of an index.

A word is a row of symbols between two ``EDGE``: lower-case letters, or conjoining jamo without the silent initial. A
graphone says what a piece of it may become, at a cost that may depend on the graphone before it. A spelling in letters
must be a surface term. A Korean word that the tagger cuts is no term, so a spelling in Hangul needs only its bigrams.
"""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport uint8_t, uint16_t
from libc.stdlib cimport qsort

from cnsearch.analysis.fields cimport GRAM_FIELD
from cnsearch.names.terms cimport LiveTerms
from cnsearch.native.memory cimport Arena, give_back, take, take_zeros
from cnsearch.storage.inverted.alphabet cimport KEY_ROOM, key_at, put_rank, rank_of

from array import array

EDGE = "|"
PLAIN_S, TENSE_S, TENSE_COST = "\u1109", "\u110a", 2.5  # People write 파이썬 where the standard has 파이선.

cdef enum:  # The numbers of the symbols. Letters and jamo share them, because a spelling has only one kind.
    EDGE_SYMBOL = 0
    INITIALS = 1
    VOWELS = INITIALS + 19
    FINALS = VOWELS + 21
    SYMBOLS = FINALS + 27
    SILENT = 11  # among the initials

cdef enum:
    LONGEST_WORD = 36  # in symbols
    LONGEST_PIECE = 6
    BEAM = 24
    SILENT_BEAM = 3
    FOUND = 8
    MOST_ENDINGS = 4096
    CROWD = 1024  # The most spellings that wait at one place of the word.

cdef float WIDTH = 8  # How much more than the best a spelling may cost, at any place.
cdef float HEAD_START = 8  # How far it may be ahead of an even share of the whole cost.

cdef struct Graphone:
    float cost, extra
    int number, size
    uint8_t symbols[LONGEST_PIECE]

cdef struct Spelling:  # The start of one.
    Spelling *children[SYMBOLS]
    float costs[LONGEST_WORD + 1]  # for each place of the word: 1 more than its least cost, or 0
    uint16_t lasts[LONGEST_WORD + 1]  # and the last graphone of that way
    bint has_begun
    int initial, vowel, final  # of the open syllable: each is 1 more than its number, or 0
    int size
    Py_UCS4 points[LONGEST_WORD]  # the letters, or the finished syllables

cdef struct Ending:  # The ways to spell the start of a word that end with one graphone.
    int graphone
    double chance

cdef struct Waiting:
    float cost
    int order
    Spelling *spelling

cdef struct Place:
    Waiting waiting[CROWD]
    int size
    float limit

cdef Spelling *DEAD_END = <Spelling *>1


cdef int _symbol(unsigned int point) except -1:
    if point == ord("|"):
        return EDGE_SYMBOL
    if ord("a") <= point <= ord("z"):
        return 1 + point - ord("a")
    if 0x1100 <= point <= 0x1112:
        return INITIALS + point - 0x1100
    if 0x1161 <= point <= 0x1175:
        return VOWELS + point - 0x1161
    if 0x11A8 <= point <= 0x11C2:
        return FINALS + point - 0x11A8
    raise ValueError("a piece has only letters, jamo and edges")


cdef int _by_cost(const void *first, const void *second) noexcept nogil:
    one, other = <const Waiting *>first, <const Waiting *>second
    return -1 if one.cost < other.cost else 1 if one.cost > other.cost else one.order - other.order


cdef bint _is_in(LiveTerms terms, const Py_UCS4 *points, int size, bint is_whole) except -1:
    cdef uint8_t cells[KEY_ROOM]
    cdef int used = 1
    cells[0] = GRAM_FIELD
    for at in range(size):
        used += put_rank(cells + used, rank_of(points[at]))
    return terms.documents(key_at(cells, used), 1) > 0 if is_whole else terms.has_start(key_at(cells, used))


cdef bint _add_letter(LiveTerms terms, Spelling *spelling, int symbol) except -1:
    if symbol != EDGE_SYMBOL:
        spelling.points[spelling.size], spelling.size = ord("a") + symbol - 1, spelling.size + 1
    return _is_in(terms, spelling.points, spelling.size, symbol == EDGE_SYMBOL)


cdef bint _add_jamo(LiveTerms terms, Spelling *spelling, int symbol) except -1:
    if symbol >= FINALS:
        is_open, spelling.final = spelling.vowel and not spelling.final, 1 + symbol - FINALS
        return is_open
    if spelling.vowel:
        syllable = 0xAC00 + ((spelling.initial - 1) * 21 + spelling.vowel - 1) * 28 + spelling.final
        spelling.points[spelling.size], spelling.size = syllable, spelling.size + 1
        spelling.initial = spelling.vowel = spelling.final = 0
        if spelling.size > 1 and not _is_in(terms, spelling.points + spelling.size - 2, 2, True):
            return False
    if symbol >= VOWELS:
        spelling.initial, spelling.vowel = spelling.initial or 1 + SILENT, 1 + symbol - VOWELS
    elif spelling.initial:
        return False
    elif symbol != EDGE_SYMBOL:
        spelling.initial = 1 + symbol - INITIALS
    return True


cdef Spelling *_child(LiveTerms terms, Arena *arena, Spelling *parent, int symbol, bint to_hangul) except NULL:
    cdef Spelling trial
    cdef bint is_open = parent.size < LONGEST_WORD
    trial.initial, trial.vowel, trial.final, trial.size = parent.initial, parent.vowel, parent.final, parent.size
    trial.points = parent.points
    if is_open and parent.has_begun:  # the first symbol is the edge
        is_open = _add_jamo(terms, &trial, symbol) if to_hangul else _add_letter(terms, &trial, symbol)
    if not is_open:
        return DEAD_END
    child = <Spelling *>take_zeros(arena, sizeof(Spelling))
    child.initial, child.vowel, child.final, child.size = trial.initial, trial.vowel, trial.final, trial.size
    child.points, child.has_begun = trial.points, True
    return child


cdef int _rank(Place *place, int at) noexcept:
    """Sort the spellings that have reached a place, and return how many go on."""
    for number in range(place.size):
        place.waiting[number].cost = place.waiting[number].spelling.costs[at] - 1
    qsort(place.waiting, place.size, sizeof(Waiting), _by_cost)
    while place.size and place.waiting[place.size - 1].cost > place.limit:
        place.size -= 1
    return min(place.size, <int>BEAM)


cdef inline void _reach(Place *place, int at, Spelling *spelling, float cost, int last) noexcept:
    if not spelling.costs[at]:
        if place.size == CROWD:
            return
        place.waiting[place.size].spelling, place.waiting[place.size].order = spelling, place.size
        place.size += 1
    if not spelling.costs[at] or cost + 1 < spelling.costs[at]:
        spelling.costs[at], spelling.lasts[at], place.limit = cost + 1, last, min(place.limit, cost + WIDTH)


cdef bytes _packed(str piece, int number, float cost, float extra):
    cdef Graphone graphone
    graphone.cost, graphone.extra, graphone.number, graphone.size = cost, extra, number, len(piece)
    if len(piece) > LONGEST_PIECE:
        raise ValueError("a graphone is too long")
    for at in range(graphone.size):
        graphone.symbols[at] = _symbol(piece[at])
    return (<char *>&graphone)[:sizeof(Graphone)]


@cython.final
cdef class Transducer:
    """Each row is a graphone: letters, jamo, a cost, what may follow it, and a penalty for anything else.

    What may follow is a list of row numbers, each with its cost after this graphone, in tenths.
    """

    cdef dict graphones, backward  # for each piece in letters, and in jamo: its ``Graphone`` structs as bytes
    cdef bytes penalties  # floats
    cdef bytearray pairs  # a matrix of costs, with 0 for an unlisted pair
    cdef int count

    def __init__(self, rows):
        cdef int number
        self.graphones, self.backward, self.penalties = {}, {}, array("f", [row[4] for row in rows]).tobytes()
        self.count, self.pairs = len(rows), bytearray(len(rows) ** 2)
        for number, (letters, jamo, cost, following, _) in enumerate(rows):
            for spelled, extra in {jamo.replace(PLAIN_S, TENSE_S): TENSE_COST, jamo: 0}.items():
                self.graphones[letters] = self.graphones.get(letters, b"") + _packed(spelled, number, cost, extra)
                self.backward[spelled] = self.backward.get(spelled, b"") + _packed(letters, number, cost, extra)
            if max(following[::2], default=0) >= self.count:
                raise ValueError("a graphone follows that is not there")
            for at in range(len(following) // 2):
                self.pairs[number * self.count + following[2 * at]] = following[2 * at + 1]

    cdef inline float _cost(self, int last, const Graphone *graphone) except -1:
        listed = (<uint8_t *>self.pairs)[last * self.count + graphone.number]
        penalties = <const float *><const char *>self.penalties
        return graphone.extra + (listed / 10.0 if listed else penalties[last] + graphone.cost)

    def cost(self, str word not None):
        """-log P of a word in letters, summed over all its spellings in Hangul."""
        cdef bytes graphones
        cdef double chance
        cdef Ending endings[MOST_ENDINGS]  # in the order of the places at which they end
        cdef int firsts[LONGEST_WORD + 2]
        cdef int count = 1, size = min(len(word), LONGEST_WORD)
        endings[0], firsts[0], firsts[1] = Ending(0, 1), 0, 1
        for end in range(1, size + 1):
            for start in range(max(end - LONGEST_PIECE, 0), end):
                graphones = self.graphones.get(word[start:end], b"")
                for number in range(min(<int>(len(graphones) // sizeof(Graphone)), MOST_ENDINGS - count)):
                    graphone, chance = <const Graphone *><const char *>graphones + number, 0
                    for at in range(firsts[start], firsts[start + 1]):
                        chance += endings[at].chance * exp(-self._cost(endings[at].graphone, graphone))
                    endings[count], count = Ending(graphone.number, chance), count + 1
            firsts[end + 1] = count
        return -log(sum([endings[at].chance for at in range(firsts[size], count)]))

    def spellings(self, LiveTerms terms not None, str word not None, float most):
        """The cheapest few that cost at most ``most``, each after its cost."""
        cdef Arena arena = Arena(NULL, NULL, NULL)
        cdef int size = len(word), start, end
        cdef dict table = self.graphones if word.isascii() else self.backward
        if size > LONGEST_WORD:
            return []
        try:
            places = <Place *>take(&arena, (size + 1) * sizeof(Place))
            for end in range(size + 1):
                places[end].size, places[end].limit = 0, min(most, HEAD_START + most * end / size)
            _reach(&places[0], 0, <Spelling *>take_zeros(&arena, sizeof(Spelling)), 0, 0)
            for start in range(size):
                count = _rank(&places[start], start)
                if start and (graphones := table.get("")) is not None:  # a silent letter
                    for waiting in places[start].waiting[:min(count, <int>SILENT_BEAM)]:
                        self._advance(terms, &arena, &waiting, graphones, places, start, start, False)
                    count = _rank(&places[start], start)
                for end in range(min(start + LONGEST_PIECE, size) if count else start, start, -1):
                    if (graphones := table.get(word[start:end])) is not None:
                        for waiting in places[start].waiting[:count]:
                            self._advance(terms, &arena, &waiting, graphones, places, start, end, word.isascii())
            last = &places[size]
            return [
                (waiting.cost, "".join([point for point in waiting.spelling.points[:waiting.spelling.size]]))
                for waiting in last.waiting[:min(_rank(last, size), <int>FOUND)]
            ]
        finally:
            give_back(&arena, NULL)

    cdef int _advance(
        self, LiveTerms terms, Arena *arena, const Waiting *waiting, bytes graphones, Place *places, int start, int end,
        bint to_hangul,
    ) except -1:
        """Take one spelling over one piece of the word, in each way that the index allows."""
        for number in range(len(graphones) // sizeof(Graphone)):
            graphone, spelling = <const Graphone *><const char *>graphones + number, waiting.spelling
            cost = waiting.cost + self._cost(spelling.lasts[start], graphone)
            if cost > places[end].limit:
                continue
            for symbol in graphone.symbols[:graphone.size]:
                if not spelling.children[symbol]:
                    spelling.children[symbol] = _child(terms, arena, spelling, symbol, to_hangul)
                if (spelling := spelling.children[symbol]) == DEAD_END:
                    break
            else:
                _reach(&places[end], end, spelling, cost, graphone.number)
        return 0
