"""Proposing a user dictionary and synonyms from an index's own text."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import NOUN
from cnsearch.analysis.spellings.loanwords import is_loanword
from cnsearch.names.documents import Documents, forms_of
from cnsearch.names.guessing import Guesser
from cnsearch.names.sounds import foreignness
from cnsearch.query.analysis import analyse
from cnsearch.query.nodes import AnyOf
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.tagging.english_words import closed_class, is_acronym
from cnsearch.tagging.stemmer import stem as english_stem
from cnsearch.text.hangul import jamo_of
from cnsearch.text.normalize import normalize

_SAMPLE_CHARACTERS, _DOCUMENT_CHARACTERS = 10_000_000, 200_000
_WORD = re.compile(r"(?<![^\W_])[가-힣]{2,14}+|(?<![A-Za-z0-9])[A-Za-z]{2,20}+(?![0-9])")
_ALWAYS = "의", "에", "에서", "에는", "에서는", "에게", "도", "만", "부터", "까지", "입니다"
_AFTER_A_VOWEL, _AFTER_A_CONSONANT = ("를", "는", "가", "와", "로"), ("을", "은", "이", "과", "으로")
_ONLY_AFTER_A_NOUN = frozenset(("의", "에", "에서", "를", "을", "와", "과", "으로"))
_NOUN_TAGS = "NN", "NR", "XPN", "XSN", "XR", "MM", "UNKNOWN"
_LEAST_USES, _FOREIGN, _GUESSED = 2, 2.0, 2000
_USES_IN_A_DOCUMENT = 10
_BEFORE, _AFTER = 25, 35


class Finding(NamedTuple):
    """Why a line is proposed."""

    documents: int
    """How many documents have the word, or the rarer of the two names."""
    example: str
    """A place where it stands."""


@dataclass(frozen=True)
class Discovery:
    """What ``Index.discover`` proposes, the commonest first. Read the lines before you use them: some are wrong."""

    words: list[str]
    """Words that the tagger cuts, as lines that ``dictionary=`` takes."""
    synonyms: list[str]
    """Pairs of names, as lines that ``synonyms=`` takes."""
    findings: Mapping[str, Finding]
    """For each of those lines, a count and an example."""


def _written_words(segments: Sequence[LiveSegment]) -> Counter[str]:
    """Those of a large index come from a sample, which the documents' ids choose."""
    places = [
        (hashed, at, number)
        for at, live in enumerate(segments)
        for hashed, number in zip(live.segment.id_hashes.tolist(), live.segment.id_order.tolist(), strict=True)
        if live.live is None or live.live[number]
    ]
    words, left = Counter[str](), _SAMPLE_CHARACTERS
    for _, at, number in sorted(places):
        segment = segments[at].segment
        text = f"{segment.title(number)}\n{segment.text(number, 0, _DOCUMENT_CHARACTERS)}"
        words.update(_WORD.findall(normalize(text)))
        if (left := left - len(text)) < 0:
            break
    return words


def _stems(words: Counter[str]) -> dict[str, Counter[str]]:
    """Each way to take a particle off a Korean word, with the particles that each stem has. "" stands for none."""
    stems: dict[str, Counter[str]] = defaultdict(Counter)
    for word, count in words.items():
        for size in range(min(4, len(word) - 1)) if not word.isascii() else ():
            stem, particle = word[: len(word) - size], word[len(word) - size :]
            final = jamo_of(stem[-1])[2]
            fitting = (
                _AFTER_A_VOWEL if final == " " else (*_AFTER_A_CONSONANT, "로") if final == "ㄹ" else _AFTER_A_CONSONANT
            )
            if not particle or particle in _ALWAYS or particle in fitting:
                stems[stem][particle] += count
    return stems


def _nouns(stems: Mapping[str, Counter[str]]) -> list[str]:
    """The stems that may be nouns, the commonest first. A loanword needs no particle to show it."""

    def is_noun(stem: str) -> bool:
        if any(stem[-size:] in stems.get(stem[:-size], ()) and _cases(stems[stem[:-size]]) > 1 for size in (1, 2)):
            return False  # 메뉴에 has particles of its own
        return _cases(stems[stem]) > 0 or (len(stem) > 2 and foreignness(stem) > _FOREIGN)

    found = [stem for stem, own in stems.items() if own.total() >= _LEAST_USES and is_noun(stem)]
    return sorted(found, key=lambda stem: (-stems[stem].total(), stem))


