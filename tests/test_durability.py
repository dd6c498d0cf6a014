"""Whatever happens to a writer, the last commit opens."""

import errno
import os
import pickle
import random
import signal
import stat
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from conftest import found

from benchmarks import kills
from cnsearch import Document, Index
from cnsearch.errors import IndexBusyError, IndexDamagedError, StorageError
from cnsearch.runtime.child import Child, send
from cnsearch.storage.encoding import decode_footer, encode_footer
from cnsearch.storage.folder import DiskFolder

OLD = {"a": "사과", "b": "포도"}
NEW = {"a": "수박", "b": "포도", "c": "참외"}

# Each commit rewrites all ten documents with its number, and then says so.
WRITER = """
import itertools, sys
from cnsearch import Document, Index
index = Index.open(sys.argv[1])
for round in itertools.count(int(index.get("0").text.split()[0]) + 1):
    index.add(Document(str(n), f"{round} 정보 검색") for n in range(10))
    print(round, flush=True)
"""
# Breaks off dead, with no clean-up, at the given step of a commit.
DYING_WRITER = """
import os, pathlib, sys
from cnsearch import Document, Index
index, steps = Index.open(sys.argv[1]), iter(range(99))
def dying(real):
    return lambda *a, **k: os._exit(9) if next(steps) == int(sys.argv[2]) else real(*a, **k)
os.fsync, pathlib.Path.replace, pathlib.Path.unlink = map(dying, (os.fsync, pathlib.Path.replace, pathlib.Path.unlink))
index.add([Document("a", "수박"), Document("c", "참외")])
"""


def contents(path):
    with Index.open(path) as index:
        index.check()
        return {document.id: document.text for document in index}


def start(path):
    with Index.create(path) as index:
        index.add(Document(*item) for item in OLD.items())
    return path


def assert_tidy(path):
    """The next write leaves only what the commit needs."""
    with Index.open(path) as index:
        index.delete(["absent"])
        assert len(list(path.iterdir())) == index.info().segments + 3  # the commit, the model and the lock


@contextmanager
def process(*arguments):
    child = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        yield child
    finally:
        child.kill()
        child.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@pytest.fixture
def rounds(tmp_path):
    Index.create(tmp_path).add(Document(str(n), "0 정보 검색") for n in range(10))
    return tmp_path


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_write_broken_at_each_step(tmp_path, fault):
    outcomes = []
    for broken in count():
        path, steps = start(tmp_path / str(broken)), count()

        def failing(real, steps=steps, broken=broken):
            def call(*arguments, **options):
                if next(steps) == broken:
                    raise fault
                return real(*arguments, **options)

            return call

        with pytest.MonkeyPatch.context() as patch, Index.open(path) as index:
            for owner, name in ((DiskFolder, "create"), (os, "fsync"), (Path, "replace"), (Path, "unlink")):
                patch.setattr(owner, name, failing(getattr(owner, name)))
            try:
                index.add([Document("a", "수박"), Document("c", "참외")])
                assert contents(path) == NEW
            except KeyboardInterrupt:
                pass
            except StorageError as error:
                assert "No space left" in str(error)
        outcomes.append([OLD, NEW].index(contents(path)))
        assert_tidy(path)
        if next(steps) <= broken:
            break
    assert min(outcomes.count(0), outcomes.count(1)) >= 3


def test_a_process_that_dies_at_each_step(tmp_path):
    outcomes = []
    for step in count():
        path = start(tmp_path / str(step))
        status = subprocess.run([sys.executable, "-c", DYING_WRITER, path, str(step)], check=False).returncode
        outcomes.append([OLD, NEW].index(contents(path)))
        assert_tidy(path)
        if status != 9:
            break
    assert (status, outcomes, set(outcomes)) == (0, sorted(outcomes), {0, 1})


def test_files_are_synced_before_the_commit_names_them(tmp_path, monkeypatch):
    path, events = start(tmp_path), []
    fsync, replace = os.fsync, Path.replace
    monkeypatch.setattr(os, "fsync", lambda fd: events.append(os.fstat(fd).st_ino) or fsync(fd))
    monkeypatch.setattr(Path, "replace", lambda *paths: events.append("rename") or replace(*paths))
    before = set(path.iterdir())
    Index.open(path).add([Document("c", "참외")])
    written = {file.stat().st_ino for file in set(path.iterdir()) - before}
    assert len(written) == 2  # a segment and a commit
    assert written <= set(events[: events.index("rename")])
    assert os.name == "nt" or events[-1] == path.stat().st_ino


