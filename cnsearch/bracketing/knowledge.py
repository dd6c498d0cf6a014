"""What bracketing consults: phrase counts over labels and sentences, and a terminology's definitions and hierarchy."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from math import sqrt

from cnsearch.reading.terminology import Concept
from cnsearch.runtime.lazy import cached_property
from cnsearch.tagging.english_words import closed_class
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.normalize import normalize

Words = tuple[str, ...]

_TOKEN = re.compile(r"[가-힣]+|[^\W_가-힣]+|[^\s\w]")
_SENTENCE_END = re.compile(r"(?<=[.?!])\s+|\n")
_HANGUL = re.compile("[가-힣]")
_MAX_PATH = 6


@cache
def _singular(word: str) -> str:
    if len(word) < 4 or not word.endswith("s") or word.endswith(("ss", "us", "is")) or closed_class(word):
        return word
    return word[:-3] + "y" if word.endswith("ies") else word[:-1]


def words_of(text: str, tagger: Tagger) -> Words:
    """Lower-case tokens without plural endings. Korean is cut into morphemes."""
    plain = normalize(text)
    if _HANGUL.search(plain):
        return tuple(m.form for stretch in tagger.stretches(plain[:4000]) for m in stretch.morphemes if m.form)
    return tuple(map(_singular, _TOKEN.findall(plain.lower())))


class Knowledge:
    """A corpus of units: each name and definition of the terminologies, and each sentence of the texts."""

    def __init__(self, concepts: Iterable[Concept], texts: Iterable[str], tagger: Tagger) -> None:
        self._tagger = tagger
        self._concepts = {concept.id: concept for concept in concepts}
        self._named: dict[Words, list[str]] = defaultdict(list)
        units: Counter[Words] = Counter()
        for concept in self._concepts.values():
            for name in concept.names:
                units[words := words_of(name, tagger)] += 1
                self._named[words].append(concept.id)
        for text in (*texts, *(concept.definition for concept in self._concepts.values())):
            units.update(words_of(sentence, tagger) for sentence in _SENTENCE_END.split(text) if sentence)
        self._units, self._repeats = [f" {' '.join(unit)} " for unit in units], list(units.values())
        self._postings: dict[str, array[int]] = defaultdict(lambda: array("i"))
        for number, unit in enumerate(units):
            for word in set(unit):
                self._postings[word].append(number)
        self._found: dict[Words, frozenset[int]] = {}
        self._vectors: dict[str | Words, dict[str, float]] = {}

    def __bool__(self) -> bool:
        return bool(self._units)

    def _containing(self, phrase: Words) -> frozenset[int]:
        if phrase not in self._found:
            rarest = min((self._postings.get(word, ()) for word in phrase), key=len)
            text = f" {' '.join(phrase)} "
            self._found[phrase] = frozenset(number for number in rarest if text in self._units[number])
        return self._found[phrase]

    def _weight(self, units: Iterable[int], *, unique: bool) -> int:
        return sum(1 if unique else self._repeats[number] for number in units)

    def frequency(self, phrase: Words, *, unique: bool = False) -> int:
        """f(x): how many units hold the phrase. With ``unique``, equal units count once."""
        return self._weight(self._containing(phrase), unique=unique)

    def together(self, first: Words, second: Words, *, unique: bool = False) -> int:
        """f(x ∧ y): how many units hold both."""
        return self._weight(self._containing(first) & self._containing(second), unique=unique)

    def is_name(self, phrase: Words) -> bool:
        return phrase in self._named

    def neighbours(self, phrase: Words) -> Iterator[tuple[str, str]]:
        """The tokens before and after each occurrence; empty at the edge of a unit."""
        text = f" {' '.join(phrase)} "
        for number in self._containing(phrase):
            before, _, after = self._units[number].partition(text)
            yield before.rpartition(" ")[2], after.partition(" ")[0]

    @cached_property
    def _adjacent(self) -> dict[str, set[str]]:
        edges: dict[str, set[str]] = defaultdict(set)
        for concept in self._concepts.values():
            for parent in filter(self._concepts.__contains__, concept.parents):
                edges[concept.id].add(parent)
                edges[parent].add(concept.id)
        return edges

    def _content(self, text: str) -> list[str]:
        return [word for word in words_of(text, self._tagger) if not closed_class(word)]

    @cached_property
    def _definitions_with(self) -> dict[str, list[list[str]]]:
        found: dict[str, list[list[str]]] = defaultdict(list)
        for words in (self._content(concept.definition) for concept in self._concepts.values()):
            for word in set(words):
                found[word].append(words)
        return found

    def _first_order(self, word: str) -> dict[str, float]:
        """The words that share definitions with this one."""
        if word not in self._vectors:
            counts = Counter(other for words in self._definitions_with.get(word, [])[:300] for other in words)
            self._vectors[word] = _unit_length(dict(counts.most_common(50)))
        return self._vectors[word]

    def definition_vector(self, term: Words) -> dict[str, float]:
        """The second-order context vector (Pedersen et al. 2007) of the definitions of a term and its neighbours."""
        if term not in self._vectors:
            own = self._named.get(term, [])
            near = [*own, *sorted({other for each in own for other in self._adjacent.get(each, ())})[:30]]
            total: dict[str, float] = defaultdict(float)
            words = Counter(word for each in near for word in self._content(self._concepts[each].definition))
            for word, count in words.items():
                for other, weight in self._first_order(word).items():
                    total[other] += count * weight
            self._vectors[term] = _unit_length(total)
        return self._vectors[term]

    def path_length(self, first: Words, second: Words) -> int | None:
        """How many concepts the shortest path between two terms passes, both ends counted."""
        frontier, goal = set(self._named.get(first, ())), set(self._named.get(second, ()))
        seen = set(frontier)
        for length in range(1, _MAX_PATH + 1) if goal else ():
            if frontier & goal:
                return length
            frontier = {other for each in frontier for other in self._adjacent.get(each, ())} - seen
            seen |= frontier
        return None


def _unit_length(vector: Mapping[str, float]) -> dict[str, float]:
    length = sqrt(sum(value * value for value in vector.values()))
    return {word: value / length for word, value in vector.items()}


Parts = Sequence[Words]
"""A compound's nouns. Each is a tuple, because one such as ``3t3-l1`` is several tokens."""


def phrase(parts: Parts) -> Words:
    return tuple(word for part in parts for word in part)
