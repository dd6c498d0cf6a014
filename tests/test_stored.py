"""What a release stored opens, whole, in this version. These fixtures must never be made again."""

import errno
import os
import pickle
import shutil
import subprocess
import sys
from itertools import count

import pytest
from conftest import ROOT, found, ids
from embedders import Concepts
from whoosh import index as whoosh_index
from whoosh.query import Term

from cnsearch import Document, Exact, Index, Model, Ranking, ReadOptions, analyze
from cnsearch.errors import StorageError

FORMAT_1 = ROOT / "tests/fixtures/format-1"
FORMAT_2 = ROOT / "tests/fixtures/format-2"
FORMAT_3 = ROOT / "tests/fixtures/format-3"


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


@pytest.mark.parametrize("kind", ["index", "sharded"])
def test_an_index_of_format_3_keeps_its_vectors(tmp_path, kind):
    with Index.open(shutil.copytree(FORMAT_3 / kind, tmp_path / "copy"), embedder=(model := Concepts())) as index:
        assert (index.info().format_version, index.info().vectors) == (3, 19)
        assert ids(index.search("반려견", meaning=0.5)) == ["n0"]
        index.rebuild()
        assert ids(index.search("반려견", meaning=0.5)) == ["n0"]
        assert [text for text in model.documents if "강아지" in text] == []


@pytest.mark.parametrize("kind", ["index", "sharded", "without-embedder"])
def test_an_index_of_0_3_keeps_the_names_that_its_documents_define(tmp_path, kind):
    with Index.open(shutil.copytree(FORMAT_3 / kind, tmp_path / "copy")) as index:
        assert found(index, "+누리물류기술원", meaning=0) == {"n1", "n2"}


@pytest.mark.parametrize(
    "name",
    ["format-2/index", "format-2/sharded", "format-3/index", "format-3/sharded", "format-3/without-embedder"],
)
def test_an_index_of_a_later_format_opens_whole(tmp_path, name):
    embedder = Concepts() if name in ("format-3/index", "format-3/sharded") else None
    with Index.open(shutil.copytree(ROOT / "tests/fixtures" / name, tmp_path / "copy"), embedder=embedder) as index:
        assert_whole(index)
        assert (index.sources, index.info().searchable) == (("/docs/회의록.txt",), {"tags": 2})
        assert index.search("입문")[0].matched_fields == ("tags",)
        assert index.search('"정보를 검색"')[0].spans == ((0, 6),)
        assert index.passages("예산")[0].text == "예산 심의"
        assert "missing" in index.sync().skipped[0].reason
        index.add(Document("n9", "번호 9"))
        assert_whole(index)
        assert (index.delete_sources("/docs"), index.sources) == (1, ())


def test_it_can_be_rebuilt_and_changed(stored):
    stored.rebuild()
    assert_whole(stored)
    stored.add(Document("a", "수박"))
    assert (found(stored, "수박"), found(stored, "정보검색")) == ({"a"}, {"d"})


def files(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in [folder, *folder.rglob("*")]
    }


def answers(index):
    queries = "정보검색", '"정보를 검색"', '"정보 지도"~1', "retriev*", "+날씨 -가방", "title:안내", "정보검섹"
    ranking = Ranking(fields={"lead": 0})  # which takes positions
    pages = [index.search(query, sort=sort, ranking=ranking) for query in queries for sort in (None, "-year")]
    hits = [[(h.id, h.snippet, h.snippet_spans, h.spans, h.title_spans) for h in page] for page in pages]
    with index.whoosh_searcher() as searcher:
        stock = {hit["id"] for hit in searcher.search(Term("compound", "정보검색"))}
    return hits, [page.suggestion for page in pages], index.complete("ㅈㅂㄱ"), stock


def test_searching_changes_nothing_and_answers_as_format_2_does(stored, tmp_path):
    before, old = files(tmp_path), answers(stored)
    assert (stored.info().format_version, files(tmp_path)) == (1, before)
    assert stored.info().terms["noun"] > 5
    stored.rebuild()
    assert (stored.info().format_version, answers(stored)) == (2, old)


@pytest.mark.parametrize("fixtures", [FORMAT_1, FORMAT_2, FORMAT_3], ids=["1", "2", "3"])
def test_stock_whoosh_opens_each_format(fixtures):
    with whoosh_index.open_dir(fixtures / "index", readonly=True).searcher() as searcher:
        assert {hit["id"] for hit in searcher.search(Term("noun", "정보"))} == {"a", "d"}


