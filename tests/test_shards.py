"""A sharded index, with no cluster, is held against a single one."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from itertools import count
from pathlib import Path

import pytest
from conftest import SAMPLES, found, write_jsonl
from hypothesis import given, settings
from hypothesis import strategies as st

from cnsearch import CnsearchError, Document, Index
from cnsearch.errors import IndexDamagedError
from cnsearch.indexing.shard_tasks import shard_of
from cnsearch.storage.folder import DiskFolder

QUERIES = (
    "정보검색",
    "에너지를 절약하는 방법",
    "information retrieval",
    "(건강 OR 여행) AND NOT 음식",
    '"정보를 검색"',
    "환*",
)


def answers(index, **options):
    results = [index.search(query, 30, count_by="type", **options) for query in QUERIES]
    return [(each.total, each.counts, [(hit.id, hit.score, hit.snippet) for hit in each]) for each in results]


def texts(path):
    with Index.open(path) as index:
        index.check()
        return {document.id: document.text for document in index}


@pytest.fixture
def sharded(tmp_path):
    with Index.create(tmp_path / "index", shards=3) as index:
        index.add(Document(str(n), "사과") for n in range(12))
    return tmp_path / "index"


def test_shards_rank_as_one_index_does(tmp_path, samples):
    with Index.create(tmp_path, shards=4) as index:
        assert index.sync(SAMPLES).documents == len(samples)
        assert answers(index) == answers(samples)
        assert answers(index, sort="-title") == answers(samples, sort="-title")
        assert index.complete("ㅈㅂ") == samples.complete("ㅈㅂ")
        assert (index.info().shards, index.info().postings) == (4, samples.info().postings)
        assert index.sync(SAMPLES).unchanged == len(samples)


@pytest.mark.parametrize(("query", "as_you_type"), [("파라오 아멘", False), ("파라오 아", True)])
def test_a_hit_does_not_depend_on_what_shares_its_shard(tmp_path, query, as_you_type):
    """One document has the noun 아멘, and the other has only its letters, inside a name."""
    ids = {shard_of(str(n), 2): str(n) for n in range(20)}
    documents = [
        Document(ids[0], "기도는 아멘으로 끝난다."),
        Document(ids[1], "아멘호테프 2세는 아주 강한 파라오이다."),
    ]
    pages = []
    with Index.in_memory() as one, Index.create(tmp_path, shards=2) as two:
        for index in (one, two):
            index.add(documents)
            pages.append([(hit.id, hit.score, hit.spans) for hit in index.search(query, as_you_type=as_you_type)])
    assert len(pages[0]) == 2 and pages[0] == pages[1]


def test_the_commonest_completion_need_not_lead_in_any_shard(tmp_path):
    words = [["사과", "사람"] * 3 + ["사막"] * 2, ["사진", "사전"] * 3 + ["사막"] * 2]
    with Index.create(tmp_path, shards=2) as index:
        index.add(Document(n, own.pop()) for n in map(str, range(99)) if (own := words[shard_of(n, 2)]))
        assert index.complete("사", 1) == ["사막"]


@settings(max_examples=10)
@given(st.lists(st.dictionaries(st.sampled_from("abcdefgh"), st.sampled_from(["정보 검색", "정보", None])), max_size=5))
def test_updates_and_deletes_reach_the_right_shard(tmp_path_factory, changes):
    folder, single = tmp_path_factory.mktemp("shards"), Index.in_memory()
    with Index.create(folder, shards=3) as index:
        for change in changes:
            for each in (index, single):
                each.add(Document(id, text) for id, text in change.items() if text)
                each.delete(id for id, text in change.items() if not text)
        assert answers(index) == answers(single)
    for number in range(3):  # each shard is an ordinary index of its own documents
        assert texts(folder / f"shard_{number:04}") == {d.id: d.text for d in single if shard_of(d.id, 3) == number}


def test_the_partition_is_even_and_never_changes():
    assert [shard_of(id, 16) for id in ("a", "1", "문서", "/x/y.pdf")] == [15, 0, 8, 11]
    assert min(Counter(shard_of(f"doc{n}", 8) for n in range(8000)).values()) > 900


def test_a_large_file_is_shared_among_workers_and_its_last_duplicate_wins(tmp_path):
    rows = [{"id": str(n % 250), "text": f"{n} 정보 검색" + " " * 4000} for n in range(300)]
    source = write_jsonl(tmp_path / "rows.jsonl", rows)
    with Index.create(tmp_path / "index", shards=4) as index:
        report = index.sync(source, workers=2)
        assert (report.added, report.documents, len(report.duplicates)) == (1, 300, 50)
    assert texts(tmp_path / "index") == {row["id"]: row["text"] for row in rows}
    with source.open("a", encoding="utf-8") as file:
        file.write("{broken\n")
    with Index.open(tmp_path / "index") as index, pytest.raises(CnsearchError, match="line 301"):
        index.sync(source)
    assert len(texts(tmp_path / "index")) == 250


def test_changed_vanished_and_unreadable_files(cli, tmp_path):
    (folder := tmp_path / "files").mkdir()
    for name in "abcdef":
        (folder / f"{name}.txt").write_text("사과", encoding="utf-8")
    assert cli("index", folder, "--shards", 3).status == 0
    (folder / "a.txt").unlink()
    (folder / "b.txt").write_text("수박 한 통", encoding="utf-8")
    (folder / "g.docx").write_bytes(b"not a zip")
    outcome = cli("index", folder)
    assert "1 changed, 1 removed, 4 unchanged" in outcome.out
    assert "g.docx" in outcome.err
    assert [cli("search", word, "--json").json["total"] for word in ("사과", "수박")] == [4, 1]
    assert "number is fixed" in cli("index", folder, "--shards", 2).err


@pytest.mark.parametrize("filter", ["G", "D"])
def test_rebuild_and_synonyms(tmp_path, filter):
    single = Index.in_memory(filter=filter, synonyms=["여행, 에너지"])
    single.sync(SAMPLES / "it")
    with Index.create(tmp_path, shards=2) as index:
        index.sync(SAMPLES / "it")
        index.rebuild(filter=filter)
        index.set_synonyms(["여행, 에너지"])
        assert answers(index) == answers(single)
    assert Index.open(tmp_path / "shard_0001").info().filter == filter


def test_a_write_broken_at_each_step_publishes_all_shards_or_none(sharded, tmp_path):
    seen = set()
    for broken in count():
        path, steps = shutil.copytree(sharded, tmp_path / str(broken)), count()

        def failing(real, steps=steps, broken=broken):
            def call(*arguments, **options):
                if next(steps) >= broken:  # and every later step, as if the process had died
                    raise KeyboardInterrupt
                return real(*arguments, **options)

            return call

        with pytest.MonkeyPatch.context() as patch, Index.open(path) as index:
            for owner, name in ((DiskFolder, "create"), (Path, "replace"), (Path, "unlink")):
                patch.setattr(owner, name, failing(getattr(owner, name)))
            try:
                index.add(Document(str(n), "수박") for n in range(12))
                break
            except KeyboardInterrupt:
                pass
        [text] = set(texts(path).values())
        seen.add(text)
        Index.open(path).delete("absent")  # the next write brings each shard's own commit into line
        assert [t for n in range(3) for t in texts(path / f"shard_{n:04}").values()] == [text] * 12
        assert len(list(path.glob("shard_*/MAIN_*"))) == Index.open(path).info().segments
    assert seen == {"사과", "수박"}


def test_an_unreadable_shard_is_an_error(sharded):
    shutil.rmtree(sharded / "shard_0001")
    with pytest.raises(IndexDamagedError, match="shard_0001"):
        Index.open(sharded)


def test_a_shard_takes_no_writes_until_it_is_copied_away(sharded, tmp_path):
    with pytest.raises(CnsearchError, match="is one shard"):
        Index.open(sharded / "shard_0000").delete("0")
    with Index.open(shutil.copytree(sharded / "shard_0000", tmp_path / "copy")) as copy:
        copy.add(Document("new", "수박"))
        assert found(copy, "수박") == {"new"}


def test_a_first_run_that_fails_leaves_nothing(cli, tmp_path):
    assert cli("index", "absent", "--shards", 2, "-i", "new").status == 1
    assert not (tmp_path / "new").exists()
    assert cli("index", SAMPLES, "--cluster", "local").status == 2


def test_a_single_index_imports_none_of_this(tmp_path):
    script = """
import sys
from cnsearch import Document, Index
index = Index.create(sys.argv[1])
index.add(Document("a", "정보"))
index.search("정보")[0].snippet
print(*(name for name in sys.modules if any(w in name for w in ("shard", "cluster", "dask", "distributed", "fastapi"))))
"""
    command = [sys.executable, "-c", script, os.fspath(tmp_path)]
    assert subprocess.run(command, check=True, capture_output=True).stdout.split() == []
