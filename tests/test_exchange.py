"""Linux and Windows index the same files with the same result, and each opens the index of the other.

``scripts/wine.py`` runs this on both, with one folder for the two in ``EXCHANGE``.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import SAMPLES, SHARED, found

from cnsearch import Document, Index

EXCHANGE = Path(os.environ.get("EXCHANGE", ""))
pytestmark = pytest.mark.skipif(not EXCHANGE.name, reason="it takes a second system, which `make test-windows` has")

OWN, OTHER = (EXCHANGE / name for name in ("windows", "linux")[:: 1 if os.name == "nt" else -1])
DRIVE = "공유 드라이브 2026"
SOURCES = [folder for folder in (SAMPLES, SHARED / "data/formats", SHARED / "data/drive") if folder.is_dir()]
QUERIES = (
    "정보검색",
    '"정보를 검색"',
    "에너지를 절약하는 방법",
    "information retrieval",
    "정보검* -광고",
    "type:hwp 사업",
)


def phrases():
    tables = [table for folder in SOURCES if (table := folder / "expected.tsv").exists()]
    rows = [line.split("\t") for table in tables for line in table.read_text("utf-8").splitlines()[1:]]
    return [row[1] for row in rows if row[1]]


def answers(index):
    """With the paths as they are below the drive."""

    def below(id):
        return id.partition(DRIVE)[2]

    documents = {below(each.id): [each.title, each.text, each.metadata.get("unreadable")] for each in index}
    hits = {
        query: [[below(hit.id), round(hit.score, 5), hit.snippet_html] for hit in index.search(query)]
        for query in (*QUERIES, *phrases())
    }
    return documents | hits


@pytest.fixture(scope="module")
def own():
    if not (path := OWN / "answers.json").exists():
        for folder in SOURCES:
            shutil.copytree(folder, OWN / DRIVE / f"{folder.name} 폴더", copy_function=shutil.copyfile)
        command = [sys.executable, "-m", "cnsearch", "index", DRIVE, "--index", "내 색인", "--workers", "2"]
        subprocess.run(command, cwd=OWN, check=True)
        with Index.open(OWN / "내 색인") as index:
            path.write_text(json.dumps(answers(index)), encoding="utf-8")
    return json.loads(path.read_text("utf-8"))


@pytest.fixture
def other(tmp_path):
    with Index.open(shutil.copytree(OTHER / "내 색인", tmp_path / "index")) as index:
        yield index


def test_this_system_indexes_the_drive(own):
    assert sum(key.startswith("/") for key in own) >= len(list(SAMPLES.rglob("*.md")))
    assert own["정보검색"]


def test_the_other_system_has_the_same_documents_and_hits(own):
    others = json.loads((OTHER / "answers.json").read_text("utf-8"))
    assert {key: value for key, value in others.items() if own.get(key) != value} == {}
    assert own.keys() == others.keys()


def test_the_other_systems_index_opens_whole(own, other):
    other.check()
    assert (other.warning, answers(other) == own) == (None, True)


def test_the_other_systems_index_can_be_changed_and_keeps_its_documents(other):
    count, [source] = len(other), other.sources
    other.add(Document("new", "얼룩말의 줄무늬"))
    assert ["missing" in each.reason for each in other.sync().skipped] == [True]
    assert (len(other), "new" in found(other, "얼룩말")) == (count + 1, True)
    assert (other.delete_sources(source), other.sources, len(other)) == (count, (), 1)
