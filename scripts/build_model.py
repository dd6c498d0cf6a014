"""Rebuild the model that ships with the package.

python scripts/build_model.py ../shared/data [ko] [en]

A language that is not named keeps its present grammar. NOTICE credits the sources.
"""

import json
import sys
from pathlib import Path

from cnsearch import Document, Model
from cnsearch.learning.corpora import EnglishCorpus, KoreanCorpus
from cnsearch.learning.inputs import parse_seeds
from cnsearch.learning.learn import contents
from cnsearch.model.model import SHIPPED, grammar_of, model_of
from cnsearch.reading.disk.opening import read_lines
from cnsearch.reading.terminology import read_terminology
from cnsearch.tagging.tagger import Tagger


def korean(data):
    tagger, corpus = Tagger({}), KoreanCorpus()
    seeds = {seed for path in (data / "ko/seeds").iterdir() for seed in parse_seeds(read_lines(path), path, tagger)}
    for chunk in contents([data / "ko/kowiki-100k/corpus.jsonl.xz"], None):
        if (stretch := tagger.stretches(chunk)[0]).language.code == "ko":
            corpus.add(stretch)
    return corpus.grammar(seeds, print)


def english(data):
    """The CRAFT articles and three ontologies' definitions. ChEBI's follow a few templates, and are left out."""
    corpus = EnglishCorpus(None)
    ontologies = (data / "en/terminology" / name for name in ("hp.obo.xz", "mondo.jsonl.xz", "uberon.jsonl.xz"))
    definitions = [Document(c.id, c.definition) for path in ontologies for c in read_terminology(path)]
    for chunk in contents([data / "en/bracketing/craft-text.jsonl.xz", *definitions], None):
        corpus.add(chunk)
    return corpus.grammar(set(), print)


def main(data, codes):
    learners = {"ko": korean, "en": english}
    grammars = {c: learners[c](data) if c in (codes or learners) else grammar_of(Model.default(), c) for c in learners}
    model_of(grammars).save(SHIPPED)
    for code, grammar in grammars.items():
        print(code, json.dumps(grammar.report))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