def _cases(particles: Counter[str]) -> int:
    return len(_ONLY_AFTER_A_NOUN.intersection(particles))


def _is_cut(documents: Documents, stem: str, stems: Mapping[str, Counter[str]]) -> bool:
    """Whether the tagger makes pieces of it that are no words. 재+발급, 카드+사 and 정보+검색 are right."""
    if documents.terms.count(NOUN, stem) > max(stems[stem].total() / _USES_IN_A_DOCUMENT, _LEAST_USES):
        return False  # in the documents, it is mostly left whole
    stretch = documents.tagged(stem + stems[stem].most_common(1)[0][0])
    placed = list(zip(stretch.morphemes, stretch.spans, strict=True))[1:-1]
    pieces = [(morpheme.tag, stem[start:end]) for morpheme, (start, end) in placed if start < len(stem)]
    if len(pieces) < 2 or pieces[-1][0] == "XSN" or (pieces[-1][0][0] in "EJVX" and _cases(stems[stem]) < 2):
        return False
    is_foreign = foreignness(stem) > _FOREIGN
    if not is_foreign and (len(stem) < 3 or not all(tag.startswith(_NOUN_TAGS) for tag, _ in pieces)):
        return False
    inner = pieces[pieces[0][0] in ("XPN", "MM") :]
    known = [
        len(text) > 1 and (text in stems or (tag == "NNG" and (not is_foreign or is_loanword(text))))
        for tag, text in inner
    ]
    has_suffix = len(inner) > 1 and len(inner[-1][1]) == 1 and (not is_foreign or foreignness(stem[-1]) < _FOREIGN)
    return not all(known[:-1] if has_suffix else known)


def _cut_words(documents: Documents, nouns: list[str], stems: Mapping[str, Counter[str]]) -> Iterator[str]:
    """A compound of such a word is left out, because the word's own line mends it."""
    for stem in nouns:
        if _is_cut(documents, stem, stems):
            inside = {stem[a:b] for a in range(len(stem)) for b in range(a + 3, len(stem) + 1)} - {stem}
            known = (part for part in inside if part in stems and stems[part].total() * 2 >= stems[stem].total())
            if not any(len(stems[part]) > 1 and _is_cut(documents, part, stems) for part in known):
                yield stem


def _pairs(guesser: Guesser, analyzer: Analyzer, words: Sequence[str]) -> Iterator[tuple[str, str]]:
    for short in guesser.defined.shorts():
        yield from ((short, name) for name in guesser.defined.names_of(short))
    for word in words:
        for start, end, name, _ in guesser.guesses(analyse(analyzer, word, word, keyword_rules=True)):
            if name and end - start == len(word):
                yield word, name


def _example(documents: Documents, word: str) -> str:
    for text in documents.texts_with(word):
        if (at := text.lower().find(word.lower())) >= 0:
            return " ".join(text[max(at - _BEFORE, 0) : at + len(word) + _AFTER].split())
    return word


def discover(segments: Sequence[LiveSegment], analyzer: Analyzer, limit: int) -> Discovery:
    guesser, written = Guesser(segments, analyzer.tagger), _written_words(segments)
    documents, stems = guesser.documents, _stems(written)
    nouns = _nouns(stems)
    cut = {word: documents.with_any(AnyOf((), (word,))) for word in islice(_cut_words(documents, nouns, stems), limit)}
    latin = sorted((word for word in written if word.isascii()), key=lambda word: (-written[word], word))
    pairs: dict[frozenset[str], tuple[int, str, str]] = {}
    for one, other in _pairs(guesser, analyzer, nouns[:_GUESSED] + latin[: _GUESSED // 2]):
        if (key := frozenset(english_stem(name.replace(" ", "")) for name in (one, other))) not in pairs:
            pairs[key] = -min(documents.with_any(forms_of(name)) for name in (one, other)), one, other
    best = [pair for pair in sorted(pairs.values()) if is_acronym(pair[1]) or not closed_class(pair[1])][:limit]
    names = {f"{one}, {other}": Finding(-count, _example(documents, one)) for count, one, other in best}
    words = {word: Finding(cut[word], _example(documents, word)) for word in sorted(cut, key=lambda w: (-cut[w], w))}
    return Discovery(list(words), list(names), words | names)
