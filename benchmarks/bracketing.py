"""Every bracketing method on the plain rows of two treebanks. The gold trees only score.

python -m benchmarks.bracketing ../shared/data/en
"""

import csv
import sys
from collections import Counter
from pathlib import Path

import cnsearch
from benchmarks.report import print_table
from cnsearch.bracketing.knowledge import Knowledge, words_of
from cnsearch.bracketing.methods import METHODS
from cnsearch.bracketing.trees import spelled
from cnsearch.reading.disk.opening import read_lines
from cnsearch.reading.terminology import read_terminology
from cnsearch.tagging.tagger import Tagger


def load(folder):
    tagger = Tagger({})
    concepts = [concept for path in sorted((folder / "terminology").iterdir()) for concept in read_terminology(path)]
    articles = cnsearch.read(folder / "bracketing/craft-text.jsonl.xz")
    knowledge = Knowledge(concepts, (text for article in articles for text in (article.title, article.text)), tagger)
    sets = {}
    for name in ("craft", "ud-ewt"):
        rows = csv.DictReader(read_lines(folder / f"bracketing/{name}.tsv"), delimiter="\t", quoting=csv.QUOTE_NONE)
        plain = [row for row in rows if row["plain"] == "1"]
        for size in "34":
            chosen = [row for row in plain if row["n"] == size]
            sets[f"{name}, {size} nouns ({len(chosen)})"] = [
                ([words_of(word, tagger) for word in row["compound"].split()], row["shape"]) for row in chosen
            ]
    return knowledge, sets


def accuracy(method, knowledge, rows):
    return 100 * sum(spelled(method(knowledge, parts), "abcd") == shape for parts, shape in rows) / len(rows)


def main(folder):
    knowledge, sets = load(folder)
    rows = [(name, *(accuracy(method, knowledge, rows) for rows in sets.values())) for name, method in METHODS.items()]
    commonest = (100 * max(Counter(shape for _, shape in rows).values()) / len(rows) for rows in sets.values())
    print_table(["% right", *sets], [*rows, ("the commonest gold shape", *commonest)], 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