def test_killed_writers_lose_nothing_committed(rounds):
    for delay in [random.Random(n).random() / 20 for n in range(5)]:
        with process("-c", WRITER, rounds) as writer:
            said = [writer.stdout.readline()]
            time.sleep(delay)
            writer.kill()
            said += writer.stdout.readlines()
        (text,) = set(contents(rounds).values())
        assert int(text.split()[0]) - int(said[-1]) in (0, 1)
    assert_tidy(rounds)


def test_readers_see_whole_commits_and_new_ones_while_another_process_writes(rounds):
    index, seen = Index.open(rounds), set()
    with process("-c", WRITER, rounds):

        def look():
            for reader in (index, Index.open(rounds)):
                hits = reader.search("정보검색", 20)
                assert (len(hits), len({hit.text for hit in hits})) == (10, 1)
                seen.add(hits[0].text)
            return len(seen) > 25

        wait_for(look)


def test_threads_write_in_turn_and_read_throughout(tmp_path):
    index, totals = Index.create(tmp_path, timeout=60), []

    def work(name):
        for n in range(8):
            index.add([Document(f"{name}{n}a", "정보"), Document(f"{name}{n}b", "정보")])
            totals.append(index.search("정보").total)

    threads = [threading.Thread(target=work, args=(name,)) for name in "wxyz"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(index), len(totals), {total % 2 for total in totals}) == (64, 32, {0})


def test_a_second_writer_waits_and_then_says_busy(tmp_path):
    path = start(tmp_path)

    def documents():
        with pytest.raises(IndexBusyError, match="busy"):
            Index.open(path, timeout=0.1).delete(["a"])
        assert found(Index.open(path), "사과") == {"a"}
        patient.start()
        yield Document("c", "참외")

    patient = threading.Thread(target=lambda: Index.open(path, timeout=60).add([Document("a", "수박")]))
    Index.open(path).add(documents())
    patient.join()
    assert contents(path) == NEW


@pytest.mark.parametrize("victim", ["worker", "parent", "ctrl-c"])
def test_a_parallel_run_that_is_cut_short(tmp_path, victim):
    if victim == "ctrl-c" and os.name == "nt":
        pytest.skip("Windows cannot send Ctrl-C to one process")
    path = start(tmp_path / "index")
    (tmp_path / "big.jsonl").write_text(f'{{"text": "{"정보를 검색하는 방법. " * 100}"}}\n' * 20_000, encoding="utf-8")
    with process("-m", "cnsearch", "index", tmp_path / "big.jsonl", "-i", path, "--workers", 2, "--memory", 16) as run:
        wait_for(lambda: len(list(path.iterdir())) > 5)
        workers = [
            child for child in psutil.Process(run.pid).children() if "indexing.worker" in " ".join(child.cmdline())
        ]
        {"worker": workers[0].kill, "parent": run.kill, "ctrl-c": lambda: run.send_signal(signal.SIGINT)}[victim]()
        errors = run.communicate(timeout=60)[1].decode()  # the pipe closes only when the workers are gone too
    assert run.returncode != 0
    assert "Traceback" not in errors
    assert ("worker process died" in errors) == (victim == "worker")
    assert contents(path) == OLD
    assert_tidy(path)


