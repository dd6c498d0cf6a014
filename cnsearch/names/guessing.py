"""Guessing other names for a query's words. Each rule is a named function, and this is all that calls them."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from cnsearch.analysis.fields import NOUN
from cnsearch.analysis.negation import NEGATION
from cnsearch.analysis.spellings.kinds import Typed
from cnsearch.names import abbreviations, letters, numbers, sounds, spelling
from cnsearch.names.defined import Defined
from cnsearch.names.documents import Documents, OtherName
from cnsearch.query.analysis import Analysed
from cnsearch.query.nodes import AnyOf, Filter, Guess
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.storage.terms import TermPattern
from cnsearch.tagging.tagger import Tagger

TEXT_RULES: dict[re.Pattern[str], tuple[Callable[[Typed], Iterable[Guess]], ...]] = {
    re.compile("[가-힣]"): (spelling.misspellings, spelling.regions, letters.letter_names),
    re.compile("[A-Za-z]"): (spelling.british, letters.initials),
    re.compile("[0-9]"): (numbers.units, numbers.versions),
    re.compile("[0-9IVXivx]"): (numbers.roman_numerals,),
}
"""They know no index. Each stands under something that a text must have for it to apply."""

NOUN_RULES = spelling.linking_s, spelling.last_sounds, spelling.initial_sounds
"""They respell a Korean noun or compound."""

SOUND_RULES = sounds.loanwords, sounds.romanised, sounds.personal_names
"""They search the index's words in the other script. The first that finds one is enough. The last is the costliest."""

_MOST_WORDS, _MOST_CHARACTERS = 40, 500
"""A longer text is found by its other words."""
_MOST_NOUNS, _LONGEST = 5, 20
_CACHED_WORDS = 20_000
_FEW_DOCUMENTS, _MANY_DOCUMENTS = 5, 500
"""The rules take time, and a word that is found as it stands needs them less. In a sentence, a word is taken for an
abbreviation only if no document has it, sounded out only if few have it, and left alone if many have it."""
_NEGLIGIBLE, _NEGLIGIBLE_FOR_A_COMMON_NOUN = 50, 2
"""A name adds little to a word that is this many times as common."""
_TWO_LOANWORDS = 5
_MAY_BE_A_NAME = re.compile(".은|년.|..+[^은는을를의에와과]")
"""The tagger takes the end of 한은, 년도 or 스포티파이 for a particle."""
_SEVERAL_WORDS = re.compile(r"\b(?:(?:[A-Za-z]++ )?[A-Za-z]++-[A-Za-z]++|[A-Z][a-z]++(?: [A-Z][a-z]++){1,2})")


def _runs(analysed: Analysed) -> Iterator[tuple[int, int, tuple[str, ...]]]:
    """Each Korean noun, and each run of them that starts a word. Only keywords have runs with spaces."""
    text, nouns, gaps = analysed.typed.text, analysed.nouns, ("", " ") if analysed.typed.is_keywords else ("",)
    for first, (start, end, _) in enumerate(nouns):
        run: tuple[str, ...] = ()
        for a, b, _ in nouns[first : first + (1 if first and nouns[first - 1][1] == start else _MOST_NOUNS)]:
            if (run and text[end:a] not in gaps) or b - start > _LONGEST:
                break
            run, end = (*run, text[a:b]), b
            if end - start > 1:
                yield start, end, run


def _standard_forms(analysed: Analysed) -> Iterator[Guess]:
    """A negated verb's ending goes with it."""
    for field, term, start, end, _, source in analysed.standard_forms:
        ends = (word.end for word in analysed.typed.words if source == NEGATION and word.start < end <= word.end)
        yield Guess(start, next(ends, end), "", AnyOf(((field, term),)))


def _apart(ranked: Sequence[Sequence[Guess]]) -> list[Guess]:
    """Of guesses that overlap, the longest stay, and among those the ones of the first list."""
    kept: dict[Guess, int] = {}
    for _, rank, guess in sorted([(g.start - g.end, rank, g) for rank, own in enumerate(ranked) for g in own]):
        if all(
            (other[:2] == guess[:2] and its == rank) or other.end <= guess.start or guess.end <= other.start
            for other, its in kept.items()
        ):
            kept[guess] = rank
    return sorted(kept)


