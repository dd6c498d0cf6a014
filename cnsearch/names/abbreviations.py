"""Abbreviations that no document defines: 기재부 and 기획재정부.

An abbreviation keeps some syllables of each noun of a name. ``scripts/build_abbreviations.py`` learns which syllables
those are, and which names have an abbreviation at all. The index adds the rest of the evidence: how common the name is,
and whether the two stand in the same documents. So a small index, which has few look-alikes, gets bolder guesses.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from heapq import nlargest
from itertools import combinations, pairwise
from math import exp, sqrt

from cnsearch.analysis.definitions import is_spread_over
from cnsearch.analysis.fields import GRAM
from cnsearch.names.documents import Documents, OtherName, forms_of
from cnsearch.names.sounds import foreignness
from cnsearch.query.nodes import AnyOf
from cnsearch.text.resources import DATA

Shares = dict[str, float]

_LENGTHS = range(2, 6)
_LONGEST_NOUN, _MOST_NOUNS = 7, 6
_SMOOTHING, _UNSEEN_MASK, _ONLY_THE_END, _WIDER_WORD, _ODD_ENDING = 3, 0.001, 0.1, 0.01, 0.3
_PARTS, _SHORTS, _NAMES, _STARTS, _PHRASES = 6, 24, 6, 3, 4
"""How many are tried: parts of a noun, abbreviations, names, halves of a long name, and what is no term."""
_PARTICLES = "은는이가을를의에"
_INSIDE_A_WORD = "연", "련"
"""The 연 of 연합 is 련 in 전경련."""

# These were set on the pairs of ``benchmarks.names``.
_BY_CHANCE = {2: 2e-4, 3: 7e-7, 4: 1e-6, 5: 1e-6}
"""For each length, the weight of the case that a word is no abbreviation."""
_SAME_TOPIC, _SLACK, _TOGETHER, _APART = 5, 0.3, 1.5, 0.6
_LEAST_CHANCE, _BEST_CHANCE, _HOPELESS, _SURE = 0.0005, 0.4, 0.1, 0.78
_LEAST_NAMES, _HOPELESSLY_MANY = 150, 1000
"""A name that fewer documents have, for each one that may have the word by chance, is not worth looking for."""
_USES = 10
"""An abbreviation is in at most this many times as many documents as its name."""
_PLAIN_NOUN, _IN_DICTIONARY = 0.5, {2: 1.5, 3: 4}
_RARE, _FOREIGN, _SMALL_INDEX = 3, 3, 5000


def place_of(at: int, nouns: Sequence[str]) -> str:
    return "first" if not at else "last" if at + 1 == len(nouns) else "middle"


def parts_of(noun: str) -> Iterator[tuple[str, str]]:
    """What may be kept of a noun, each after a mask of its syllables."""
    for size in range(min(len(noun), 3) + 1):
        for kept in combinations(range(len(noun)), size):
            yield "".join(["01"[at in kept] for at in range(len(noun))]), "".join([noun[at] for at in kept])


def _has_whole_noun(short: str, nouns: Sequence[str]) -> bool:
    """Such a word is often a wider term and no other name, as 출산일 is for 출산예정일."""
    return any(noun in short for noun in nouns)


class Patterns:
    """The learned model.

    ``masks`` has the share of each mask at each place, and ``nouns`` counts the parts that were kept of common nouns.
    ``heads`` has the share of names with an abbreviation, by their last noun or syllable. ``endings`` are the last
    syllables of abbreviations.
    """

    def __init__(self, masks: dict[str, Shares], nouns: dict[str, Shares], heads: Shares, endings: str) -> None:
        self._masks, self._nouns, self._heads, self.endings = masks, nouns, heads, endings
        self._kept = lru_cache(maxsize=4096)(self._parts)

    def _parts(self, noun: str, place: str) -> list[tuple[float, str]]:
        """The likeliest first, each after its probability."""
        masks, seen = self._masks[place], self._nouns.get(noun, {})
        total, found = sum(seen.values()) + _SMOOTHING, dict(seen)
        for mask, part in parts_of(noun):
            found[part] = found.get(part, 0) + _SMOOTHING * masks.get(mask, _UNSEEN_MASK)
        return sorted([(count / total, part) for part, count in found.items()], reverse=True)

    def chance_of_any(self, last_noun: str) -> float:
        """The last syllable of a longer noun is a suffix, as in 재정부, and says what kind of name it is."""
        by_syllable = self._heads.get(last_noun[-1], 0) if len(last_noun) != 2 else 0
        return (
            self._heads.get(last_noun) or by_syllable or self._heads[""] * (_PLAIN_NOUN if len(last_noun) == 2 else 1)
        )

    def chances(self, nouns: Sequence[str], short: str | None = None) -> Shares:
        """P(abbreviation | name), of the likeliest or of a given one. It cuts a noun short, or is like 국토부."""
        if not 2 <= len(nouns) <= _MOST_NOUNS or max(map(len, nouns)) > _LONGEST_NOUN:
            return {}
        ways = [(1.0, "", False)]
        for at, noun in enumerate(nouns):
            parts = self._kept(noun, place_of(at, nouns))[: None if short else _PARTS]
            ways = [
                (chance * share, text + part, cuts or (part != noun and part in (noun[0], noun[0] + noun[-1])))
                for chance, text, cuts in ways
                for share, part in parts
                if not short or short.startswith(text + part)
            ]
            ways = sorted(ways)[-_SHORTS:]
        name, chances = "".join(nouns), Shares()
        for chance, text, cuts in ways:
            chance *= 1 if cuts else _ONLY_THE_END * (text == nouns[0] + name[-1] and len(nouns[-1]) > 1)
            if len(text) > 2 and text[-1] not in self.endings:
                chance *= _WIDER_WORD if _has_whole_noun(text, nouns) else _ODD_ENDING
            is_piece = text in name[1:] or text in "".join(nouns[:-1])
            if chance and len(text) in _LENGTHS and len(text) + 2 <= len(name) and not is_piece:
                chances[text] = chances.get(text, 0) + chance
        return {text: chance for text, chance in chances.items() if chance > _LEAST_CHANCE}


@cache
def _patterns() -> Patterns:
    return Patterns(**json.loads((DATA / "abbreviations.json").read_text(encoding="utf-8")))


def _by_chance(documents: Documents, short: str) -> float:
    is_common_noun = len(short) in _IN_DICTIONARY and documents.tag(short) == "NNG"
    return (
        _BY_CHANCE[len(short)] * exp(max(foreignness(short), 0)) * (_IN_DICTIONARY[len(short)] if is_common_noun else 1)
    )


def _prominence(documents: Documents, nouns: Sequence[str], names: int) -> float:
    """How likely a name that so many documents have is to be meant, and to be abbreviated."""
    return sqrt(_patterns().chance_of_any(nouns[-1])) * max(names, 1) / documents.size


def _evidence(documents: Documents, short: str, nouns: Sequence[str], shorts: int, names: int) -> float:
    """A factor on the odds, by whether the two stand in the same documents."""
    if not (shorts and names) or short in (name := "".join(nouns)):
        return 1
    together, expected = documents.with_both(short, name), shorts * min(_SAME_TOPIC * names / documents.size, 1)
    factor: float = ((together + _SLACK) / (expected + _SLACK)) ** _TOGETHER / (1 + shorts / (together + 1)) ** _APART
    return min(factor, 1) if _has_whole_noun(short, nouns) and short[-1] not in _patterns().endings else factor


def nouns_of(documents: Documents, name: str) -> list[str]:
    """A piece of one syllable stays with its neighbour, as in 기획|재정부."""
    cuts = [0]
    for start, end in documents.tagged(name).spans[1:-1]:
        if start - cuts[-1] > 1 and end - start > 1:
            cuts.append(start)
    return [name[start:end] for start, end in pairwise([*cuts, len(name)])]


def _commonest(counts: Mapping[str, int], limit: int) -> list[str]:
    return [name for count, name in nlargest(limit, zip(counts.values(), counts, strict=True)) if count]


def _names(documents: Documents, short: str, least: int) -> list[str]:
    found = documents.terms.spread(short[0], short[1:], least, True)
    return _commonest(
        {name: n for name, n in found.items() if len(name) > len(short) + 1 and short not in name}, _NAMES
    )


def _long_names(documents: Documents, short: str, least: int) -> list[str]:
    """A compound has at most three nouns, so a longer name is two that overlap: 식품의약품 and 의약품안전처."""
    is_large, names = documents.size > _SMALL_INDEX, []
    if len(short) < 3 or (is_large and short[-1] not in _patterns().endings):
        return []
    for start in _commonest(documents.terms.spread(short[0], short[1], least, is_large), _STARTS):
        if not is_spread_over(short, start) and len(nouns := nouns_of(documents, start)) > 1:
            head, rests = "".join(nouns[:-1]), documents.terms.spread(nouns[-1], short[-1], 1, False)
            names += _commonest({head + r: n for r, n in rests.items() if is_spread_over(short, head + r)}, _STARTS)
    return list(dict.fromkeys(names))


def spelled_out(documents: Documents, word: str) -> Iterator[OtherName]:
    """기재부 finds 기획재정부."""
    if len(word) not in _LENGTHS or foreignness(word) > _FOREIGN:
        return
    plain, count = word.replace(*_INSIDE_A_WORD[::-1]), documents.with_term(word)
    if count > _RARE and (len(word) == 2 or plain[-1] not in _patterns().endings):
        return
    if word[-1] in _PARTICLES and len(word) > 2 and documents.with_term(word[:-1]) > _RARE:  # 트럼프가
        return
    by_chance, found = _by_chance(documents, word), []
    least = max(count // _USES, int(_LEAST_NAMES * by_chance * documents.size), 1)
    for candidates in (_names, _long_names) if least < _HOPELESSLY_MANY else ():
        for name in candidates(documents, plain, least):
            chance = _patterns().chances(nouns := nouns_of(documents, name), plain).get(plain)
            if chance and (names := documents.with_letters(name)):
                odds = chance * _prominence(documents, nouns, names) / by_chance
                if odds > _HOPELESS:
                    found.append((odds * _evidence(documents, word, nouns, documents.with_letters(word), names), name))
        odds, best = max(found, default=(0, ""))
        rivals = sum([each for each, name in found if name not in best and best not in name])
        if odds > _SURE * (1 + odds + rivals) and documents.is_word(best):
            yield best, forms_of(best)
            return


def abbreviated(documents: Documents, nouns: Sequence[str]) -> Iterator[OtherName]:
    """선거관리위원회 finds 선관위."""
    name, found = "".join(nouns), []
    names = min([documents.with_term("".join(nouns[at : at + 3])) for at in range(max(len(nouns) - 2, 1))])
    prominence, least = _prominence(documents, nouns, names), _HOPELESS if names else 1
    if (
        len(name) < 4
        or foreignness(name) > _FOREIGN
        or _BEST_CHANCE * prominence / _BY_CHANCE[min(len(name) - 2, 3)] < least
    ):
        return
    chances = _patterns().chances(nouns)
    chances |= {short[:-1] + _INSIDE_A_WORD[1]: p for short, p in chances.items() if short[-1] == _INSIDE_A_WORD[0]}
    tries = _PHRASES
    for short, chance in sorted(chances.items(), key=lambda item: -item[1]):
        if chance * prominence / _BY_CHANCE[len(short)] > least and documents.terms.count(GRAM, short[:2]):
            shorts = documents.with_term(short)
            if not shorts and len(short) > 2 and short not in name and (tries := tries - 1) >= 0:
                shorts = documents.with_letters(short)
            if (
                0 < shorts <= _USES * max(names, _RARE)
                and (odds := chance * prominence / _by_chance(documents, short)) > least
            ):
                found.append((odds * _evidence(documents, short, nouns, shorts, names), short))
    for odds, short in sorted(found, reverse=True):
        if odds > _SURE * (1 + odds) and documents.is_word(short):
            forms = forms_of(short)
            yield short, AnyOf(forms.terms) if short in name else forms  # the letters of 서울대 are in 서울대학교
            return
