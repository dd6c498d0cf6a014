"""Section 4.1: statistics of complete compounds, and seeds taken from the corpus itself."""

from collections import Counter
from collections.abc import Iterator

from cnsearch.model.statistics import Statistics
from cnsearch.tagging.language import noun_runs
from cnsearch.tagging.morphemes import Stretch

Nouns = tuple[str, ...]

MIN_COUNT = 2
"""A compound is "a noun sequence that appears frequently": one sighting gives a high MI and no evidence."""

_CORPUS_SEED_COUNT = 3
_CORPUS_SEEDS = 30_000


def complete_compounds(corpus: list[Stretch]) -> Counter[Nouns]:
    """How often each complete sequence of one to three nouns occurs."""
    return Counter(
        tuple([morpheme.form for morpheme in stretch.morphemes[start:end]])
        for stretch in corpus
        for start, end in noun_runs(stretch)
        if end - start <= 3
    )


def unspaced_compounds(stretch: Stretch) -> Iterator[Nouns]:
    """The complete compounds that were written as one word. The stretch must have offsets."""
    spans = stretch.spans
    for start, end in noun_runs(stretch):
        if 2 <= end - start <= 3 and all(spans[at][1] == spans[at + 1][0] for at in range(start, end - 1)):
            yield tuple(morpheme.form for morpheme in stretch.morphemes[start:end])


def usable_seed(nouns: Nouns) -> bool:
    """One-syllable parts (옆 문) meet by chance too often to say anything about a rule."""
    return 2 <= len(nouns) <= 3 and min(map(len, nouns)) > 1


def corpus_seeds(compounds: Counter[Nouns]) -> set[Nouns]:
    """The commonest of the given compounds."""
    frequent = [nouns for nouns, count in compounds.items() if count >= _CORPUS_SEED_COUNT and usable_seed(nouns)]
    return set(sorted(frequent, key=lambda nouns: (-compounds[nouns], nouns))[:_CORPUS_SEEDS])


def statistics_of(complete: Counter[Nouns], joiner: str) -> Statistics:
    nouns: Counter[str] = Counter()
    compounds: Counter[str] = Counter()
    heads: Counter[str] = Counter()
    modifiers: Counter[str] = Counter()
    for run, count in complete.items():
        for noun in run:
            nouns[noun] += count
        if len(run) > 1:
            compounds[joiner.join(run)] += count
            heads[run[-1]] += count
            for noun in run[:-1]:
                modifiers[noun] += count
        if len(run) == 3:  # three-noun MI needs P(x,y) and P(y,z)
            compounds[joiner.join(run[:2])] += count
            compounds[joiner.join(run[1:])] += count
    return Statistics(
        nouns.total(), _frequent(nouns), _frequent(compounds), _frequent(heads), _frequent(modifiers), joiner
    )


def _frequent(counts: Counter[str]) -> dict[str, float]:
    return {term: count for term, count in counts.items() if count >= MIN_COUNT}