@pytest.mark.parametrize("write", ["add", "sync", "merge"])
def test_a_write_upgrades_it(stored, tmp_path, write):
    (tmp_path / "new.txt").write_text("수박", encoding="utf-8")
    assert stored.warning
    assert stored.delete("n9") == 1
    assert (stored.info().format_version, len(stored)) == (1, 14)
    if write == "sync":
        stored.sync(tmp_path / "new.txt")
        assert stored.delete(found(stored, "수박")) == 1
    elif write == "merge":
        stored.merge()
    else:
        stored.add(Document("n9", "번호 9"))
    assert (stored.info().format_version, stored.warning) == (2, None)
    stored.add(Document("n9", "번호 9"))
    assert_whole(stored)
    assert stored.delete_sources("/docs") == 1  # the ledger came along


DYING = """
import os, sys
from cnsearch import Document, Index
steps, fsync = iter(range(999)), os.fsync
os.fsync = lambda file: os._exit(9) if next(steps) == int(sys.argv[2]) else fsync(file)
Index.open(sys.argv[1]).add(Document("n9", "번호 9"))
"""


@pytest.mark.parametrize(("kind", "fault"), [("index", "kill"), ("index", "full disk"), ("sharded", "full disk")])
def test_an_upgrade_that_breaks_off_leaves_the_old_index(tmp_path, monkeypatch, kind, fault):
    formats, real = [], os.fsync
    for step in count():
        path, steps = shutil.copytree(FORMAT_1 / kind, tmp_path / str(step)), count()

        def fsync(file, steps=steps, step=step):
            if next(steps) >= step:
                raise OSError(errno.ENOSPC, "No space left on device")
            real(file)

        if fault == "kill":
            assert subprocess.run([sys.executable, "-c", DYING, path, str(step)], check=False).returncode in (0, 9)
        else:
            with monkeypatch.context() as patch:
                patch.setattr(os, "fsync", fsync)
                try:
                    Index.open(path).add(Document("n9", "번호 9"))
                except StorageError as error:
                    assert "No space" in str(error)
        with Index.open(path) as index:
            assert_whole(index)
            formats.append(index.info().format_version)
        if formats[-1] == 2:
            break
    assert len(formats) > (2 if os.name == "nt" else 4)  # Windows syncs no folders


@pytest.mark.parametrize("fixtures", [FORMAT_1, FORMAT_2, FORMAT_3], ids=["1", "2", "3"])
def test_a_stored_model_loads(fixtures):
    [compound] = analyze("정보의 검색", model=Model.load(fixtures / "small.model")).compounds
    assert (compound.term, compound.kept) == ("정보검색", True)
    assert compound.mi == pytest.approx(6.4739, abs=1e-4)  # log2(4 × 1000 / (9 × 5))


def test_public_objects_that_0_2_pickled_load():
    objects = pickle.loads((ROOT / "tests/fixtures/objects-0.2.pickle").read_bytes())
    index, results = objects["index"], objects["results"]
    assert (results[0].snippet_html, results.counts) == ("<mark>정보를 검색</mark>하는 방법", {"year": {"2024": 1}})
    assert (ids(index.search("정보검색", ranking=objects["ranking"])), index.get("a")) == (["a"], objects["document"])
    assert (objects["exact"], objects["options"]) == (Exact("Ab1"), ReadOptions(exclude=["*.log"]))
    assert (objects["analysis"], objects["info"].model) == (index.analyze("정보의 검색"), objects["model"].digest)
    assert (objects["explanation"].id, objects["passages"][0].id) == ("a", "a")
    assert objects["report"].skipped[0].reason == objects["error"].reason


def test_public_objects_that_0_3_pickled_load():
    objects = pickle.loads((FORMAT_3 / "objects.pickle").read_bytes())
    index, results = objects["index"], objects["results"]
    assert (results[0].snippet_html, results[0].missing) == ("<mark>정보를 검색</mark>하는 방법 😀", ("없는말",))
    assert (results.unmatched, results.counts, results.ranges) == (
        ("없는말",),
        {"year": {"2024": 1}},
        {"year": (2024, 2024)},
    )
    again = index.search("정보", where=objects["where"], count_by=objects["buckets"], ranking=objects["ranking"])
    assert (ids(again), again.counts, index.get("a")) == (["a"], {"year": {"..2025": 1}}, objects["document"])
    assert (objects["analysis"], objects["info"].model) == (index.analyze("정보의 검색"), objects["model"].digest)
    assert (objects["explanation"].id, objects["passages"][0].id, objects["report"].added) == ("a", "a", 1)
    assert objects["discovery"].synonyms == ["NLTI, 누리물류기술원"]
    assert (objects["options"], objects["error"].reason) == (ReadOptions(exclude=["*.log"]), "it is encrypted")
