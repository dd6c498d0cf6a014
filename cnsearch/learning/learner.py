"""The steps of section 4 in order, for any language."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from cnsearch.learning.counting import Nouns, complete_compounds, statistics_of
from cnsearch.learning.extraction import algorithm_1, algorithm_2, with_back_off
from cnsearch.learning.precision import algorithm_3, apply_rules, joins_adjacent_nouns, seed_mi
from cnsearch.model.grammar import Grammar
from cnsearch.tagging.morphemes import Stretch


def learn_grammar(
    corpus: list[Stretch], seeds: set[Nouns], lexicon: Mapping[str, Any], announce: Callable[[str], None]
) -> Grammar | None:
    """``None`` if the text is too little: a rule needs two seeds that each occur three times."""
    language = corpus[0].language
    announce("counting compounds")
    complete = complete_compounds(corpus)
    initial = statistics_of(complete, language.joiner)

    announce("extracting rules")
    written = algorithm_1(corpus, seeds, reorders=language.reorders)
    rules, negative = algorithm_2(with_back_off(written))
    if not rules:
        return None

    announce("learning rule precision")
    # Names and set phrases have a very high MI and only one spelling. Their plain mean is above nearly every compound
    # that a rule could find, so each seed counts once for each time that it is written apart.
    apart: Counter[Nouns] = Counter()
    for ((_, tags, _, positions), seed), count in written.items():
        if not joins_adjacent_nouns(tags, positions):
            apart[seed] += count
    plain_mean = seed_mi(dict.fromkeys(seeds, 1), initial)
    threshold = {size: mean or plain_mean[size] for size, mean in seed_mi(apart, initial).items()}
    rules, statistics, cycles = algorithm_3(rules, apply_rules(rules, corpus), initial, threshold)
    report = {
        "learned": True,
        "morphemes": sum(len(stretch.morphemes) - 2 for stretch in corpus),
        "complete_compounds": _histogram(Counter(map(len, complete))),
        "seeds": len(seeds),
        "seeds_found": len({seed for _, seed in written}),
        "seed_mi": {str(size): value for size, value in threshold.items()},
        "plain_seed_mi": {str(size): value for size, value in plain_mean.items()},
        "rules": len(rules),
        "rules_by_length": _histogram(Counter(len(rule.tags) for rule in rules)),
        "negative_rules": negative,
        "precision_per_cycle": [round(value, 4) for value in cycles],
    }
    return Grammar(rules, threshold, lexicon, report, lambda: statistics)


def _histogram(counts: Counter[int]) -> dict[str, int]:
    return {str(size): counts[size] for size in sorted(counts)}
