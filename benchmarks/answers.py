"""Record the answers to thousands of varied queries, and show how another version's answers differ.

python -m benchmarks.answers COLLECTION FOLDER

The first run builds an index in FOLDER, with seeded metadata, synonyms, deletions and several segments, and records its
answers. Every later run asks that index again. Use it around a change that is not meant to alter any result.
"""

import argparse
import json
import math
import random
from collections import Counter
from dataclasses import asdict
from itertools import islice
from pathlib import Path

from benchmarks.engines import records
from cnsearch import Document, Index, Ranking

DOCUMENTS, EACH, SHOWN = 12_000, 70, 3
RANKINGS = {
    "or": Ranking(operator="or"),
    "p=1.5": Ranking(p=1.5),
    "p=9": Ranking(p=9),
    "paper": Ranking(weights="atn.ntc"),
    "boolean": Ranking(p=math.inf, weights="binary"),
    "no grams": Ranking(fields={"gram": 0, "nearness": 0}),
}
FORMS = (
    "{a}",
    "{a} {b}",
    "+{a} +{b}",
    "+{a} {b} {c}",
    "{a} {b} -{c}",
    "{a} NOT {b}",
    "-{a}",
    "{a} AND {b}",
    "({a} OR {x}) AND {b} NOT {y}",
    "{a} OR {x}",
    '"{a} {b}"',
    '"{a} {b} {c}"',
    '"{a} {b}" {x}',
    '{a} -"{a} {b}"',
    '"{a} {c}"~2',
    '"{c} {b} {a}"~5',
    "{a:.2}*",
    "{a:.1}* {b}",
    "title:{t}",
    'title:"{t}" {a}',
    "{a} kind:(k1 OR k2)",
    "{a} {b} price:1000..5000 -kind:k3",
    "{question} {a}",
    '{question} "{x} {y}"',
)


def build(collection, path, chance):
    words = []
    with Index.create(path, searchable={"tag": 2}) as index:
        documents = []
        for record in islice(records(collection, "corpus"), DOCUMENTS):
            own = record["text"].split() or ["none"]
            words.append(chance.choice(own))
            metadata = {"kind": f"k{chance.randrange(6)}", "tag": chance.choice(own)}
            metadata |= {"price": chance.randrange(100) * 100} if chance.random() < 0.8 else {}
            documents.append(Document(record["_id"], record["text"], title=record.get("title", ""), metadata=metadata))
        for start, end in ((0, 0.75), (0.75, 0.95), (0.95, 1)):
            index.add(documents[int(start * len(documents)) : int(end * len(documents))], workers=2)
        index.delete([each.id for each in chance.sample(documents, len(documents) // 50)])
        common = [word for word, _ in Counter(filter(str.isalpha, words)).most_common(60)[20:]]
        index.set_synonyms([f"{a}, {b}" for a, b in zip(common[::2], common[1::2], strict=False)])


def page(results):
    hits = [[hit.snippet_start, hit.spans] for hit in results[:2]]
    return results.to_json() | {"first": hits}


def calls(collection, index, chance):
    """Each as its kind, its input and a function of that input."""
    questions = [record["text"] for record in records(collection, "queries")]
    sources = [each for each in islice(records(collection, "corpus"), DOCUMENTS) if len(each["text"].split()) > 8]

    def filled(form):
        source = chance.choice(sources)
        words, others = source["text"].split(), chance.choice(sources)["text"].split()
        at = chance.randrange(len(words) - 3)
        (a, b, c), (x, y) = words[at : at + 3], chance.sample(others, 2)
        title = (source.get("title", "").split() or [a])[0]
        return form.format(a=a, b=b, c=c, x=x, y=y, t=title, question=chance.choice(questions))

    def search(**options):
        return lambda text: page(index.search(text, **options))

    def explain(text):
        return [asdict(index.explain(text, hit.id)) for hit in index.search(text, 30)[::29]]

    for _ in range(EACH):
        yield from ((form, filled(form), search()) for form in FORMS + ("{question}",) * 3)
        yield from ((name, filled(chance.choice(FORMS)), search(ranking=each)) for name, each in RANKINGS.items())
        for name, function in {
            "sort": search(sort=["kind", "-price"]),
            "sort by title": search(sort="title", offset=5),
            "count": search(count_by=["kind", "price"], limit=3),
            "where": search(where={"kind": ["k0", "k4"], "price": (2000, None)}),
            "deep": search(limit=15, offset=45),
            "all": search(match="all"),
            "explain": explain,
            "passages": lambda text: list(map(vars, index.passages(text, syntax=None))),
        }.items():
            yield from ((name, filled(form), function) for form in (chance.choice(FORMS), "{a} {b}"))
        typed = filled("{a} {b}")
        typed = typed[: chance.randint(1, len(typed))]
        yield "typing", typed, search(as_you_type=True)
        yield "typing all", typed, search(as_you_type=True, match="all")
        yield "complete", typed.split()[-1], lambda text: [index.complete(text), index.related(text)]
        yield "similar", chance.choice(sources)["_id"], lambda name: name in index and page(index.similar(name))


def difference(old, new, path=""):
    if isinstance(old, dict) and isinstance(new, dict):
        return next(filter(None, (difference(old[key], new.get(key), f"{path}.{key}") for key in old)), None)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return next(filter(None, (difference(a, b, f"{path}[{at}]") for at, (a, b) in pairs)), None)
    is_close = isinstance(old, float) and isinstance(new, float) and math.isclose(old, new, abs_tol=1e-7)
    return None if is_close or old == new else f"{path}: {old!r:.150} became {new!r:.150}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("collection", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    path, record = arguments.folder / "index", arguments.folder / "answers.json"
    if not path.exists():
        build(arguments.collection, path, random.Random(0))
    with Index.open(path) as index:
        asked = [(kind, text, ask(text)) for kind, text, ask in calls(arguments.collection, index, random.Random(1))]
    if not record.exists():
        record.write_text(json.dumps(asked), encoding="utf-8")
        print(f"Recorded {len(asked):,} answers.")
        return
    differing = Counter()
    for old, new in zip(json.loads(record.read_text(encoding="utf-8")), json.loads(json.dumps(asked)), strict=True):
        if found := difference(old[2], new[2]):
            differing[old[0]] += 1
            if differing[old[0]] <= SHOWN:
                print(f"{old[0]} | {old[1]!r:.100}\n    {found}")
    print(f"{differing.total():,} of {len(asked):,} answers differ: {dict(differing)}")


if __name__ == "__main__":
    main()
