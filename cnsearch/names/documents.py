"""What the rules for other names ask about an index's live documents."""

import re
from collections.abc import Iterator, Sequence

from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN
from cnsearch.names.terms import LiveTerms
from cnsearch.query.nodes import AnyOf, Filter, Group, Required
from cnsearch.query.phrases import any_of
from cnsearch.query.whole import korean_noun
from cnsearch.ranking.lowering import search_of
from cnsearch.ranking.search import Search
from cnsearch.ranking.weights import DEFAULT_RANKING
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import PREFIX, SUFFIX
from cnsearch.tagging.korean import is_hangul
from cnsearch.tagging.morphemes import Stretch
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.normalize import normalize

OtherName = tuple[str, AnyOf]
"""As it is shown, and the forms in which documents have it."""

_PARTICLE = "[들측은는이가을를의에와과도만로다며고나라]|으로|에서|에게|부터|까지|처럼|보다|입니다|였다"
_WORD_START, _WORD_END = re.compile("(?<![가-힣])"), re.compile(f"(?:{_PARTICLE}){{0,3}}(?![가-힣])")
_CACHED = 4096
_READ = 3
"""How many documents are read to see whether some letters are a word."""


def forms_of(name: str) -> AnyOf:
    """A word of two syllables must be a noun, because two letters in a row are often chance."""
    if name.isascii() and name.isalnum():
        return AnyOf(((GRAM, name.lower()),))
    joined = name.lower().replace(" ", "")
    return AnyOf(((NOUN, joined), (COMPOUND, joined)), (name,) if len(joined) > 2 or not is_hangul(name) else ())


class Documents:
    def __init__(self, segments: Sequence[LiveSegment], tagger: Tagger) -> None:
        self.segments, self.terms, self._tagger = segments, LiveTerms(segments), tagger
        self._counts: dict[tuple[str, ...], int] = {}
        self.size = max(sum([live.count for live in segments]), 1)

    def tagged(self, word: str) -> Stretch:
        return self._tagger.stretches(word)[0]

    def with_term(self, word: str) -> int:
        """How many have a word as a term. It is quick, and too low for a word that the tagger cuts."""
        count = self.terms.count
        return count(GRAM, word.lower()) if word.isascii() else count(NOUN, word) or count(COMPOUND, word)

    def _may_have(self, spelling: str) -> bool:
        count = self.terms.count
        if is_hangul(spelling):
            return all(count(GRAM, spelling[at : at + 2]) for at in range(len(spelling) - 1))
        slots = (slot for phrase in any_of([spelling]) for slot in phrase.slots)
        return all(any(text[-1] == PREFIX or text[0] == SUFFIX or count(GRAM, text) for text, _ in s) for s in slots)

    def _search(self, *conditions: AnyOf | Filter) -> Search:
        return search_of(self.segments, Required(Group("and", conditions)), DEFAULT_RANKING)

    def _with_phrase(self, spellings: tuple[str, ...]) -> int:
        if (count := self._counts.get(spellings)) is None:
            if len(self._counts) >= _CACHED:
                self._counts.clear()
            likely = tuple(filter(self._may_have, spellings))
            count = self._counts[spellings] = self.with_any(AnyOf((), likely)) if likely else 0
        return count

    def have(self, forms: AnyOf, where: Filter | None = None) -> bool:
        is_anywhere = any(self.terms.count(*term) for term in forms.terms) or self._with_phrase(forms.spellings) > 0
        return is_anywhere and (not where or self._search(forms, where).total() > 0)

    def with_letters(self, word: str) -> int:
        """How many have a word. Two Korean letters in a row are often chance, so those must be a term."""
        if (count := self.with_term(word)) or len(word) < 3 or word.isascii():
            return count
        return self._with_phrase((word,))

    def has_letters(self, letters: str) -> bool:
        """Whether some Korean letters stand in a row anywhere."""
        return self._may_have(letters) and (len(letters) < 3 or self.with_letters(letters) > 0)

    def is_word(self, word: str) -> bool:
        """Whether some Korean letters stand as a word somewhere, and not only inside others."""
        if (is_whole := self.terms.is_whole(word)) or not self._may_have(word):
            return is_whole
        letters = re.compile(f"{word[0]}(?=( ?{' ?'.join(word[1:])}))")  # a range of Hangul would be slow to compile
        return any(
            _WORD_START.match(text, found.start()) and _WORD_END.match(text, found.end(1))
            for text in self.texts_with(word)
            for found in letters.finditer(text)
        )

    def texts_with(self, letters: str) -> Iterator[str]:
        """The normalised texts and titles of the first few documents that have some letters."""
        segments = {live.entry.name: live.segment for live in self.segments}
        for hit in self._search(AnyOf((), (letters,))).first_step(_READ):
            yield from map(normalize, segments[hit.segment].searched_texts(hit.number))

    def forms_of_word(self, word: str) -> AnyOf:
        """If it is no term, the tagger has cut it wherever it stands, and only its letters can find it."""
        return forms_of(word) if self.with_term(word) else korean_noun(word, is_cut=True)

    def with_any(self, forms: AnyOf) -> int:
        return self._search(forms).total()

    def with_both(self, one: str, other: str) -> int:
        """Letters are sought only for a word that is no term."""
        both = forms_of(one), forms_of(other)
        quick = (AnyOf(own.terms) if any(self.terms.count(*term) for term in own.terms) else own for own in both)
        return self._search(*quick).total()

    def tag(self, word: str) -> str:
        """That of a word in the tagger's dictionary; for any other it is empty."""
        morphemes = self.tagged(word).morphemes[1:-1]
        return morphemes[0].tag if len(morphemes) == 1 else ""
