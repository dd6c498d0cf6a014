"""Batches, backups and restores: each is one commit, or none."""

import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from urllib.request import ProxyHandler, build_opener

import pytest
from conftest import ROOT, SAMPLES, found, serving
from embedders import Concepts

from cnsearch import Document, Index, Not
from cnsearch.errors import ArgumentError, IndexDamagedError, StorageError


def contents(folder):
    with Index.open(folder) as index:
        index.check()
        return {document.id: document.text for document in index}


def made(folder, *ids, **options):
    index = Index.create(folder, **options)
    index.add(Document(id, f"시계 {id}", metadata={"kind": id[0]}) for id in ids)
    return index


def change(index):
    with index.batch() as batch:
        batch.add([Document("new", "가방"), Document("b2", "우산", metadata={"kind": "b"})])
        batch.update("new", text="등산 가방")
        batch.update("a1", metadata={"kind": "b"})
        batch.delete(where={"kind": "b"})
        batch.add(Document("b1", "다시 넣은 시계"))
        batch.delete(["c1", "absent"])
    return batch


CHANGED = {"new": "등산 가방", "a2": "시계 a2", "b1": "다시 넣은 시계"}


@pytest.mark.parametrize("shards", [None, 2])
def test_a_batch_is_applied_in_order_as_one_commit(tmp_path, shards):
    with made(tmp_path, "a1", "a2", "b1", "c1", shards=shards) as index:
        before = index.info().generation
        assert (change(index).deleted, index.info().generation) == (4, before + 1)
    assert contents(tmp_path) == CHANGED


def test_a_batch_that_fails_changes_nothing(tmp_path):
    with made(tmp_path, "a") as index:
        with pytest.raises(ArgumentError, match="no document 'a'"), index.batch() as batch:
            batch.add(Document("b", ""))
            batch.delete("a")
            batch.update("a", text="x")
        with pytest.raises(KeyError), index.batch() as batch:
            batch.delete(where={"kind": Not("z")})
            assert "a" in index
            raise KeyError
        with pytest.raises(ArgumentError, match="only inside its block"):
            batch.delete("a")
    assert contents(tmp_path) == {"a": "시계 a"}


@pytest.mark.parametrize("shards", [None, 2])
def test_a_backup_has_everything_and_can_be_refreshed(tmp_path, shards):
    with Index.create(tmp_path / "live", shards=shards, synonyms=["시계, 워치"], embedder=Concepts()) as index:
        index.sync(SAMPLES / "law")
        index.backup(tmp_path / "copy")
        files = {path: path.stat().st_mtime_ns for path in (tmp_path / "copy").rglob("model_*")}
        index.add(Document("later", "시계 환불"))
        assert "later" not in contents(tmp_path / "copy")
        index.backup(tmp_path / "copy")
        with Index.open(tmp_path / "copy", embedder=Concepts()) as copy:
            assert copy.search("워치 돌려받기").to_json() == index.search("워치 돌려받기").to_json()
            assert (copy.sources, {path: path.stat().st_mtime_ns for path in files}) == (index.sources, files)


def test_a_backup_replaces_nothing_but_an_untouched_backup(tmp_path):
    index, _ = made(tmp_path / "live", "a"), made(tmp_path / "other", "b")
    index.backup(tmp_path / "used")
    Index.open(tmp_path / "used").add(Document("c", ""))
    for name, message in ("other", "not a backup"), ("used", "not a backup"), ("live/in", "own"), (".", "other files"):
        with pytest.raises(StorageError, match=message):
            index.backup(tmp_path / name)
    assert (contents(tmp_path / "other"), len(contents(tmp_path / "used"))) == ({"b": "시계 b"}, 2)


@pytest.mark.parametrize(("old", "new"), [(None, None), (3, None), (None, 2), (3, 2)])
def test_an_open_index_sees_a_restore_and_goes_on_writing(tmp_path, old, new):
    live, _ = made(tmp_path / "live", "a", "b", shards=old), made(tmp_path / "built", "x", shards=new)
    hits = live.search("시계")
    Index.restore(tmp_path / "built", tmp_path / "live")
    live.add(Document("y", "시계"))
    assert (found(live, "시계"), sorted(hit.text for hit in hits)) == ({"x", "y"}, ["시계 a", "시계 b"])
    assert (len(list((tmp_path / "live").glob("shard_*"))), len(contents(tmp_path / "built"))) == (new or 0, 1)


