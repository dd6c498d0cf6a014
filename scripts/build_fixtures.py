"""Store what today's version stores, for the tests that every later version must pass.

python scripts/build_fixtures.py tests/fixtures/format-3

Run it once for each new format. The fixtures of a released format never change.
"""

import pickle
import sys
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from cnsearch import Buckets, Document, Every, Exact, Exists, Index, Model, Not, Ranking, ReadOptions
from cnsearch.errors import SourceError
from cnsearch.model.model import grammar_of, model_of
from cnsearch.model.statistics import Statistics

sys.path.insert(0, str(Path(__file__).absolute().parent.parent / "tests"))
from embedders import Concepts

DOCUMENTS = [
    Document("a", "정보를 검색하는 방법 😀", title="안내", metadata={"year": 2024, "tags": ["검색", "입문"]}),
    Document("b", "랩톱과 에어팟 " + "가방 " * 300, metadata={"year": 2025}),
    Document("c", "The retrieval of information."),
    Document("d", "날씨 정보와 지도 검색"),
    Document("gone", "지워진 정보검색"),
    Document("n0", "강아지를 기른다"),
    Document("n1", '누리물류기술원(NLTI)의 "표준*"'),
    Document("n2", "NLTI 안내문"),
    *(Document(f"n{n}", f"번호 {n}") for n in range(3, 10)),
]
INDEXES = {"index": (None, Concepts()), "sharded": (2, Concepts()), "without-embedder": (None, None)}


def small(grammar, joiner):
    counts = Statistics(1000, {"정보": 9, "검색": 5}, {"정보검색": 4}, {"검색": 4}, {"정보": 4}, joiner)
    rules = [rule for rule in grammar.rules if len(rule.tags) <= 3 and rule.front == rule.rear == "*"]
    return replace(grammar, rules=rules, lexicon={}, load_statistics=lambda: counts)


@contextmanager
def a_file():
    """So that there is a ledger and a source, under a name that says nothing of the machine."""
    names = dict.fromkeys(("_root_name", "absolute"), lambda _: "/docs/회의록.txt")
    with TemporaryDirectory() as scratch, chdir(scratch), patch.multiple("cnsearch.reading.disk.walk", **names):
        Path("회의록.txt").write_text("예산 심의", encoding="utf-8")
        yield "회의록.txt"


def public_objects(model):
    index = Index.in_memory(model=model)
    index.add(DOCUMENTS)
    index.delete("gone")
    with a_file() as file:
        report = index.sync(file)
    return {
        "index": index,
        "model": model,
        "results": index.search("정보검색 없는말", count_by="year", collapse="year"),
        "passages": index.passages("정보검색"),
        "explanation": index.explain("정보검색", "a"),
        "info": index.info(),
        "analysis": index.analyze("정보의 검색"),
        "discovery": index.discover(),
        "document": DOCUMENTS[0],
        "where": {"year": Not(Exact(2025)), "tags": Every("검색", Exists())},
        "buckets": Buckets("year", [2025]),
        "ranking": Ranking(p=3, fields={"other_names": 0}),
        "options": ReadOptions(exclude=["*.log"]),
        "report": report,
        "error": SourceError("a.hwp", "it is encrypted"),
    }


def main(folder):
    folder.mkdir(parents=True)
    model = model_of({code: small(grammar_of(Model.default(), code), j) for code, j in (("ko", ""), ("en", " "))})
    model.save(folder / "small.model")
    options = {"model": model, "filter": "G", "dictionary": ["에어팟"], "synonyms": ["노트북, 랩톱"]}
    options["searchable"] = {"tags": 2}
    for name, (shards, embedder) in INDEXES.items():
        with Index.create(folder / name, shards=shards, embedder=embedder, **options) as index, a_file() as file:
            index.sync(file, options=ReadOptions(exclude=["초안"]))
            index.add(DOCUMENTS)
            index.delete("gone")
    (folder / "objects.pickle").write_bytes(pickle.dumps(public_objects(model)))


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
