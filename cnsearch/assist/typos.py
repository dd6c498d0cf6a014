"""Searching a word that is not in the index as the words that are one slip away."""

import re
from collections.abc import Callable, Mapping, Sequence
from math import inf, sqrt
from typing import NamedTuple

from cnsearch.analysis.fields import GRAM, NOUN, TITLE, TITLE_GRAM
from cnsearch.assist.slips import any_hangul_slips, any_latin_slips
from cnsearch.names.documents import Documents, forms_of
from cnsearch.query.analysis import Analysed
from cnsearch.query.nodes import AnyOf, Guess
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.tagging.language import language
from cnsearch.tagging.stemmer import stem
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.hangul import INITIALS, compose, continuations, in_other_layout, is_syllable, keystrokes
from cnsearch.text.normalize import normalize
from cnsearch.text.surface import is_syllables

# Letters next to a digit, or joined to one by a mark, are part of a code.
_PLAIN_WORD = (
    r"(?<![0-9A-Za-z_])(?<![0-9][-./])(?P<latin>[A-Za-z]{2,30})(?![0-9A-Za-z_*]|[-./][0-9])"
    r"|(?<![0-9가-힣ㄱ-ㅣ])(?P<hangul>[가-힣ㄱ-ㅣ]{2,20})(?![가-힣ㄱ-ㅣ*])"
)
_AS_TYPED = (
    r'"[^"]*"|(?<!\S)-\S+|\bNOT \S+|\b(?:AND|OR|NOT)\b|\b(?:title|제목):'
    r'|(?<![^\s(+])[^\s:"()]+:(?:"[^"]*"|\([^)]*\)|\S+)'
)
"""Quotations, exclusions, operators and filters."""
_WORDS = {True: re.compile(_PLAIN_WORD), False: re.compile(f"{_AS_TYPED}|{_PLAIN_WORD}")}

_MOST_SLIPS = 8
_SHORTEST_LATIN, _SHORTEST_KEYS, _LONGEST_INITIALISM = 3, 4, 5
_OWN_WORDS = "MAG", "MAJ", "MM", "NP", "NR"
"""Adverbs, determiners, pronouns and numerals, which may start a word although they are no terms."""
_LONGEST_PARTICLE = 2
_AFTER_NOUNS = "들", "시", "중", "후", "전", "별", "용"
_SHORT_LATIN, _SHORT_HANGUL = 4, 2
"""Nearly every word of this length is one slip away from another."""
_SOUGHT = 8
"""Of the words that are no terms, this many are sought by their letters."""
_CANDIDATES, _RIVALS = 8, 3
_RIVAL_SHARE = 0.3
"""A word that is at least this likely beside the best is searched too, under a lower weight."""
_IN_TITLE, _IN_COMPANY = 10, 30
"""How much more a document says for a word if it has it in its title, or has another word of the query too."""
_REMEMBERED = 4096

Corrections = dict[str, tuple[str, ...]]
"""Each word that was put in place of a slip, with its rivals."""


class Candidate(NamedTuple):
    likelihood: float
    word: str
    particle: str = ""
    """Or whatever else follows the slip in the typed word."""
    before: str = ""


def _likelihood(odds: float, documents: int, titles: int) -> float:
    """People search for rare words far more often than they write them."""
    return odds * sqrt(documents + _IN_TITLE * titles)


def _bigrams(word: str) -> list[str]:
    return [word[at : at + 2] for at in range(len(word) - 1)]


