"""What each part of the default ranking earns, in nDCG@10. A star marks p < 0.05 against the default.

python -m benchmarks.ablation COLLECTION...
"""

import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from benchmarks.quality import built, judged_run, p_value
from benchmarks.report import print_table
from cnsearch import Model, Ranking
from cnsearch.analysis.analyzer import Recipe
from cnsearch.evaluation.collection import TestCollection
from cnsearch.evaluation.runs import per_query

RANKINGS = {
    "default": Ranking(),
    "no bigrams or surface words": Ranking(fields={"gram": 0, "title_gram": 0}),
    "no title field": Ranking(fields={"title": 0, "title_gram": 0}),
    "no compounds": Ranking(fields={"compound": 0}),
    "no compounds and no bigrams": Ranking(fields={"compound": 0, "gram": 0, "title_gram": 0}),
    "no nearness": Ranking(fields={"nearness": 0}),
    "no nearness and no compounds": Ranking(fields={"nearness": 0, "compound": 0}),
    "no lead": Ranking(fields={"lead": 0}),
    "no whole words first": Ranking(fields={"whole_word": 0}),
    "no other names": Ranking(fields={"other_names": 0}),
    "no title share": Ranking(fields={"title_share": 0}),
    "no feedback": Ranking(fields={"feedback": 0}),
    "the paper's weights": Ranking(weights="atn.ntc"),
    "the paper's weights, OR": Ranking(weights="atn.ntc", operator="or"),
}


def scores(collection):
    def ndcg(index, ranking=None):
        return per_query(judged_run(index, collection, ranking, 10), collection.judgments, "ndcg@10")

    default = Recipe(Model.default())
    with built(collection, default) as index:
        found = {name: ndcg(index, ranking) for name, ranking in RANKINGS.items()}
        postings = {"default": index.info().postings["compound"]}
    with built(collection, replace(default, bracketing=False)) as index:
        found["no bracketing"] = ndcg(index)
        postings["no bracketing"] = index.info().postings["compound"]
    return found, postings


def main(folders):
    results, postings = zip(*(scores(TestCollection.load(folder)) for folder in folders), strict=True)
    rows = []
    for name in results[0]:
        values = [fmean(result[name].values()) for result in results]
        stars = ["*" if p_value(result["default"], result[name]) < 0.05 else "" for result in results]
        rows.append((name, *(f"{value:.4f}{star}" for value, star in zip(values, stars, strict=True)), fmean(values)))
    print_table(["ranking", *(folder.name for folder in folders), "mean"], rows, 4)
    print_table(["compound postings", "all"], [(name, sum(each[name] for each in postings)) for name in postings[0]])


if __name__ == "__main__":
    main(list(map(Path, sys.argv[1:])))
