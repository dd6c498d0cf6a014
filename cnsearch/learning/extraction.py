"""Section 4.2: Algorithm 1 extracts rules from where seeds occur, and Algorithm 2 selects among them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations

from cnsearch.learning.counting import Nouns
from cnsearch.model.rules import ANY, Rule
from cnsearch.tagging.morphemes import BOUNDARY, Morpheme, Stretch

MAX_TAGS = 7
"""The longest sub-string. The paper bounds it by the clause alone, and 1.6% of its rules have six tags or more."""

_NEGATIVE = "!"

Template = tuple[str, tuple[str, ...], str, tuple[int, ...]]
"""Front tag, sub-string tags, rear tag and synthesis positions (Table 5)."""


def algorithm_1(corpus: Iterable[Stretch], seeds: set[Nouns], *, reorders: bool) -> Counter[tuple[Template, Nouns]]:
    """How often each seed wrote each rule: a rule is written wherever a seed's nouns stand within one clause."""
    # By first and last noun in the text: the middle noun if any, the seed, and the order that restores it.
    wanted: dict[str, dict[str, list[tuple[str | None, Nouns, tuple[int, ...]]]]] = defaultdict(dict)
    for seed in sorted(seeds):
        natural = tuple(range(len(seed)))
        for order in permutations(natural) if reorders and len(set(seed)) == len(seed) else [natural]:
            middle = seed[order[1]] if len(seed) == 3 else None
            restore = tuple(order.index(noun) for noun in natural)
            wanted[seed[order[0]]].setdefault(seed[order[-1]], []).append((middle, seed, restore))

    written: Counter[tuple[Template, Nouns]] = Counter()
    for stretch in corpus:
        morphemes = stretch.morphemes
        for start, first in enumerate(morphemes):
            if not first.is_noun or first.form not in wanted:
                continue
            by_last = wanted[first.form]
            for end in range(start + 1, start + MAX_TAGS):
                last = morphemes[end]
                if last.symbol == BOUNDARY:
                    break
                if last.is_noun:
                    for middle, seed, restore in by_last.get(last.form, ()):
                        for places in _places(morphemes, start, end, middle):
                            positions = tuple(places[i] for i in restore)
                            # Only a function word, such as "of", can turn the order of nouns around.
                            if positions == places or not all(m.is_noun for m in morphemes[start:end]):
                                written[_template(morphemes, start, end, positions), seed] += 1
    return written


def _places(morphemes: list[Morpheme], start: int, end: int, middle: str | None) -> Iterator[tuple[int, ...]]:
    if middle is None:
        yield 0, end - start
        return
    for at in range(start + 1, end):
        if morphemes[at].is_noun and morphemes[at].form == middle:
            yield 0, at - start, end - start


def _template(morphemes: list[Morpheme], start: int, end: int, positions: tuple[int, ...]) -> Template:
    inner = (_NEGATIVE + m.form if m.is_negative else m.symbol for m in morphemes[start + 1 : end])
    tags = (morphemes[start].symbol, *inner, morphemes[end].symbol)
    return morphemes[start - 1].context, tags, morphemes[end + 1].context, positions


def with_back_off(written: Counter[tuple[Template, Nouns]]) -> Counter[tuple[Template, Nouns]]:
    """Count each rule again without its front tag, and without both: these serve contexts too rare to learn."""
    widened = written.copy()
    for ((_, tags, rear, positions), seed), count in written.items():
        widened[(ANY, tags, rear, positions), seed] += count
        widened[(ANY, tags, ANY, positions), seed] += count
    return widened


def algorithm_2(written: Counter[tuple[Template, Nouns]]) -> tuple[list[Rule], int]:
    """The rules to keep, those with the most seeds first, and how many were discarded for a negative item."""
    seeds = Counter(template for (template, _), count in written.items() if count > 2)  # step 1
    selected = sorted((t for t, count in seeds.items() if count >= 2), key=lambda t: (-seeds[t], t))  # step 2
    rules = [Rule(*t) for t in selected if not any(tag.startswith(_NEGATIVE) for tag in t[1])]  # step 3
    return rules, len(selected) - len(rules)