class Corrector:
    """For the live documents of some segments."""

    def __init__(self, segments: Sequence[LiveSegment], tagger: Tagger) -> None:
        self._documents = Documents(segments, tagger)
        self._count = self._documents.terms.count
        self._known: dict[tuple[str, bool], list[Candidate] | None] = {}

    def _is_word(self, word: str) -> bool:
        """Whether the index has it. Two Korean letters in a row are often chance, so those must look like a word."""
        if word.isascii():
            return bool(self._count(GRAM, word) or self._count(NOUN, stem(word)))
        if not is_syllables(word):
            return self._count(GRAM, word) > 0
        if self._documents.with_letters(word):
            return True
        is_pair = len(word) == 2 and self._count(GRAM, word) > 0
        return is_pair and (word[-1] in language("ko").endings or self._documents.is_word(word))

    def _is_made_of_words(self, word: str) -> bool:
        """Whether the tagger sees nothing odd in it, and the index has each of its nouns and verbs."""
        parts = self._documents.tagged(word).morphemes[1:-1]
        content = [part for part in parts if part.field]
        if any(part.tag in ("UNKNOWN", "IC") for part in parts) or not (parts[0].field or parts[0].tag in _OWN_WORDS):
            return False
        has_ending = not parts[-1].is_noun
        return all((has_ending or len(p.form) > 1) and self._count(p.field, p.form) for p in content)

    def _is_plain_korean(self, word: str) -> bool:
        """Whether it is an adverb or the like, or a noun of the index with particles."""
        if not is_syllables(word):
            return False
        first, *rest = self._documents.tagged(word).morphemes[1:-1]
        if not rest:
            return first.tag in _OWN_WORDS and len(word) <= _SHORT_HANGUL
        is_noun = first.is_noun and len(first.form) > 1 and self._documents.with_term(first.form) > 0
        return is_noun and all(part.tag.startswith("J") or part.form in _AFTER_NOUNS for part in rest)

    def _may_be_meant(self, word: str) -> bool:
        """Whether it is short, and may be a real word that the index lacks."""
        if not is_syllables(word):
            return word.isascii() and len(word) <= _SHORT_LATIN
        first, *rest = self._documents.tagged(word).morphemes[1:-1]
        is_common = first.tag in ("NNG", "VV", "VA") and len(first.form) <= _SHORT_HANGUL
        return is_common and not any(part.field for part in rest)

    def _starts_a_word(self, word: str) -> bool:
        """A last Korean syllable may still change, so it does not count."""
        if word.isascii():
            return self._documents.terms.starts(GRAM, word)
        settled = word[:-1]
        return len(settled) < 2 or (is_syllables(settled) and self._documents.has_letters(settled))

    def _latin(self, word: str, is_unfinished: bool) -> list[Candidate]:
        found = []
        for other, odds in any_latin_slips(word).items() if len(word) >= _SHORTEST_LATIN else ():
            if count := self._count(GRAM, other):
                found.append(Candidate(_likelihood(odds, count, self._count(TITLE_GRAM, other)), other))
            elif is_unfinished and len(other) >= len(word) and self._starts_a_word(other):
                found.append(Candidate(odds / 2, other))
        return found

    def _hangul(self, word: str, particle: str = "") -> list[Candidate]:
        """Most slips leave a pair of syllables that no document has, which rules them out at once."""
        count, found, cut = self._count, [], []
        absent = [at for at, pair in enumerate(_bigrams(word)) if not count(GRAM, pair)]
        for other, odds in any_hangul_slips(word, absent, lambda pair: count(GRAM, pair) > 0).items():
            if documents := self._documents.with_term(other):
                found.append(Candidate(_likelihood(odds, documents, count(TITLE, other)), other, particle))
            elif len(other) > 2:
                rarest = min([count(GRAM, pair) + _IN_TITLE * count(TITLE_GRAM, pair) for pair in _bigrams(other)])
                cut.append((odds * rarest, other, odds))
        for _, other, odds in sorted(cut, reverse=True)[:_SOUGHT]:
            if documents := self._documents.with_letters(other):
                found.append(Candidate(_likelihood(odds, documents, self._titles(other)), other, particle))
        return found

    def _in_other_layout(self, word: str, is_unfinished: bool) -> list[Candidate]:
        for other in in_other_layout(word):
            is_plausible = len(other) > 1 and (other.isalpha() if other.isascii() else is_syllables(other[:-1]))
            is_whole = is_plausible and (other.isascii() or is_syllable(other[-1])) and self._is_word(other.lower())
            is_begun = is_plausible and is_unfinished and len(other) > 2 and self._starts_a_word(other.lower())
            if is_whole or is_begun:
                return [Candidate(1, other.lower())]
        return []

    def _found(self, typed: str, is_unfinished: bool) -> list[Candidate] | None:
        word = typed.lower()
        if self._is_word(word) or all(letter in INITIALS for letter in word) or self._is_plain_korean(word):
            return None
        if is_unfinished and self._starts_a_word(word):
            return None if word.isascii() or self._may_go_on(word) else self._near(typed, False)
        if is_syllables(word) and self._is_made_of_words(word):  # it is a slip only of something that is written as one
            found = self._hangul(word) if len(word) > 2 else []
            return [each for each in found if self._documents.with_term(each.word) or self._titles(each.word)] or None
        return self._near(typed, is_unfinished)

    def _titles(self, letters: str) -> int:
        return self._documents.with_any(AnyOf((), (letters,), True))

    def _may_go_on(self, word: str) -> bool:
        """Whether the index has something that an unfinished word's last two syllables may become."""
        if len(word) < 3 or not is_syllable(word[-2]):
            return True
        lasts = (way[len(word) - 1] for way in continuations(word))
        pairs = (word[-2] + chr(code) for low, high in lasts for code in range(ord(low), ord(high) + 1))
        return any(self._count(GRAM, pair) for pair in pairs)

    def _near(self, typed: str, is_unfinished: bool) -> list[Candidate]:
        word = typed.lower()
        if found := self._in_other_layout(typed, is_unfinished):
            return found
        if word.isascii():
            return [] if typed.isupper() and len(word) <= _LONGEST_INITIALISM else self._latin(word, is_unfinished)
        if len(keystrokes(word)) < _SHORTEST_KEYS:
            return []
        if (composed := compose(keystrokes(word))) != word and self._is_word(composed):  # 검새ㄱ has the right keys
            return [Candidate(1, composed)]
        found = self._hangul(word)
        endings = _LONGEST_PARTICLE if word[-1] in language("ko").endings else int(is_unfinished)
        for size in range(1, min(endings, len(word) - 2) + 1):
            found = found or self._hangul(word[:-size], word[-size:])
        return found or self._in_compound(word)

    def _in_compound(self, word: str) -> list[Candidate]:
        """For a word of the index that is written together with a slip, as in 남성런닝화."""
        is_term, found = self._documents.with_term, []
        for head, tail in ((word[:at], word[at:]) for at in range(2, len(word) - 1)):
            if is_term(head) and not is_term(tail):
                found += [each._replace(before=head) for each in self._hangul(tail)]
            elif is_term(tail) and not is_term(head):
                found += self._hangul(head, tail)
        return found

    def _candidates(self, word: str, is_unfinished: bool) -> list[Candidate] | None:
        """The likeliest first; ``None`` for a word that is no slip."""
        if (key := (word, is_unfinished)) in (known := self._known):
            return known[key]
        found = self._found(word, is_unfinished)
        if len(known) >= _REMEMBERED:
            self._known = known = {}
        known[key] = found and sorted(found, reverse=True)[:_CANDIDATES]
        return known[key]

    def _in_company(self, candidates: list[Candidate], company: str | None) -> list[Candidate]:
        """A word is likelier if documents have it together with the query's rarest other word."""
        if not company or len(candidates) < 2:
            return candidates

        def lifted(each: Candidate) -> Candidate:
            together = self._documents.with_both(each.word, company) / (self._documents.with_letters(each.word) or inf)
            return each._replace(likelihood=each.likelihood * (1 + _IN_COMPANY * together))

        return sorted(map(lifted, candidates), reverse=True)

    def _company(self, words: Sequence[str]) -> str | None:
        """The rarest of some words of the index, without its particles."""
        with_letters = self._documents.with_letters
        stems = (
            word if word.isascii() or with_letters(word) else self._documents.tagged(word).morphemes[1].form
            for word in words
        )
        return min(filter(with_letters, stems), key=with_letters, default=None)

    def corrected(
        self, text: str, has_other_names: Callable[[str], bool], *, is_plain: bool, is_unfinished: bool
    ) -> tuple[str, Corrections]:
        """The text with each slip replaced. Without ``is_plain``, it may have syntax."""
        plain, slips, known = normalize(text), [], []
        for match in (match for match in _WORDS[is_plain].finditer(plain) if match.lastgroup):
            candidates = self._candidates(match[0], is_unfinished and match.end() == len(plain))
            if candidates is None:
                known.append(match[0].lower())
            elif candidates and not has_other_names(match[0]):
                slips.append((match, candidates))
            if len(slips) == _MOST_SLIPS:
                break
        company = self._company(known) if slips else None
        corrections: Corrections = {}
        for match, candidates in reversed(slips):
            if company and self._may_be_meant(match[0]):
                candidates = [each for each in candidates if self._documents.with_both(each.word, company)]
            if not candidates:
                continue
            best, *others = self._in_company(candidates, company)
            rivals = tuple(
                [each.word for each in others[:_RIVALS] if each.likelihood >= _RIVAL_SHARE * best.likelihood]
            )
            plain = plain[: match.start()] + best.before + best.word + best.particle + plain[match.end() :]
            corrections = {best.word: rivals} | corrections
        return plain if corrections else text, corrections


def with_rivals(
    guess: Callable[[Analysed], list[Guess]] | None, corrections: Mapping[str, Sequence[str]]
) -> Callable[[Analysed], list[Guess]]:
    """A correction's rivals count as other names for it, unless it has real ones."""

    def guesses(analysed: Analysed) -> list[Guess]:
        found = guess(analysed) if guess else []
        for word, rivals in corrections.items():
            start = analysed.typed.text.find(word)
            if start >= 0 and all(other.end <= start or start + len(word) <= other.start for other in found):
                found = found + [Guess(start, start + len(word), rival, forms_of(rival)) for rival in rivals]
        return sorted(found)

    return guesses
