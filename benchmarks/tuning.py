"""Tune the ranking's constants, and score each collection with constants that were tuned without its kind.

python -m benchmarks.tuning ../shared/data [--write] [--ablate] [--indexes DIR]

A script-derived collection is of the kind of the one that it is made from. The scores are the engine's own, on
all judged queries. --write puts the constants that all collections give into cnsearch/data/ranking.toml. --ablate
shows what the left-out collections lose when one constant at a time is put back to its prior.
"""

import argparse
import random
import re
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks import derived
from benchmarks.fitting import Sample, constants, fitted
from benchmarks.report import print_table
from cnsearch import Index, Ranking
from cnsearch.evaluation.collection import TestCollection
from cnsearch.evaluation.runs import per_query, run_queries
from cnsearch.indexing.workers import core_count
from cnsearch.ranking.constants import FILE
from cnsearch.ranking.weights import EVIDENCE

# Round values, from which the fit starts and towards which it is pulled.
PRIOR = {"compound": 0.5, "word": 0.75, "gram": 0.25, "title": 0.5, "title_gram": 0.125, "number": 1.5, "english": 0.5}
PRIOR |= {"nearness": 0.5, "lead": 0.5, "title_share": 0.25, "feedback": 0.5}

KINDS = {
    "law": ("prec-casename", "prec-statute"),
    "encyclopedia": ("miracl-articles", "korquad-long"),
    "pages of guides and reports": ("welfare", "autorag"),
    "abstracts": ("cranfield", "cisi", "scifact", "npl"),
    "products": ("epqa", "crowdflower"),
}
"""Any other collection is a kind of its own."""

SAMPLED = 800
DERIVED_WEIGHT = 0.5


def collections(data, scratch):
    """Each one's name, the name of the one that it is made from, the collection, and the name of its index."""
    for folder in sorted(data.glob("*/*/qrels.tsv"), reverse=True):
        name, collection = folder.parent.name, TestCollection.load(folder.parent)
        if name == "korquad-long":  # its articles are too easy to rank
            paragraphs = derived.paragraphs(collection, folder.parent, scratch / "paragraphs.jsonl")
            yield f"{name}, paragraphs", name, paragraphs, "paragraphs"
            continue
        yield name, name, collection, name
        if name in ("welfare", "miracl-articles"):
            yield f"{name}, keywords", name, derived.keywords(collection), name
        if name == "welfare":
            yield f"{name}, no titles", name, derived.untitled(collection, scratch / "untitled.jsonl"), "untitled"


def kind_of(name):
    return next((kind for kind, names in KINDS.items() if name in names), name)


def ndcg(index, collection, values):
    queries = {query: collection.queries[query] for query in collection.judgments}
    with constants(values):
        return fmean(per_query(run_queries(index, queries, Ranking(), 10), collection.judgments, "ndcg@10").values())


def write(values):
    text = FILE.read_text(encoding="utf-8")
    for name, value in values.items():
        text = re.sub(rf"(?m)^{name} = \S+", f"{name} = {value:.2f}", text)
    FILE.write_text(text, encoding="utf-8")


def ablation(rows, folds):
    """In smooth nDCG@10, which is less noisy than the measure itself."""

    def value(sample, values):
        return sample.objective(np.log([values[name] for name in PRIOR]))[0]

    for name, prior in PRIOR.items():
        neutral = {name: 1e-9 if name in EVIDENCE else prior}
        earned = [
            value(sample, folds[parent]) - value(sample, folds[parent] | neutral) for _, parent, *_, sample in rows
        ]
        yield name, fmean(earned), sum(each > 1e-4 for each in earned), sum(each < -1e-4 for each in earned)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--ablate", action="store_true")
    parser.add_argument("--indexes", type=Path, help="where to keep the indexes for the next run")
    arguments = parser.parse_args()
    with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        scratch, rows = arguments.indexes or Path(temporary), []
        scratch.mkdir(parents=True, exist_ok=True)
        for name, parent, collection, folder in collections(arguments.data, scratch):
            index = Index.create(scratch / folder, exist_ok=True)
            if not len(index):
                index.sync(collection.corpus, workers=core_count())
            judged = sorted(collection.judgments)
            queries = {
                query: collection.queries[query] for query in random.Random(0).sample(judged, min(SAMPLED, len(judged)))
            }
            rows.append((name, parent, collection, index, Sample(index, queries, collection.judgments, list(PRIOR))))

        def tuned(left_out):
            kept = [
                (1 if name == parent else DERIVED_WEIGHT, sample)
                for name, parent, *_, sample in rows
                if kind_of(parent) != left_out
            ]
            return fitted(kept, PRIOR)

        without, whole = {kind: tuned(kind) for kind in {kind_of(row[1]) for row in rows}}, tuned(None)
        folds = {parent: without[kind_of(parent)] for _, parent, *_ in rows}
        scores = (
            (name, *(ndcg(index, c, each) for each in (folds[parent], whole))) for name, parent, c, index, _ in rows
        )
        print_table(["nDCG@10", "tuned without its kind", "tuned on all"], scores, 4)
        spread = (
            [PRIOR[n] * 1.0, whole[n], *(f(each[n] for each in folds.values()) for f in (min, max))] for n in PRIOR
        )
        print_table(
            ["constant", "prior", "tuned on all", "lowest", "highest"],
            ([n, *row] for n, row in zip(PRIOR, spread, strict=True)),
            2,
        )
        if arguments.ablate:
            print_table(["constant", "earns", "collections helped", "hurt"], ablation(rows, folds), 4)
        if arguments.write:
            write(whole)


if __name__ == "__main__":
    main()
