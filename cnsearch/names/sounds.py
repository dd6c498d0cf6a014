"""Words that sound the same in Hangul and in Latin letters: 넷플릭스 and Netflix, or 강남 and Gangnam.

A candidate's odds are the probability of the Korean spelling given the letters, over that of the same syllables in any
other word. They rise with the documents that have the candidate, and fall with the size of the index.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from math import exp, inf, sqrt

from cnsearch.analysis.fields import GRAM, NOUN
from cnsearch.analysis.spellings.loanwords import is_loanword
from cnsearch.names.documents import Documents, OtherName, forms_of
from cnsearch.names.transducer import EDGE, Transducer
from cnsearch.query.nodes import AnyOf
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.language import language
from cnsearch.tagging.stemmer import stem
from cnsearch.text.hangul import FINALS, INITIALS, VOWELS
from cnsearch.text.resources import data_rows
from cnsearch.text.surface import LONGEST_JOINED_WORD

LOANWORDS, ROMANISED = "sounds.tsv", "romanisation.tsv"
_SILENT, _FINAL_MARK = "\u110b", "_"
_IN_TABLE = {chr(0x1100 + at): each for at, each in enumerate(INITIALS)}
_IN_TABLE |= {chr(0x1161 + at): each for at, each in enumerate(VOWELS)}
_IN_TABLE |= {chr(0x11A8 + at): _FINAL_MARK + each for at, each in enumerate(FINALS[1:])}

# These were set on the pairs of ``benchmarks.names``. A cost is -log P.
_UNSEEN_SYLLABLE, _ODD_LETTER = 12.0, 4.0
_MOST_COST = {LOANWORDS: 4.5, ROMANISED: 0.5}
"""For each letter or jamo of a word."""
_PRIOR = {LOANWORDS: 1.5, ROMANISED: -1.0}
_LEAST_FOREIGN, _KNOWN_LOANWORD, _BETTER_SOURCE = -2.0, 3.0, 3.0
_FROM_LATIN, _NATIVE_NOUN = 0.2, 0.005
"""Factors on the odds: for a query in Latin letters, and for a noun of the dictionary that is no known loanword."""
_HOPELESS, _SURE = 0.1, 0.8


def symbols_of(word: str) -> str:
    """As the transducer reads a word."""
    return EDGE + unicodedata.normalize("NFD", word).replace(_SILENT, "") + EDGE


def jamo_in_table(jamo: str) -> str:
    return "".join([_IN_TABLE.get(each, each) for each in jamo])


@cache
def _transducer(table: str) -> Transducer:
    """A row has letters, jamo and a cost. In a learned table, the penalty and the list of what follows come next."""
    rows, jamo_of = [], {written: jamo for jamo, written in _IN_TABLE.items()}
    for letters, written, cost, *learned in data_rows(table):
        jamo = "".join([jamo_of.get(each, each) for each in re.findall(f"{_FINAL_MARK}?.", written)])
        penalty, following = (float(learned[0]), list(map(int, learned[1].split()))) if learned else (0.0, [])
        rows.append((letters, jamo, float(cost), following, penalty))
    return Transducer(rows)


@cache
def _syllables() -> dict[str, tuple[float, float]]:
    return {syllable: (float(foreign), float(native)) for syllable, foreign, native in data_rows("syllables.tsv")}


def _costs(word: str) -> tuple[float, float]:
    """-log P of its syllables in a loanword, and in another noun."""
    foreign = native = 0.0
    for syllable in word:
        costs = _syllables().get(syllable, (_UNSEEN_SYLLABLE, _UNSEEN_SYLLABLE))
        foreign, native = foreign + costs[0], native + costs[1]
    return foreign, native


def foreignness(word: str) -> float:
    """The log odds that a Korean word is a loanword."""
    foreign, native = _costs(word)
    return native - foreign + _KNOWN_LOANWORD * is_loanword(word)


@lru_cache(maxsize=256)
def _letter_cost(word: str) -> float:
    """-log P of its letters. The model knows too little of a word that it finds very odd."""
    return min(_transducer(LOANWORDS).cost(symbols_of(word)), _ODD_LETTER * (len(word) + 1))


def _spellings(documents: Documents, word: str, table: str) -> list[tuple[float, str]]:
    symbols = symbols_of(word)
    return _transducer(table).spellings(documents.terms, symbols, _MOST_COST[table] * (len(symbols) + 1))


def _candidates(documents: Documents, word: str, table: str) -> Iterator[tuple[float, str]]:
    """Each after its odds."""
    for cost, other in _spellings(documents, word, table):
        korean, latin = (other, word) if word.isascii() else (word, other)
        if len(korean) < 2 or len(latin) < 3 or closed_class(latin):
            continue
        if count := documents.with_letters(other) or len(other) == 2:  # two syllables that the tagger cut
            evidence = min(_costs(korean)) - cost
            if table == LOANWORDS:
                evidence += min(foreignness(korean), 0)
                if exp(evidence + _ODD_LETTER * (len(latin) + 1)) * sqrt(count) / documents.size < _HOPELESS:
                    continue
                evidence += _letter_cost(latin)
            yield exp(_PRIOR[table] + evidence) * sqrt(count) / documents.size, other


def _is_rival(documents: Documents, best: str, other: str) -> bool:
    if best.isascii():
        return stem(other) != stem(best)
    return other not in best and documents.terms.is_whole(other)


def _has_better_source(documents: Documents, korean: str, latin: str) -> bool:
    """데이터 stands for data, if the index has that, and then not for date."""
    costs = {other: cost - _letter_cost(other) for cost, other in _spellings(documents, korean, LOANWORDS)}
    own = min([cost for other, cost in costs.items() if stem(other) == stem(latin)], default=inf)
    return bool(costs) and own > min(costs.values()) + _BETTER_SOURCE


def _best(documents: Documents, word: str, table: str) -> Iterator[OtherName]:
    found = sorted((each for each in _candidates(documents, word, table) if each[0] > _HOPELESS), reverse=True)
    while found and word.isascii() and not documents.is_word(found[0][1]):
        del found[0]
    if found:
        odds, best = found[0]
        rivals = [each for each, other in found[1:] if table == LOANWORDS and _is_rival(documents, best, other)]
        least = 1 / _FROM_LATIN if word.isascii() else 1
        if not is_loanword(korean := best if word.isascii() else word) and documents.tag(korean) == "NNG":
            least /= _NATIVE_NOUN
        if odds > _SURE * (least + odds + sum(rivals)):
            if word.isascii() and table == LOANWORDS and _has_better_source(documents, best, word):
                return
            yield best, AnyOf(((GRAM, best), (NOUN, stem(best)))) if best.isascii() else documents.forms_of_word(best)


def loanwords(documents: Documents, word: str) -> Iterator[OtherName]:
    """넷플릭스 and Netflix."""
    if word.isascii() or foreignness(word) > (_LEAST_FOREIGN if len(word) <= 3 else 0):
        yield from _best(documents, word, LOANWORDS)


def romanised(documents: Documents, word: str) -> Iterator[OtherName]:
    """강남 and Gangnam, also in the older spellings Kangnam and Pusan."""
    return _best(documents, word, ROMANISED)


def _romanisations(documents: Documents, word: str) -> list[str]:
    return [other for _, other in _transducer(ROMANISED).spellings(documents.terms, symbols_of(word), 5)[:3]]


def personal_names(documents: Documents, word: str) -> Iterator[OtherName]:
    """봉준호 is Bong Joon-ho, Bong Joonho or Joon-ho Bong."""
    is_name = len(word) == 3 and word[0] in language("ko").surnames and documents.tag(word) != "NNG"
    if not is_name or not (surnames := _romanisations(documents, word[0])):
        return
    given = _romanisations(documents, word[1:])  # Joon-ho is also a term without its hyphen, if it is short
    syllables = product(*(_romanisations(documents, syllable) for syllable in word[1:]))
    given += (f"{a}-{b}" for a, b in syllables if a + b in given or len(a + b) > LONGEST_JOINED_WORD)
    names = [name for a, b in product(surnames, given) for name in (f"{a} {b}", f"{b} {a}")]
    if names and documents.have(AnyOf((), tuple(names))):
        found = [name for name in names if documents.have(AnyOf((), (name,)))] or names
        yield found[0].title(), AnyOf(forms_of(found[0]).terms, tuple(found))
