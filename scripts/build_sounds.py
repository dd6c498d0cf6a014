"""Learn how Korean spells foreign words, and write sounds.tsv and syllables.tsv in cnsearch/data.

python scripts/build_sounds.py ../shared/data/ko/kowiki-100k/corpus.jsonl.xz

1. Articles gloss foreign words, as in 마젤란(Magellan). Many glosses are translations. A fifth of the pairs is kept out
   for ``benchmarks.names``.
2. Expectation maximisation learns which jamo each letter gives, and which pairs are sounds at all.
3. That model finds more pairs among the words that keep standing in the same articles. These are common words, so they
   count twice.
4. Letters with their jamo are graphones. A bigram model of them gives the probability of a pair (Li et al. 2004).
5. Syllables are counted in these pairs, and in the other nouns of MeCab's dictionary.
"""

import re
import sys
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise
from math import log, prod
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from build_loanwords import PARTICLE, dictionary_nouns

import cnsearch
from benchmarks.names import glosses, is_held_out
from cnsearch.analysis.spellings.loanwords import is_loanword
from cnsearch.names.sounds import jamo_in_table, symbols_of
from cnsearch.names.transducer import EDGE
from cnsearch.text.resources import DATA

MOST_JAMO, MOST_LETTERS, ROUNDS, SAMPLE = 3, 4, 9, 9000
RARE, UNLIKE, VOWELS = 1e-5, 0.003, "aeiouyw"
LEAST_COUNT, LEAST_PAIRS, DISCOUNT = 3, 2, 0.9
SILENT_LETTERS, SILENT_COST = 9, 3
COMMON, RATIO, TOGETHER = 5000, 30, 0.1


def steps(letters, jamo):
    """Each way in which a letter may give some of the jamo, in the order of the letters."""
    for at, letter in enumerate(letters):
        for start in range(max(len(jamo) - MOST_JAMO * (len(letters) - at), 0), min(MOST_JAMO * at, len(jamo)) + 1):
            for end in range(start, min(start + MOST_JAMO, len(jamo)) + 1):
                yield (at, start), (at + 1, end), (letter, jamo[start:end])


def expected(letters, jamo, chance, by_chance, counts):
    """Add a pair's expected counts, as far as it is a sound and no translation."""
    ways, last = list(steps(letters, jamo)), (len(letters), len(jamo))
    before, after = defaultdict(float, {(0, 0): 1.0}), defaultdict(float, {last: 1.0})
    for start, end, step in ways:
        before[end] += before[start] * chance(step)
    for start, end, step in reversed(ways):
        after[start] += after[end] * chance(step)
    for start, end, step in ways:
        counts[step] += before[start] * chance(step) * after[end] / (before[last] + by_chance)


@cache
def likeness(letter, jamo):
    """The only seed: a vowel gives vowels, and a consonant gives a consonant first."""
    vowels = ["\u1161" <= each <= "\u1175" for each in jamo]
    return 1 if not jamo or (all(vowels) if letter in VOWELS else not vowels[0]) else UNLIKE


