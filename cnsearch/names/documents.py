"""What the rules for other names ask about an index's live documents."""

import re
from collections.abc import Sequence

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN
from cnsearch.names.terms import LiveTerms
from cnsearch.query.analysis import Analysed, analyse
from cnsearch.query.nodes import AnyOf, Filter, Group, Required
from cnsearch.query.phrases import any_of
from cnsearch.ranking.lowering import search_of
from cnsearch.ranking.search import Search
from cnsearch.ranking.weights import DEFAULT_RANKING
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import PREFIX, SUFFIX
from cnsearch.tagging.korean import is_hangul
from cnsearch.text.normalize import normalize

OtherName = tuple[str, AnyOf]
"""As it is shown, and the forms in which documents have it."""

_FOLLOWERS = "은는이가을를의에와과도만로으부까처보나라입였들측"
"""The syllables with which a particle or a suffix starts."""
_READ = 3
"""How many documents are read to see whether some letters are a word."""


def forms_of(name: str) -> AnyOf:
    """A word of two syllables must be a noun, because two letters in a row are often chance."""
    if name.isascii() and name.isalnum():
        return AnyOf(((GRAM, name.lower()),))
    joined = name.lower().replace(" ", "")
    return AnyOf(((NOUN, joined), (COMPOUND, joined)), (name,) if len(joined) > 2 or not is_hangul(name) else ())


class Documents:
    def __init__(self, segments: Sequence[LiveSegment], analyzer: Analyzer) -> None:
        self.segments, self.terms, self._analyzer = segments, LiveTerms(segments), analyzer
        self.size = max(sum([live.count for live in segments]), 1)

    def analysed(self, name: str, *, as_keywords: bool = False) -> Analysed:
        return analyse(self._analyzer, name, name, guesses=as_keywords)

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

    def have(self, forms: AnyOf, where: Filter | None = None) -> bool:
        has_term = any(self.terms.count(*term) for term in forms.terms)
        if has_term and not where:
            return True
        forms = AnyOf(forms.terms, tuple(filter(self._may_have, forms.spellings)))
        return bool(has_term or forms.spellings) and self._search(forms, *[where] if where else []).total() > 0

    def with_letters(self, word: str) -> int:
        """How many have a Korean word. Two letters in a row are often chance, so those must be a term."""
        if (count := self.with_term(word)) or len(word) < 3 or word.isascii() or not self._may_have(word):
            return count
        return self._search(AnyOf((), (word,))).total()

    def is_word(self, word: str) -> bool:
        """Whether some Korean letters stand as a word somewhere, and not only inside others."""
        if self.terms.is_whole(word) or not self._may_have(word):
            return self.terms.is_whole(word)
        whole = re.compile(f"{word[0]}(?<![가-힣].) ?{' ?'.join(word[1:])}(?![가-힣](?<![{_FOLLOWERS}]))")
        segments = {live.entry.name: live.segment for live in self.segments}
        first = self._search(AnyOf((), (word,))).first_step(_READ)
        texts = (text for hit in first for text in segments[hit.segment].searched_texts(hit.number))
        return any(whole.search(normalize(text)) for text in texts)

    def forms_of_word(self, word: str) -> AnyOf:
        """If it is no term, the tagger has cut it wherever it stands, and only its letters can find it."""
        return forms_of(word) if self.with_term(word) else AnyOf(forms_of(word).terms, (word,))

    def with_both(self, one: str, other: str) -> int:
        forms = (forms_of(word) for word in (one, other))
        return self._search(*(AnyOf(f.terms) if any(self.terms.count(*t) for t in f.terms) else f for f in forms)).total()

    def tag(self, word: str) -> str:
        """That of a word in the tagger's dictionary; for any other it is empty."""
        morphemes = self._analyzer.tagger.stretches(word)[0].morphemes[1:-1]
        return morphemes[0].tag if len(morphemes) == 1 else ""
