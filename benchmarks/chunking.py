"""Tables 2 and 3 of Eichler and Neumann 2010 beside ours. The gold tags only score.

python -m benchmarks.chunking ../shared/data/en/conll2000/train.txt.xz
"""

import re
import sys
import time
from itertools import accumulate, pairwise
from pathlib import Path

from benchmarks.report import print_table
from cnsearch import Model
from cnsearch.chunking.groups import noun_groups
from cnsearch.chunking.published import Published
from cnsearch.chunking.validated import bootstrap
from cnsearch.model.model import grammar_of
from cnsearch.reading.disk.opening import read_text
from cnsearch.tagging.english import EnglishTagger

PAPER = {
    "baseline": (0.65, 0.97, 0.78, 0.50, 0.66, 0.57),
    "initial": (0.68, 0.96, 0.79, 0.54, 0.68, 0.60),
    "final": (0.74, 0.94, 0.83, 0.60, 0.72, 0.66),
}


def read_conll(path):
    """The sentences' words, and the gold groups JJ*(NNP|NN|NNS)+ as (sentence, start, end)."""
    rows = [[line.split() for line in block.splitlines()] for block in read_text(path).strip().split("\n\n")]
    letters = ("".join({"JJ": "J", "NNP": "N", "NN": "N", "NNS": "N"}.get(row[1], "-") for row in s) for s in rows)
    gold = {(number, *match.span()) for number, text in enumerate(letters) for match in re.finditer("J*N+", text)}
    return [[row[0] for row in sentence] for sentence in rows], gold


def scores(tagged, gold, *, published):
    """Precision, recall and F1 by token, then by chunk."""
    found = {(n, *span) for n, tags in enumerate(tagged) for span in noun_groups(tags, published=published)}
    by_token = [{(n, at) for n, start, end in groups for at in range(start, end)} for groups in (found, gold)]
    figures = []
    for ours, theirs in (by_token, (found, gold)):
        right = len(ours & theirs)
        figures += right / len(ours), right / len(theirs), 2 * right / (len(ours) + len(theirs))
    return figures


def main(path):
    sentences, gold = read_conll(path)
    edges = list(pairwise([0, *accumulate(map(len, sentences))]))
    learner = Published(sentences)
    taggings = {"baseline": learner.baseline(), "initial": learner.listed()}
    learner.bootstrap()
    taggings["final"] = learner.postprocessed()
    rows = []
    for name, flat in taggings.items():
        rows.append((f"{name}, the paper", *PAPER[name]))
        rows.append((f"{name}, ours as published", *scores([flat[a:b] for a, b in edges], gold, published=True)))
    started = time.perf_counter()
    tagged = list(map(EnglishTagger(bootstrap(sentences)).tags, sentences))
    seconds = time.perf_counter() - started
    rows.append(("**default**", *scores(tagged, gold, published=False)))
    shipped = EnglishTagger(grammar_of(Model.default(), "en").lexicon)
    rows.append(("shipped model, not bootstrapped", *scores(map(shipped.tags, sentences), gold, published=False)))
    print_table(["tagging", "token P", "R", "F1", "chunk P", "R", "F1"], rows, 2)
    print(f"{len(gold):,} groups. As published: {learner.iterations} iterations. The default took {seconds:.1f} s.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