class Guesser:
    """For one commit. It asks only about live documents, so a guess is the same however they are stored."""

    def __init__(self, segments: Sequence[LiveSegment], tagger: Tagger) -> None:
        self.documents = Documents(segments, tagger)
        self._cache: dict[object, list[OtherName]] = {}

    @cached_property
    def defined(self) -> Defined:
        return Defined(self.documents)

    @cached_property
    def _has_hangul(self) -> bool:
        pattern = TermPattern((("가", "힣"),))
        return any(live.segment.commonest(NOUN, pattern, 1) for live in self.documents.segments)

    def _cached(self, start: int, end: int, find: Callable[..., Iterable[OtherName]], *words: object) -> list[Guess]:
        if (others := self._cache.get(key := (find.__name__, words))) is None:
            if len(self._cache) >= _CACHED_WORDS:
                self._cache.clear()
            others = self._cache[key] = list(find(*words))
        return [Guess(start, end, *other) for other in others] if others else []

    def _respelled(self, word: str) -> Iterator[OtherName]:
        for rule in NOUN_RULES:
            for other in rule(self.documents, word):
                if self.documents.is_word(other):
                    yield other, self.documents.forms_of_word(other)

    def _sounded(self, word: str, is_keyword: bool = True) -> list[OtherName]:
        count = self.documents.with_term(word)
        if count > (_MANY_DOCUMENTS if is_keyword else _FEW_DOCUMENTS):
            return []
        rules = SOUND_RULES if count <= (_FEW_DOCUMENTS if is_keyword else 0) else SOUND_RULES[:-1]
        return next(filter(None, (list(rule(self.documents, word)) for rule in rules)), [])

    def _of_spaced(self, run: tuple[str, ...]) -> list[OtherName]:
        is_foreign = len(run) == 2 and sounds.foreignness(word := "".join(run)) > _TWO_LOANWORDS
        return (self._sounded(word) if is_foreign else []) or list(abbreviations.abbreviated(self.documents, run))

    def _of_nouns(self, run: tuple[str, ...], is_common_noun: bool, is_keyword: bool) -> list[OtherName]:
        word, documents = "".join(run), self.documents
        if (count := documents.with_term(word)) > _MANY_DOCUMENTS and not (is_keyword and len(word) > 2):
            return []
        others = [*self._respelled(word), *self._sounded(word, is_keyword)]
        if len(run) > 1 and (is_keyword or not count):
            others += abbreviations.abbreviated(documents, run)
        if is_keyword or (len(run) == 1 and not documents.with_letters(word)):
            others += abbreviations.spelled_out(documents, word)
        least = count / (_NEGLIGIBLE_FOR_A_COMMON_NOUN if is_common_noun else _NEGLIGIBLE)
        return [other for other in others if least < 1 or documents.with_letters(other[0]) > least]

    def _defined(self, name: str, is_keyword: bool) -> list[OtherName]:
        is_wanted = is_keyword or self.documents.with_term(name) <= _MANY_DOCUMENTS
        return self.defined.other_names(name) if is_wanted else []

    def _of_words(self, analysed: Analysed) -> list[Guess]:
        text, words, is_keyword, _ = analysed.typed
        common, found = {span for morpheme, span in analysed.morphemes if morpheme.tag == "NNG"}, []
        for start, end, run in _runs(analysed):
            if " " in text[start:end]:
                found += self._cached(start, end, self._of_spaced, run)
            else:
                found += self._cached(start, end, self._of_nouns, run, (start, end) in common, is_keyword)
        ends = {start: end for start, end, is_cut in analysed.nouns if is_cut or end - start == 1} if is_keyword else {}
        for word, start, end, _ in words:
            if ends.get(start, end) < end and _MAY_BE_A_NAME.fullmatch(word):
                found += self._cached(start, end, self._of_nouns, (word,), False, True)
            elif len(word) > 2 + word.isupper() and word.isascii() and word.isalpha() and self._has_hangul:
                found += self._cached(start, end, self._sounded, word.lower(), is_keyword)
        for match in _SEVERAL_WORDS.finditer(text) if is_keyword and self._has_hangul else ():
            found += self._cached(*match.span(), self._sounded, re.sub("[ -]", "", match[0]).lower())
        return found

    def guesses(self, analysed: Analysed, where: Filter | None = None) -> list[Guess]:
        """Those that some document has, which passes the filter. Their spans are equal or apart, and ascend."""
        typed, defined = analysed.typed, []
        if len(typed.words) > _MOST_WORDS or len(typed.text) > _MOST_CHARACTERS:
            return []
        for start, end in self.defined.spans(analysed):
            defined += self._cached(start, end, self._defined, typed.text[start:end], typed.is_keywords)
        proposed = list(_standard_forms(analysed))
        for sign, rules in TEXT_RULES.items():
            for rule in rules if sign.search(typed.text) else ():
                proposed += rule(typed)
        ranked = defined, [guess for guess in proposed if self.documents.have(guess.forms)], self._of_words(analysed)
        return [g for g in _apart(ranked) if not where or self.documents.have(g.forms, where)] if any(ranked) else []
