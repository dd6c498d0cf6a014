"""How well a threshold tells a collection's own questions from those that it cannot answer.

python -m benchmarks.coverage ../shared/data/ko [--indexes DIR]

For each index, the threshold on the first hit is the highest that keeps 90% of its own questions. The table gives the
share of the other collections' questions that pass it, as a mean over those collections.
"""

import argparse
import random
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.report import print_table
from cnsearch import Index
from cnsearch.evaluation.collection import TestCollection
from cnsearch.indexing.workers import core_count

INDEXED = "smartstore", "welfare", "strategy-facts"
QUESTIONS = 300
KEPT = 0.9


def measures(index, question):
    hits, passages = index.search(question, 1), index.passages(question, 1)
    return (hits[0].score, hits[0].coverage, passages[0].coverage) if hits and passages else (0, 0, 0)


def passing(own, others):
    """The threshold, and the share of the others that reach it."""
    threshold = sorted(own, reverse=True)[round(KEPT * len(own)) - 1]
    return threshold, fmean(fmean(value >= threshold for value in each) for each in others)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--indexes", type=Path, help="where to keep the indexes for the next run")
    arguments = parser.parse_args()
    collections = {each.parent.name: TestCollection.load(each.parent) for each in arguments.data.glob("*/qrels.tsv")}
    questions = {
        name: random.Random(0).sample(texts := list(each.queries.values()), min(QUESTIONS, len(texts)))
        for name, each in collections.items()
    }
    rows = []
    with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        for name in INDEXED:
            index = Index.create((arguments.indexes or Path(temporary)) / name, exist_ok=True)
            if not len(index):
                index.sync(collections[name].corpus, workers=core_count())
            found = {other: [measures(index, text) for text in texts] for other, texts in questions.items()}
            own, *others = (list(zip(*found[each], strict=True)) for each in sorted(found, key=name.__ne__))
            figures = [passing(own[at], [each[at] for each in others]) for at in range(len(own))]
            rows.append([name, figures[0][1], *figures[1], *figures[2]])
    rows.append(["mean", *map(fmean, list(zip(*rows, strict=True))[1:])])
    print_table(["index", "by score", "threshold", "by hit.coverage", "threshold", "by passage.coverage"], rows, 2)


if __name__ == "__main__":
    main()