def letter_model(pairs, by_chance):
    """P(jamo | letter). It forgets what stays rare."""
    counts = Counter("".join(jamo_of(korean) for korean, _ in pairs))
    shares, known = {jamo: count / counts.total() for jamo, count in counts.items()}, {}

    def chance(step):
        start = 0 if known else (0.15, 0.5, 0.3, 0.05)[len(step[1])] * prod(map(shares.get, step[1]))
        return (start or known.get(step, RARE)) * likeness(*step)

    for number in range(ROUNDS):
        counts, totals = Counter(), Counter()
        for korean, latin in pairs[:: len(pairs) // SAMPLE]:
            expected(latin, jamo_of(korean), chance, by_chance(korean) * (10 if number > 2 else 1e-12), counts)
        for (letter, _), count in counts.items():
            totals[letter] += count
        known = {step: count / totals[step[0]] for step, count in counts.items() if count > number / 5}
    return chance


def aligned(letters, jamo, chance):
    """The likeliest alignment's probability, and the jamo of each letter."""
    best = {(0, 0): (1.0, ())}
    for start, end, step in steps(letters, jamo):
        if start in best and (value := best[start][0] * chance(step)) > best.get(end, (0,))[0]:
            best[end] = value, (*best[start][1], step[1])
    return best.get((len(letters), len(jamo)), (0, ()))


def graphones(letters, given):
    """A silent letter goes with the one before it, unless only the next is a vowel or a consonant as it is."""
    found, waiting = [], ""
    for at, (letter, jamo) in enumerate(zip(letters, given, strict=True)):
        before, own, after = (each in VOWELS for each in f" {letters} "[at : at + 3])
        if jamo:
            found, waiting = [*found, (waiting + letter, jamo)], ""
        elif waiting or not found or (before != own == after and any(given[at + 1 : at + 2])):
            waiting += letter
        else:
            found[-1] = found[-1][0] + letter, found[-1][1]
    return [(EDGE, EDGE), *found, (EDGE, EDGE)]


def graphone_rows(alignments):
    """A bigram model with absolute discounting."""
    words = [graphones(*alignment) for alignment in alignments]
    counts = Counter(each for word in words for each in word[1:])
    kept = [each for each, count in counts.most_common() if count >= LEAST_COUNT and len(each[0]) <= MOST_LETTERS]
    numbers, following = {each: number for number, each in enumerate(kept)}, defaultdict(Counter)
    for word in words:
        for first, second in pairwise(word):
            following[first][second] += 1
    contexts = Counter(each for own in following.values() for each in own)
    shares = {each: count / contexts.total() for each, count in contexts.items()}
    for first in kept:
        total = following[first].total()
        seen = {each: n - DISCOUNT for each, n in following[first].items() if n >= LEAST_PAIRS and each in numbers}
        rest = 1 - sum(seen.values()) / total
        pairs = sorted((numbers[each], round(-10 * log(n / total + rest * shares[each]))) for each, n in seen.items())
        cells = first[0], jamo_in_table(first[1]), f"{-log(shares[first]):.1f}", f"{-log(rest):.1f}"
        yield "\t".join([*cells, " ".join(f"{number} {max(cost, 1)}" for number, cost in pairs)])
    silent = Counter(
        letter for letters, given in alignments for letter, jamo in zip(letters, given, strict=True) if not jamo
    )
    for letter, count in silent.most_common(SILENT_LETTERS):  # for a spelling that no graphone has
        yield f"{letter}\t\t{SILENT_COST - log(count / silent.total()):.1f}"


def syllable_rows(loanwords):
    native = {noun for noun in dictionary_nouns() if not is_loanword(noun)} - loanwords
    kinds = [Counter("".join(words)) for words in (loanwords, native)]
    for syllable in sorted(kinds[0] | kinds[1]):
        yield "\t".join([syllable, *(f"{-log((kind[syllable] + 0.2) / kind.total()):.1f}" for kind in kinds)])


def write(name, heading, rows):
    text = f"# {heading} Learned by scripts/build_sounds.py: see NOTICE.\n" + "".join(f"{row}\n" for row in rows)
    (DATA / name).write_text(text, encoding="utf-8")


def jamo_of(korean):
    return symbols_of(korean).strip(EDGE)


class Aligner:
    def __init__(self, pairs):
        self.syllables = Counter("".join(korean for korean, _ in pairs))
        self.total = self.syllables.total()
        self.chance = letter_model(pairs, self.by_chance)

    def by_chance(self, korean):
        return prod((self.syllables[each] + 1) / self.total for each in korean)

    def odds(self, korean, latin):
        """The log odds that it is a sound, and the jamo of each letter."""
        value, given = aligned(latin, jamo_of(korean), self.chance)
        return log(value / self.by_chance(korean) + 1e-99), korean, given

    def sounds(self, pairs, least):
        """The pairs with at least these log odds for each letter. A last syllable may not belong: 자바섬."""
        for korean, latin in pairs:
            odds, word, given = self.odds(korean, latin)
            if odds > -12 and len(korean) > 2 and (shorter := self.odds(korean[:-1], latin))[0] > odds:
                odds, word, given = shorter
            if odds > least * len(latin):
                yield (word, latin), given


def neighbours(texts):
    """Korean and Latin words that keep standing in the same articles."""
    bare = cache(lambda word: PARTICLE.sub("", word))
    counts, together = Counter(), Counter()
    articles = [
        (set(map(bare, re.findall("[가-힣]{2,}", text))), set(re.findall("[a-z]{3,15}", text.lower())))
        for text in texts
    ]
    for korean, latin in articles:
        counts.update(korean | latin)
    for korean, latin in articles:
        own = [word for word in korean if 1 < counts[word] < COMMON and 1 < len(word) < 9]
        for other in (word for word in latin if counts[word] > 1 and not is_held_out(word)):
            near = (word for word in own if counts[other] / RATIO < counts[word] < counts[other] * RATIO)
            together.update((word, other) for word in near if 1.2 < len(other) / len(word) < 3.6)
    return [pair for pair, count in together.items() if count > 1 and count >= TOGETHER * counts[pair[1]]]


def starts_alike(korean, latin, chance):
    return any(chance((latin[0], jamo_of(korean)[:size])) > 0.001 for size in (1, 2))


def main(corpus):
    texts = [document.text for document in cnsearch.read(corpus)]
    glossed = sorted({pair for text in texts for pair in glosses(text) if not is_held_out(pair[1])})
    aligner = Aligner(glossed)
    seeds = dict(aligner.sounds(glossed, 0.1))
    near = [pair for pair in sorted(neighbours(texts)) if starts_alike(*pair, aligner.chance)]
    mined = dict(aligner.sounds(near, 0.45))
    print(f"{len(seeds):,} of {len(glossed):,} glosses are sounds, and {len(mined):,} of {len(near):,} neighbours.")
    alignments = [(latin, given) for found in (seeds, mined, mined) for (_, latin), given in found.items()]
    write(
        "sounds.tsv", "The graphones of loanwords, as cnsearch/names/sounds.py reads them.", graphone_rows(alignments)
    )
    loanwords = {korean for korean, _ in seeds | mined}
    write("syllables.tsv", "A syllable, and its -log P in loanwords and in other nouns.", syllable_rows(loanwords))


if __name__ == "__main__":
    main(sys.argv[1])
