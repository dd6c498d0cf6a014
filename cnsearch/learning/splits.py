"""Compounds that the tagger gets wrong when they are written as one word.

MeCab reads 전기 자동차 as two nouns and may read the same word unspaced as one. Where the seeds or the corpus show
the two nouns, the model tells the tagger to cut there, so that all spellings give one compound.
With no sentence around it, as in a query, MeCab may also miss the nouns altogether: 계약해지 becomes 계약+하+지.
"""

from collections import Counter
from itertools import takewhile

from cnsearch.learning.counting import Nouns, usable_seed
from cnsearch.tagging.korean import KoreanTagger, noun_morphemes
from cnsearch.tagging.morphemes import Morpheme, Stretch
from cnsearch.text.hangul import is_syllable

_MIN_MISREAD = 3
_MIN_SPACED = 2
_MIN_SPACED_SHARE = 0.02  # below this, the two nouns are a typing slip or the tagger's own miscut


def learn_splits(complete: Counter[Nouns], seeds: set[Nouns]) -> dict[str, Nouns]:
    tagger = KoreanTagger({})
    splits: dict[str, Nouns] = {}
    attested = [
        nouns
        for nouns, count in complete.most_common()
        if count >= _MIN_SPACED and usable_seed(nouns) and count >= _MIN_SPACED_SHARE * complete["".join(nouns),]
    ]
    for nouns in [*attested, *sorted(seeds)]:
        word = "".join(nouns)
        if word not in splits and all(map(is_syllable, word)):
            morphemes = tagger.tag([word])[0].morphemes[1:-1]
            if (word,) in complete or (len(morphemes) == 1 and morphemes[0].is_noun):
                splits[word] = nouns
    return dict(sorted(splits.items()))


def learn_misread(complete: Counter[Nouns]) -> dict[str, Nouns]:
    """The corpus's compounds in which the tagger, given the bare word, finds something other than nouns."""
    tagger = KoreanTagger({})
    misread: dict[str, Nouns] = {}
    for nouns, count in complete.most_common():
        if count < _MIN_MISREAD:
            break
        word = "".join(nouns)
        if len(nouns) == 2 and usable_seed(nouns) and all(map(is_syllable, word)) and word not in misread:
            morphemes = tagger.tag([word])[0].morphemes[1:-1]
            is_nouns = all(morpheme.is_noun for morpheme in morphemes)
            if not is_nouns and not _is_noun_and_particle(morphemes, complete, count):
                misread[word] = nouns
    return dict(sorted(misread.items()))


def _is_noun_and_particle(morphemes: list[Morpheme], complete: Counter[Nouns], count: int) -> bool:
    """Whether the tagger's reading is the likelier one: its nouns alone are commoner than the compound."""
    nouns = tuple(takewhile(lambda morpheme: morpheme.is_noun, morphemes))
    is_particle = all(morpheme.tag.startswith("J") for morpheme in morphemes[len(nouns) :])
    return is_particle and complete[tuple(noun.form for noun in nouns)] > count


def apply_splits(corpus: list[Stretch], splits: dict[str, Nouns]) -> None:
    """Cut the nouns of a tagged corpus as the tagger will from now on."""
    cut = {word: noun_morphemes(nouns) for word, nouns in splits.items()}
    for stretch in corpus:
        stretch.morphemes = [
            piece for m in stretch.morphemes for piece in (cut[m.form] if m.form in cut and m.is_noun else (m,))
        ]
