"""The algorithm as the paper gives it (section 3). ``validated`` is the default; this is kept to compare with."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product
from statistics import fmean

from cnsearch.tagging.english_words import EDGE_TAG, OPEN_CLASSES, PUNCTUATION, closed_class

THRESHOLD = 0.5

Sentence = Sequence[str]
Context = tuple[str, str]

_MERGED = {"POSS": "DET", "OBJ": "PRON", "PART": "PREP", "DEGREE": "GRAD"} | dict.fromkeys(PUNCTUATION, "PUNCT")


def _closed(word: str) -> str | None:
    """An empty word is the edge of a sentence."""
    tag = closed_class(word.upper() if word.endswith("b-") else word) if word else EDGE_TAG
    return None if tag is None or tag == "FADV" else _MERGED.get(tag, tag)


def accuracy(positive: int, negative: int) -> float:
    """Formula 1."""
    return (positive + 1) / (positive + negative + 1)


def verb_forms(verb: str) -> set[str]:
    base = verb.removesuffix("e")
    return {verb, verb + "s", verb + "es", base + "ed", base + "ing"}


class Published:
    """Bootstraps on tokenised sentences. Each of the three taggings has one tag for each token, in order."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self._words: list[str] = [""]
        for sentence in sentences:
            self._words += (*(token.lower() for token in sentence), "")
        self._closed = list(map(_closed, self._words))
        self._open = [at for at, tag in enumerate(self._closed) if tag is None]
        self._vocabulary = {self._words[at] for at in self._open}
        self.validation_sets: dict[str, set[str]] = {tag: set() for tag in OPEN_CLASSES}
        self.rules: dict[Context, dict[str, float]] = defaultdict(dict)
        self.iterations = 0
        self._initialize()

    def _admit(self, word: str, tag: str) -> None:
        self.validation_sets[tag] |= verb_forms(word) & self._vocabulary if tag == "V" else {word}
        if tag == "ADJ" and word + "ly" in self._vocabulary:
            self.validation_sets["ADV"].add(word + "ly")

    def _initialize(self) -> None:
        """The four seed rules of Table 1; the fourth, ADJ-ly, is in ``_admit``."""
        closed = self._closed
        for at in self._open:
            context = closed[at - 1], closed[at + 1]
            if context == ("DET", "PREP"):
                self._admit(self._words[at], "N")
            elif context == ("TO", "DET"):
                self._admit(self._words[at], "V")
            elif context == ("GRAD", "PUNCT") and closed[at - 2] == "BE":
                self._admit(self._words[at], "ADJ")

    def _retagged(self) -> list[tuple[str, ...]]:
        """All the tags that each token may have."""
        known = {word: tuple(t for t in OPEN_CLASSES if word in self.validation_sets[t]) for word in self._vocabulary}
        return [(tag,) if tag else known[word] for word, tag in zip(self._words, self._closed, strict=True)]

    def _rule_application(self, tags: list[tuple[str, ...]]) -> None:
        """Step 1."""
        for at in self._open:
            for context in product(tags[at - 1], tags[at + 1]):
                for tag in self.rules.get(context, ()):
                    self._admit(self._words[at], tag)

    def _rule_extraction(self, tags: list[tuple[str, ...]]) -> dict[Context, Counter[str]]:
        """Step 2: the contexts of the words in each validation set."""
        candidates: dict[Context, Counter[str]] = defaultdict(Counter)
        for at in self._open:
            for context in product(tags[at - 1], tags[at + 1]) if tags[at] else ():
                candidates[context].update(tags[at])
        return candidates

    def _rule_validation(self, candidates: dict[Context, Counter[str]]) -> int:
        """Step 3. Returns how many rules are new."""
        learned = 0
        for context, counts in candidates.items():
            for tag, positive in counts.items():
                if (score := accuracy(positive, counts.total() - positive)) > THRESHOLD:
                    learned += tag not in self.rules[context]
                    self.rules[context][tag] = score
        return learned

    def bootstrap(self) -> None:
        """Section 3.4: until no more rules are learned."""
        while True:
            self.iterations += 1
            self._rule_application(self._retagged())
            if not self._rule_validation(self._rule_extraction(self._retagged())):
                return

    def _without_edges(self, tags: Sequence[str]) -> list[str]:
        return [tag for tag, word in zip(tags, self._words, strict=True) if word]

    def baseline(self) -> list[str]:
        """Every open-class token is a noun."""
        return self._without_edges([tag or "N" for tag in self._closed])

    def listed(self) -> list[str]:
        """Tags from the validation sets alone; the rest are nouns. Before ``bootstrap``, the initial tagging."""
        return self._without_edges([tags[0] if tags else "N" for tags in self._retagged()])

    def postprocessed(self) -> list[str]:
        """Section 3.5: the best matching rule decides, or else the mean of the rules with the same left context."""
        by_left: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for (left, _), scores in self.rules.items():
            for tag, score in scores.items():
                by_left[left][tag].append(score)
        tags = self._retagged()
        for at in self._open:  # left to right, so each left context is settled already
            if len(tags[at]) != 1:
                allowed = tags[at] or OPEN_CLASSES
                rules = (self.rules.get(context, {}) for context in product(tags[at - 1], tags[at + 1]))
                matching = [(score, tag) for rule in rules for tag, score in rule.items() if tag in allowed]
                means = ((fmean(scores), tag) for tag, scores in by_left[tags[at - 1][0]].items() if tag in allowed)
                _, best = max(matching or means, default=(0.0, tags[at][0] if tags[at] else "N"))
                tags[at] = (best,)
        return self._without_edges([tag for (tag,) in tags])
