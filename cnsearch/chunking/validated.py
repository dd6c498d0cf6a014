"""The default: the paper's loop, with the improvements that its section 5 proposes.

As published, a word joins a class on one sighting in one rule, and errors spread. Here a word has a *share* of each
class, earned over all its occurrences, so words are validated as well as rules. Endings are evidence too.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cnsearch.tagging.english_words import EDGE_TAG, OPEN_CLASSES, closed_class, is_acronym, shape, suffix_priors

Shares = NDArray[np.float64]

ITERATIONS = 3
"""Further ones let the classes drift."""
_SHAPE_EVIDENCE = 2.0
"""A word's ending counts as much as this many sightings."""
_SEED_EVIDENCE = 2.0
_RULE_SMOOTHING = 20.0
_MIN_SIGHTINGS = 2

# Left tags, right tags (none for any) and class. The first two are the paper's; its other two are in ``_seeds``.
_SEED_RULES = (
    ("DET POSS", "PREP", "N"),
    ("TO", "DET POSS OBJ", "V"),
    ("PRON MODAL", "DET POSS OBJ PRON SUB TO PART", "V"),
)


def _normalized(rows: Shares) -> Shares:
    result: Shares = rows / rows.sum(axis=-1, keepdims=True)
    return result


def _sums(groups: NDArray[Any], rows: Shares, size: int) -> Shares:
    return np.stack([np.bincount(groups, column, size) for column in rows.T], axis=1).astype(np.float64)


class _Corpus:
    """Tokens as numbers. Tags 0 to 3 are the open classes."""

    def __init__(self, sentences: Iterable[Sequence[str]]) -> None:
        self.tag_numbers = {tag: number for number, tag in enumerate((*OPEN_CLASSES, EDGE_TAG))}
        self.entries: dict[tuple[str, str], int] = {}
        """Each open-class word with its shape."""
        seen: dict[tuple[str, bool], tuple[int, int]] = {}
        edge = self.tag_numbers[EDGE_TAG], -1
        coded = [edge, edge]
        for sentence in sentences:
            for token in sentence:
                key = token, coded[-1][0] in (edge[0], self.tag_numbers.get("OPEN"))
                coded.append(seen.get(key) or seen.setdefault(key, self._code(*key)))
            coded.append(edge)
        self.tags, words = np.array(coded).T
        self.places = np.flatnonzero(words >= 0)
        self.words = words[self.places]

    def _code(self, token: str, opens_sentence: bool) -> tuple[int, int]:
        if not is_acronym(token) and (closed := closed_class(token)):
            return self.tag_numbers.setdefault(closed, len(self.tag_numbers)), -1
        entry = token.lower(), shape(token, opens_sentence=opens_sentence)
        return 0, self.entries.setdefault(entry, len(self.entries))

    def beside(self, offset: int, tags: str) -> NDArray[np.bool_]:
        """Which open-class tokens have one of these closed classes at that distance."""
        return np.isin(self.tags[self.places + offset], [self.tag_numbers.get(tag, -1) for tag in tags.split()])


def _seeds(corpus: _Corpus) -> Shares:
    """Each word's sightings in the seed rules, and the evidence of its other forms."""
    hits = np.zeros((len(corpus.words), len(OPEN_CLASSES)))
    for left, right, tag in _SEED_RULES:
        hits[corpus.beside(-1, left) & corpus.beside(1, right), OPEN_CLASSES.index(tag)] = 1
    hits[corpus.beside(-2, "BE") & corpus.beside(-1, "GRAD DEGREE") & corpus.beside(1, "STOP COMMA"), 2] = 1
    return _sums(corpus.words, hits, len(corpus.entries))


def _form_priors(corpus: _Corpus) -> Shares:
    """Bound morphemes: a word with an -ly form may be an adjective; one with no -ed or -ing form is seldom a verb."""
    vocabulary = {word for word, _ in corpus.entries}
    priors = np.array([suffix_priors()[form] for _, form in corpus.entries]).reshape(-1, len(OPEN_CLASSES))
    for (word, form), row in zip(corpus.entries, priors, strict=True):
        if form in ("Capital", "hy-phen", "ed", "ing"):
            continue
        if word + "ly" in vocabulary and word + "s" not in vocabulary:
            row[2] *= 8
        base = word.removesuffix("s").removesuffix("e")
        stems = base, base + base[-1:], base[:-1] + "i", base[:-1] + "y"
        row[1] *= 1.5 if any(stem + ending in vocabulary for stem in stems for ending in ("ed", "ing")) else 0.3
    return _normalized(priors)


def _rule_weights(left: NDArray[Any], right: NDArray[Any], shares: Shares, size: int) -> Shares:
    """For each <left X right>, how much likelier each class is there than anywhere. Rare rules lean on their halves."""
    overall = shares.mean(axis=0)
    halves = [_normalized(_sums(side, shares, size) + _RULE_SMOOTHING * overall) for side in (left, right)]
    expected = _normalized(halves[0][:, None] * halves[1][None, :] / overall).reshape(size * size, -1)
    sightings = _sums(left * size + right, shares, size * size)
    weights: Shares = _normalized(sightings + _RULE_SMOOTHING * expected) / overall
    return weights


def bootstrap(sentences: Iterable[Sequence[str]]) -> dict[str, Any]:
    """The lexicon of an ``EnglishTagger``, learned from tokenised sentences."""
    corpus = _Corpus(sentences)
    if not corpus.entries:
        return {}
    size, priors = len(corpus.tag_numbers), _form_priors(corpus)
    evidence = _SHAPE_EVIDENCE * priors + _SEED_EVIDENCE * _seeds(corpus)
    words = _normalized(evidence)
    tokens = words[corpus.words]
    for _ in range(ITERATIONS):
        corpus.tags[corpus.places] = tokens.argmax(axis=1)  # retagging
        left, right = corpus.tags[corpus.places - 1], corpus.tags[corpus.places + 1]
        rules = _rule_weights(left, right, tokens, size)  # rule extraction and validation
        tokens = _normalized(words[corpus.words] * rules[left * size + right])  # rule application
        words = _normalized(evidence + _sums(corpus.words, tokens, len(words)))  # word validation

    groups: dict[str, list[str]] = {}
    sightings = np.bincount(corpus.words).tolist()
    for (word, form), shares, count in zip(corpus.entries, words.tolist(), sightings, strict=True):
        if form != "Capital" and count >= _MIN_SIGHTINGS:
            groups.setdefault(" ".join(str(2 * round(50 * share)) for share in shares), []).append(word)
    contexts = (f"{left} {right}" for left in corpus.tag_numbers for right in corpus.tag_numbers)
    return {
        "words": {key: " ".join(sorted(group)) for key, group in sorted(groups.items())},
        "rules": dict(zip(contexts, rules.round(3).tolist(), strict=True)),
    }
