"""What a release stored opens, whole, in this version. These fixtures must never be made again."""

import shutil

import pytest
from conftest import ROOT, found, ids

from cnsearch import Document, Index, Model, analyze

FORMAT_1 = ROOT / "tests/fixtures/format-1"


@pytest.fixture(params=["index", "sharded"])
def stored(request, tmp_path):
    with Index.open(shutil.copytree(FORMAT_1 / request.param, tmp_path / "copy")) as index:
        yield index


def assert_whole(index):
    index.check()
    assert {d.id for d in index} == {"a", "b", "c", "d", "/docs/회의록.txt", *(f"n{n}" for n in range(10))}
    metadata = {"year": 2024, "tags": ["검색", "입문"]}
    assert index.get("a") == Document("a", "정보를 검색하는 방법 😀", title="안내", metadata=metadata)
    assert ids(index.search("정보검색")) == ["a", "d"]
    assert found(index, "노트북") == found(index, "+에어팟") == found(index, "year:>2024") == {"b"}
    assert found(index, "information retrieval") == {"c"}
    assert found(index, "title:회의록 type:txt") == {"/docs/회의록.txt"}
    assert max(term.frequency for term in index.explain("가방", "b").terms) == 300
    assert (index.info().filter, index.info().dictionary_words) == ("G", 1)


def test_an_index_of_format_1_opens_whole(stored):
    assert_whole(stored)


def test_it_can_be_rebuilt_and_changed(stored):
    stored.rebuild()
    assert_whole(stored)
    stored.add(Document("a", "수박"))
    assert (found(stored, "수박"), found(stored, "정보검색")) == ({"a"}, {"d"})


def test_a_model_of_format_1_loads():
    [compound] = analyze("정보의 검색", model=Model.load(FORMAT_1 / "small.model")).compounds
    assert (compound.term, compound.kept) == ("정보검색", True)
    assert compound.mi == pytest.approx(6.4739, abs=1e-4)  # log2(4 × 1000 / (9 × 5))