def test_a_worker_whose_answer_nobody_reads_ends_silently(capfd):
    worker = Child("cnsearch.indexing.worker")
    worker.answers.close()
    send(worker.tasks, pickle.dumps(int))
    send(worker.tasks, pickle.dumps((max, 1)))
    assert worker.process.wait(60) == 0
    worker.close()
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("pattern", ["MAIN_*.cns", "model_*", "*.toc"])
@pytest.mark.parametrize("damage", ["remove", "cut", "flip"])
def test_damage_is_reported_and_nothing_is_overwritten(tmp_path, cli, pattern, damage):
    path = start(tmp_path / "index")
    for name in "xy":  # so that the next write merges, and has to read every segment
        Index.open(path).add(Document(name, "감"))
    file = max(path.glob(pattern), key=lambda each: each.stat().st_size)
    data = bytearray(file.read_bytes())
    data[-40 if pattern == "*.toc" else len(data) // 4] ^= 0xFF
    file.unlink()
    if damage != "remove":
        file.write_bytes(data if damage == "flip" else data[:100])
    with pytest.raises(IndexDamagedError):
        contents(path)
    (tmp_path / "a.txt").write_text("참외", encoding="utf-8")
    before = set(path.iterdir())
    for failed in (cli("check", "-i", path), cli("index", "a.txt", "-i", path)):
        assert (failed.status, "damaged" in failed.err) == (1, True)
    assert set(path.iterdir()) == before


def test_rebuilding_does_not_turn_damage_into_text(tmp_path):
    (file,) = start(tmp_path).glob("MAIN_*.cns")
    file.write_bytes(file.read_bytes().replace(b"ab", b"xb", 1))  # an id, which no decoder can know to be wrong
    with pytest.raises(IndexDamagedError, match="checksum"):
        Index.open(tmp_path).rebuild()


@pytest.mark.parametrize("again", [3, None])
def test_a_sharded_create_on_a_full_disk_can_be_repeated(tmp_path, again):
    for broken in count():
        path, steps, real = tmp_path / str(broken), count(), os.fsync

        def fsync(descriptor, steps=steps, broken=broken, real=real):
            if next(steps) >= broken:
                raise OSError(errno.ENOSPC, "No space left on device")
            real(descriptor)

        with pytest.MonkeyPatch.context() as patch, suppress(StorageError):
            patch.setattr(os, "fsync", fsync)
            Index.create(path, shards=3)
        Index.create(path, shards=again, exist_ok=True).add(Document(*item) for item in OLD.items())
        assert contents(path) == OLD
        if next(steps) <= broken:
            break
    assert broken >= 5


def test_a_drive_that_cannot_sync_a_folder_still_takes_an_index(tmp_path, monkeypatch):
    def fsync(descriptor, real=os.fsync):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    assert contents(start(tmp_path)) == OLD


def test_macos_gets_a_full_sync(tmp_path, monkeypatch):
    fcntl, calls = pytest.importorskip("fcntl"), []
    monkeypatch.setattr("cnsearch.storage.folder.sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, command: calls.append(command))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    assert (contents(start(tmp_path)), set(calls)) == (OLD, {51})


def test_kills_at_random_moments_lose_nothing():
    outcomes = [kills.trial(number, 0) for number in range(8)]
    assert [each for each in outcomes if each.fault] == []
    assert {each.job for each in outcomes} == set(kills.JOBS)


def test_creating_never_overwrites(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine", encoding="utf-8")
    for target, message in [(tmp_path, "other files"), (tmp_path / "thesis.txt", "it is a file")]:
        with pytest.raises(StorageError, match=message):
            Index.create(target, exist_ok=True)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]
    with pytest.raises(StorageError, match="already an index"):
        Index.create(start(tmp_path / "index"))
    assert len(Index.create(tmp_path / "index", exist_ok=True)) == 2


class _Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def rewrite_commit(path, before=b"", **changes):
    (file,) = path.glob("*.toc")
    file.write_bytes(before + encode_footer(decode_footer(file.read_bytes()) | changes))


def test_opening_an_index_unpickles_nothing(tmp_path, monkeypatch):
    path = start(tmp_path / "index")
    rewrite_commit(path, pickle.dumps(_Touches(tmp_path / "ran")))
    unpickled = []
    sys.addaudithook(lambda event, arguments: unpickled.append(arguments) if event == "pickle.find_class" else None)
    with Index.open(path) as index:
        index.add([Document("a", "수박"), Document("c", "참외")])
        index.whoosh_searcher().close()
    assert (contents(path), unpickled, (tmp_path / "ran").exists()) == (NEW, [], False)


def test_a_commit_cannot_point_outside_its_folder(tmp_path):
    rewrite_commit(start(tmp_path), files={"model": {"name": "../other", "size": 1, "checksum": 1}})
    with pytest.raises(IndexDamagedError, match=r"\.\./other"):
        Index.open(tmp_path)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    rewrite_commit(start(tmp_path), format=4)
    with pytest.raises(StorageError, match="Upgrade cnsearch"):
        Index.open(tmp_path)
