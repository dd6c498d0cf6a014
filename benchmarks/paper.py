"""The tables of Kwak et al. 2000 on our data, beside the paper's, and the sweep that chose α.

python -m benchmarks.paper CHART.png COLLECTION...
"""

import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import cnsearch
from benchmarks.quality import built, judged_run
from benchmarks.report import print_table
from cnsearch import Model, Ranking
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.fields import COMPOUND
from cnsearch.analysis.filters import ALPHA
from cnsearch.evaluation.collection import TestCollection
from cnsearch.evaluation.runs import means
from cnsearch.learning.handwritten import with_handwritten_rules

TABLE_7 = {"2": 79.6, "3": 12.6, "4": 4.7, "5": 1.5, "6 or more": 1.6}
TABLE_10 = 3.56, 3.62
TABLE_11 = 0.19, 0.23, 0.39, 0.44, 0.45, 0.45
TABLE_14 = {"hand-written": (82.66, 42.24, 504_040), "learned": (83.62, 42.33, 515_801)}
TABLE_15 = {"hand-written": (86.32, 34.33, 1_242_458), "learned": (87.50, 34.54, 1_282_818)}
TABLE_16 = {  # recall, 11-point precision, P@10, and index terms as a percentage of A's
    "A": (83.62, 42.45, 52.11, 100.0),
    "B": (83.62, 42.42, 52.44, 98.53),
    "C": (83.62, 42.49, 52.07, 99.76),
    "D": (83.62, 42.55, 52.80, 106.10),
    "E": (83.62, 42.72, 52.26, 110.97),
    "F": (83.62, 42.48, 51.89, 111.29),
    "G": (84.32, 42.48, 52.81, 136.87),
    "H": (84.32, 42.75, 52.98, 98.86),
}
ALPHAS = 100.0, 200.0, ALPHA, 800.0
COVERAGE_WORDS = 200_000


def model_tables(model, handwritten):
    report, rules = model.report(), model.rules()
    lengths = [str(len(rule.tags)) if len(rule.tags) < 6 else "6 or more" for rule in rules]
    rows = [(length, share, 100 * lengths.count(length) / len(rules)) for length, share in TABLE_7.items()]
    print_table(["Table 7: tags in a rule", "paper %", "ours %"], rows, 1)

    def variety(listed):
        patterns = {tuple(tag.partition("<")[0] for tag in rule.tags) for rule in listed}
        return len(patterns), len({tag for rule in listed for tag in rule.tags if "<" in tag})

    rows = [("hand-written", 5, 16, *variety(handwritten.rules())), ("learned", 23, 78, *variety(rules))]
    print_table(["Table 8: rules", "paper: patterns", "lexical items", "ours: tag patterns", "lexical items"], rows)
    rows = [("paper", *TABLE_10), *((name, *report[name].values()) for name in ("plain_seed_mi", "seed_mi"))]
    print_table(["Table 10: mean MI of seeds", "two nouns", "three"], rows, 2)
    cycles = {"paper": TABLE_11, "ours": report["precision_per_cycle"]}
    rows = [(name, ", ".join(map(str, values))) for name, values in cycles.items()]
    print_table(["Table 11", "mean precision of rules in each cycle"], rows)


def coverage_table(model, handwritten, collections):
    """Distinct compounds that pass filter A, in equal shares of the collections' first words."""
    texts = []
    for collection in collections:
        words = 0
        for document in cnsearch.read(collection.corpus):
            texts.append(document.text)
            if (words := words + len(document.text.split())) >= COVERAGE_WORDS / len(collections):
                break
    by_hand, learned = (
        {token.term for text in texts for token in analyzer.tokens(text) if token.field == COMPOUND}
        for analyzer in (Analyzer(Recipe(each, "A")) for each in (handwritten, model))
    )
    rows = [
        ("hand-written", 22_276, 0, len(by_hand), len(by_hand - learned)),
        ("learned", 30_168, 7_892, len(learned), len(learned - by_hand)),
    ]
    print_table(["Table 13: rules", "paper: compounds", "theirs alone", "ours: compounds", "theirs alone"], rows)


def measure(recipe, collections):
    """Means over the collections with the paper's weights, nDCG@10 with the default ones, and summed counts."""
    rows = []
    for collection in collections:
        with built(collection, recipe) as index:
            paper, default = (
                means(judged_run(index, collection, ranking), collection.judgments)
                for ranking in (Ranking(weights="atn.ntc"), Ranking())
            )
            postings = index.info().postings
        shown = (100 * paper[name] for name in ("recall", "11pt_avg_precision", "p@10"))
        rows.append((*shown, default["ndcg@10"], postings["noun"] + postings["compound"], postings["compound"]))
    columns = list(zip(*rows, strict=True))
    return *map(fmean, columns[:4]), *map(sum, columns[4:])


def draw(path, filters):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    ours = {name: (100 * row[4] / filters["A"][4], row[1]) for name, row in filters.items()}
    panels = {"The paper (KTSET 2.0)": {name: (row[3], row[1]) for name, row in TABLE_16.items()}, "Ours": ours}
    for axes, (title, points) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for name, point in points.items():
            axes.scatter(*point, color="tab:red" if name == "H" else "tab:blue")
            axes.annotate(name, point, xytext=(5, 3), textcoords="offset points")
        axes.set(title=title, xlabel="index terms, % of filter A's", ylabel="11-point average precision, %")
        axes.margins(0.12)
    figure.savefig(path, dpi=110)


def main(chart, folders):
    model, collections = Model.default(), list(map(TestCollection.load, folders))
    handwritten = with_handwritten_rules(model)
    model_tables(model, handwritten)
    coverage_table(model, handwritten, collections)

    filters = {name: measure(Recipe(model, name), collections) for name in TABLE_16}
    rows = [
        (name, *TABLE_16[name], *row[:3], 100 * row[4] / filters["A"][4], f"{row[3]:.4f}", row[5])
        for name, row in filters.items()
    ]
    measures = ["recall", "11-pt", "P@10", "terms %"]
    headers = [
        "Table 16",
        "paper: recall",
        *measures[1:],
        "ours: recall",
        *measures[1:],
        "nDCG@10",
        "compound postings",
    ]
    print_table(headers, rows, 2)
    draw(chart, filters)

    ours = {"hand-written": measure(Recipe(handwritten, "A"), collections), "learned": filters["A"]}
    rows = [(name, *TABLE_14[name], *TABLE_15[name], *row[:2], row[4]) for name, row in ours.items()]
    sets = ("KTSET", "KRIST", "ours")
    print_table(["Tables 14, 15", *(h for name in sets for h in (f"{name}: recall", "11-pt", "terms"))], rows, 2)

    sweep = {"0 (filter B)": filters["B"]}
    for alpha in ALPHAS:
        sweep[f"{alpha:g}"] = (
            filters["H"] if alpha == ALPHA else measure(replace(Recipe(model), alpha=alpha), collections)
        )
    rows = [(name, row[3], row[5] / filters["G"][5]) for name, row in (sweep | {"filter G": filters["G"]}).items()]
    print_table(["α", "nDCG@10", "compound postings ÷ G's"], rows, 4)


if __name__ == "__main__":
    main(Path(sys.argv[1]), list(map(Path, sys.argv[2:])))
