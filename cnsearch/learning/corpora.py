"""What each language does before the common steps: its tagger learns first, and its seeds are chosen its own way."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from cnsearch.chunking.groups import MIN_TOKENS, adapted
from cnsearch.chunking.validated import bootstrap
from cnsearch.learning.counting import Nouns, complete_compounds, corpus_seeds, unspaced_compounds, usable_seed
from cnsearch.learning.learner import learn_grammar
from cnsearch.learning.splits import apply_splits, learn_misread, learn_splits
from cnsearch.model.grammar import Grammar
from cnsearch.tagging.english import EnglishTagger
from cnsearch.tagging.english_words import TOKEN
from cnsearch.tagging.morphemes import Stretch
from cnsearch.tagging.tagger import english_stretches

_FEW_SEEDS = 1000
_PROSE_WORDS = 12


class KoreanCorpus:
    def __init__(self) -> None:
        self.size = 0
        self._corpus: list[Stretch] = []
        self._unspaced: Counter[Nouns] = Counter()

    def add(self, stretch: Stretch) -> None:
        self._unspaced.update(unspaced_compounds(stretch))
        stretch.spans = []
        self._corpus.append(stretch)
        self.size += len(stretch.morphemes)

    def grammar(self, given: set[Nouns], announce: Callable[[str], None]) -> Grammar | None:
        if not self._corpus:
            return None
        complete = complete_compounds(self._corpus)
        seeds = set(filter(usable_seed, given)) | corpus_seeds(self._unspaced)
        if len(seeds) < _FEW_SEEDS:  # too little text to be choosy
            seeds |= given | corpus_seeds(complete)
        splits = learn_splits(complete, seeds)
        apply_splits(self._corpus, splits)
        return learn_grammar(self._corpus, seeds, {"splits": splits, "misread": learn_misread(complete)}, announce)


class EnglishCorpus:
    """Only passages of prose count: the names and citations in a Korean text would teach the tagger nothing."""

    def __init__(self, general: Mapping[str, Any] | None) -> None:
        """``general`` is the lexicon to adapt."""
        self._general = general
        self.size = 0
        self._texts: list[str] = []

    def add(self, chunk: str) -> None:
        for text in english_stretches(chunk):
            if (words := len(text.split())) >= _PROSE_WORDS or (text is chunk and words):
                self._texts.append(text)
                self.size += words

    def grammar(self, given: set[Nouns], announce: Callable[[str], None]) -> Grammar | None:
        if self.size < MIN_TOKENS or not (lexicon := bootstrap(TOKEN.findall(text) for text in self._texts)):
            return None
        if self._general:
            lexicon = adapted(lexicon, self._general)
        tagger = EnglishTagger(lexicon)
        corpus = [Stretch(each.language, each.morphemes, []) for each in map(tagger.tag, self._texts)]
        return learn_grammar(corpus, given | corpus_seeds(complete_compounds(corpus)), lexicon, announce)
