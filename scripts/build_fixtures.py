"""Store a small model, index and sharded index in today's format, for the tests that every later version must pass.

python scripts/build_fixtures.py tests/fixtures/format-2

Run it once for each new format. The fixtures of a released format never change.
"""

import sys
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from cnsearch import Document, Index, Model, ReadOptions
from cnsearch.model.model import grammar_of, model_of
from cnsearch.model.statistics import Statistics

DOCUMENTS = [
    Document("a", "정보를 검색하는 방법 😀", title="안내", metadata={"year": 2024, "tags": ["검색", "입문"]}),
    Document("b", "랩톱과 에어팟 " + "가방 " * 300, metadata={"year": 2025}),
    Document("c", "The retrieval of information."),
    Document("d", "날씨 정보와 지도 검색"),
    Document("gone", "지워진 정보검색"),
]


def small(grammar, joiner):
    counts = Statistics(1000, {"정보": 9, "검색": 5}, {"정보검색": 4}, {"검색": 4}, {"정보": 4}, joiner)
    rules = [rule for rule in grammar.rules if len(rule.tags) <= 3 and rule.front == rule.rear == "*"]
    return replace(grammar, rules=rules, lexicon={}, load_statistics=lambda: counts)


def main(folder):
    folder.mkdir(parents=True)
    model = model_of({code: small(grammar_of(Model.default(), code), j) for code, j in (("ko", ""), ("en", " "))})
    model.save(folder / "small.model")
    options = {"model": model, "filter": "G", "dictionary": ["에어팟"], "synonyms": ["노트북, 랩톱"]}
    options["searchable"] = {"tags": 2}
    for name, shards in (("index", None), ("sharded", 2)):
        with TemporaryDirectory() as scratch, Index.create(folder / name, shards=shards, **options) as index:
            # A file, so that there is a ledger and a source, under a name that says nothing of the machine.
            names = dict.fromkeys(("_root_name", "absolute"), lambda _: "/docs/회의록.txt")
            with chdir(scratch), patch.multiple("cnsearch.reading.disk.walk", **names):
                Path("회의록.txt").write_text("예산 심의", encoding="utf-8")
                index.sync("회의록.txt", options=ReadOptions(exclude=["초안"]))
            index.add([*DOCUMENTS, *(Document(f"n{n}", f"번호 {n}") for n in range(10))])
            index.delete("gone")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