@pytest.mark.parametrize("pattern", ["MAIN_*.cns", "_MAIN_*.toc", "model_*"])
def test_a_restore_mends_damage_and_refuses_a_damaged_backup(tmp_path, pattern):
    made(tmp_path / "live", "a").backup(tmp_path / "copy")
    shutil.copytree(tmp_path / "copy", tmp_path / "bad")
    for name in "live", "bad":
        [file] = (tmp_path / name).glob(pattern)
        file.write_bytes(bytes(len(file.read_bytes())))
    Index.restore(tmp_path / "copy", tmp_path / "live")
    made(tmp_path / "fine", "b")
    with pytest.raises(IndexDamagedError):
        Index.restore(tmp_path / "bad", tmp_path / "fine")
    assert (contents(tmp_path / "live"), contents(tmp_path / "fine")) == ({"a": "시계 a"}, {"b": "시계 b"})


@pytest.mark.parametrize("name", ["format-1/index", "format-2/sharded"])
def test_an_index_of_an_earlier_release_can_be_restored(tmp_path, name):
    source = shutil.copytree(ROOT / "tests/fixtures" / name, tmp_path / "old")
    Index.restore(source, tmp_path / "new")
    assert contents(tmp_path / "new") == contents(source)


def crashes(monkeypatch, folder, action):
    """The folder as a kill would leave it before each of the action's writes reach the disk, and then at its end."""
    images, real, steps = [], os.fsync, count()

    def fsync(descriptor):
        images.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{next(steps)}")))
        real(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        action()
    assert len(images) >= 2
    return [*images, folder]


@pytest.mark.parametrize("shards", [None, 2])
def test_a_kill_at_any_step_loses_nothing(tmp_path, monkeypatch, shards):
    live, copy = tmp_path / "live", tmp_path / "copy"
    index = made(live, "a1", "a2", "b1", "c1", shards=shards)
    before = contents(live)
    for image in crashes(monkeypatch, copy, lambda: index.backup(copy)):
        index.backup(image)
        assert contents(image) == before
    index.backup(first := tmp_path / "first")
    for folder, action in (live, lambda: change(index)), (first, lambda: index.backup(first)):
        assert {
            contents(each) == CHANGED or contents(each) == before for each in crashes(monkeypatch, folder, action)
        } == {True}
    target = shutil.copytree(live, tmp_path / "target")
    images = crashes(monkeypatch, target, lambda: Index.restore(copy, target))
    assert [contents(images[0]), contents(images[-1])] == [CHANGED, before]
    assert all(contents(image) in (CHANGED, before) for image in images)


def test_restores_under_load_fail_no_request(tmp_path):
    """The segments are large enough to be mapped, which is how copying over them used to kill a reader."""
    for name, number in ("one", 30), ("two", 40):
        Index.create(tmp_path / name).add(
            Document(str(n), "시계", metadata={"n": str(n) * 30_000}) for n in range(number)
        )
    Index.restore(tmp_path / "one", tmp_path / "live")
    done = threading.Event()
    with serving(tmp_path / "live") as url, ThreadPoolExecutor(3) as pool:

        def ask():
            totals = set()
            for _ in range(2000):
                with build_opener(ProxyHandler({})).open(f"{url}search?q=%EC%8B%9C%EA%B3%84&limit=1") as answer:
                    totals.add(answer.read(12))
                if done.is_set():
                    break
            return totals

        clients = [pool.submit(ask) for _ in range(3)]
        try:
            for name in ["two", "one"] * 10:
                Index.restore(tmp_path / name, tmp_path / "live")
        finally:
            done.set()
        assert set.union(*(client.result() for client in clients)) == {b'{"total": 30', b'{"total": 40'}


def test_the_commands(cli):
    cli("index", SAMPLES / "law")
    assert cli("backup", "copy").out == "Backed up 11 documents to copy.\n"
    cli("delete", "--where", "type!=txt")
    assert cli("restore", "copy").out == f"Restored 11 documents to indexes{os.sep}default.\n"
    assert "There is no index at nowhere" in cli("restore", "nowhere").err
