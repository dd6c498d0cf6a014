"""Pair mining on ChemProt, beside plain co-occurrence. Gold pairs give the 100 seeds, and otherwise only score.

python -m benchmarks.pairs ../shared/data/en/chemprot
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import cnsearch
from benchmarks.report import print_table, timed
from cnsearch.pairs.names import LEFT, RIGHT, Names
from cnsearch.pairs.sentences import select
from cnsearch.reading.disk.opening import read_lines
from cnsearch.tagging.tagger import Tagger


def rows(folder, name):
    paths = (path for part in ("train", "dev") for path in (folder / part).glob(f"{name}.tsv*"))
    return [line.split("\t") for path in paths for line in read_lines(path) if line]


def fold(pair):
    return pair[0].lower(), pair[1].lower()


def load(folder):
    documents = [d for part in ("train", "dev") for d in cnsearch.read(folder / part / "corpus.jsonl.xz")]
    entities = rows(folder, "entities")
    left, right = (sorted({e[5] for e in entities if (e[2] == "CHEMICAL") == side}) for side in (True, False))
    labelled = [row for row in rows(folder, "pairs") if row[0] != "pmid"]
    inhibitors = Counter((row[1], row[2]) for row in labelled if row[5] == "INHIBITOR")
    seeds = sorted(inhibitors, key=lambda pair: (-inhibitors[pair], pair))[:100]
    gold = {fold(row[1:3]) for row in labelled if row[3] != "CPR:10"}
    return documents, {"seeds": seeds, "left": left, "right": right}, gold


def co_occurring(documents, lists):
    counts = Counter()
    for sentence in select(documents, Names([[n] for n in lists["left"]], [[n] for n in lists["right"]]), Tagger({})):
        sides = [{mention.names[kind] for _, mention in sentence.mentions} - {None} for kind in (LEFT, RIGHT)]
        counts.update((one, two) for one in sides[0] for two in sides[1] if one.lower() != two.lower())
    return sorted(counts, key=lambda pair: (-counts[pair], pair))


def main(folder):
    documents, lists, gold = load(folder)
    seeds = set(map(fold, lists["seeds"]))

    def row(name, pairs):
        right = [pair in gold for pair in dict.fromkeys(map(fold, pairs)) if pair not in seeds]
        return name, sum(right[:100]), sum(right[:500]), len(right), sum(right)

    final, seconds = timed(cnsearch.mine_pairs, documents, **lists)
    earlier = [cnsearch.mine_pairs(documents, iterations=count, **lists) for count in range(1, final.iterations)]
    table = [row(f"iteration {m.iterations}", [(p.left, p.right) for p in m.pairs]) for m in (*earlier, final)]
    table.append(row("co-occurrence in a sentence", co_occurring(documents, lists)))
    print_table(["ranking", "gold in the top 100", "in the top 500", "new pairs", "gold among them"], table)

    _, indexing = timed(cnsearch.Index.in_memory().add, documents)
    fourfold = [replace(d, id=f"{d.id}/{copy}") for copy in range(4) for d in documents]
    padded = lists | {"left": lists["left"] + [f"name{n} x{n % 97}" for n in range(100_000)]}
    times = [
        ("indexing the abstracts", indexing, indexing / seconds),
        ("mining them", seconds, 1.0),
        ("mining four copies of them", *(t := timed(cnsearch.mine_pairs, fourfold, **lists)[1], t / seconds)),
        ("mining with 100,000 more names", *(t := timed(cnsearch.mine_pairs, documents, **padded)[1], t / seconds)),
    ]
    print_table(["one process", "seconds", "ratio"], times, 2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
