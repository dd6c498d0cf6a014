"""Sources that nest, move and are unplugged, files that clash or cannot be read, and watching."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unicodedata
from itertools import count
from pathlib import Path

import psutil
import pytest
from conftest import found, link, write_jsonl
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import cnsearch
from cnsearch import Index, ReadOptions, limits
from cnsearch.errors import ArgumentError, SourceError


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def texts(index):
    return sorted(document.text for document in index)


@pytest.fixture(params=[None, 3], ids=["whole", "shards"])
def index(request, tmp_path_factory):
    return Index.create(tmp_path_factory.mktemp("index"), shards=request.param)


def test_two_tables_with_one_id_keep_both_rows(tmp_path, index):
    first = put(tmp_path / "b.csv", "id,text\n7,사과\n8,포도\n")
    index.sync(tmp_path)
    second = put(tmp_path / "a.csv", "id,text\n7,수박\n9,참외\n")
    assert index.sync(tmp_path).duplicates == ("7",)
    expected = {"7": "사과", "8": "포도", f"{second.as_posix()}#7": "수박", "9": "참외"}
    for changed in (first, second):
        put(changed, changed.read_text("utf-8") + "\n")
        index.sync(tmp_path)
        assert {document.id: document.text for document in index} == expected
    first.unlink()
    index.sync(tmp_path)
    assert {document.id: document.text for document in index} == {"7": "수박", "9": "참외"}


def test_removing_one_source_leaves_the_row_of_another(tmp_path, index):
    for name, text in (("a", "사과"), ("b", "포도")):
        index.sync(write_jsonl(tmp_path / f"{name}.jsonl", [{"id": 7, "text": "먼저"}, {"id": 7, "text": text}]))
    assert texts(index) == ["사과", "포도"]
    assert (index.delete_sources(tmp_path / "a.jsonl"), texts(index)) == (1, ["포도"])
    index.sync()
    assert (index.get("7").text, len(index)) == ("포도", 1)


def test_inner_sources_keep_their_documents_and_options(tmp_path):
    index = Index.in_memory()
    put(tmp_path / "a.txt", "사과")
    index.sync([put(tmp_path / ".hidden/b.txt", "포도").parent, put(tmp_path / ".c.txt", "수박")])
    index.sync(put(tmp_path / "skip/t.csv", "x,y\n자두,살구\n").parent, options=ReadOptions(text_columns="y"))
    put(tmp_path / ".hidden/new.txt", "참외")
    index.sync(tmp_path, options=ReadOptions(exclude="skip"))
    assert texts(index) == ["사과", "살구", "수박", "참외", "포도"]
    (tmp_path / ".c.txt").unlink()
    assert (index.sync(tmp_path).removed, len(index.sources)) == (1, 3)


@pytest.mark.parametrize("order", [1, -1])
def test_what_an_inner_source_excludes_stays_out(tmp_path, order):
    index = Index.in_memory()
    for name, text in {"in/ok.txt": "공개", "in/secret.txt": "급여", "secret.txt": "바깥"}.items():
        put(tmp_path / name, text)
    for source, exclude in [(tmp_path / "in", "secret*"), (tmp_path, ())][::order]:
        index.sync(source, options=ReadOptions(exclude=exclude))
    assert (texts(index), index.sync().added, texts(index)) == (["공개", "바깥"], 0, ["공개", "바깥"])


def test_a_stray_file_in_a_mount_point_deletes_nothing(tmp_path):
    index, drive = Index.in_memory(), put(tmp_path / "usb/a.txt", "사과").parent
    index.sync(drive)
    drive.rename(tmp_path / "away")
    for name in ("x", "y", "z"):
        put(drive / f"{name}.txt", "흔적")
        assert "unplugged" in index.sync(drive).skipped[0].reason
    assert texts(index) == ["사과", "흔적", "흔적", "흔적"]
    shutil.rmtree(drive)
    shutil.copytree(tmp_path / "away", drive)  # a drive may come back under another device number
    assert (index.sync(drive).skipped, texts(index)) == ((), ["사과"])


def test_a_drive_below_a_source_need_not_be_named(tmp_path):
    """A link to another file system stands for a mount, which a test cannot make."""
    if not Path("/dev/shm").is_dir() or Path("/dev/shm").stat().st_dev == tmp_path.stat().st_dev:
        pytest.skip("there is no second file system")
    index = Index.in_memory()
    with tempfile.TemporaryDirectory(dir="/dev/shm") as drive:
        link(tmp_path / "usb", put(Path(drive) / "a.txt", "사과").parent)
        index.sync(tmp_path)
    (tmp_path / "usb").unlink()
    (tmp_path / "usb").mkdir()
    assert ("unplugged" in index.sync(tmp_path).skipped[0].reason, texts(index)) == (True, ["사과"])


def test_a_retargeted_link_is_noticed(tmp_path):
    index = Index.in_memory()
    (tmp_path / "docs").mkdir()
    for version, text in (("v1", "사과"), ("v2", "포도")):
        for path in (tmp_path / version / "a.txt", tmp_path / f"{version}.txt"):
            os.utime(put(path, text), (1e9, 1e9))
        link(tmp_path / "current", tmp_path / version)
        link(tmp_path / "docs/latest.txt", tmp_path / f"{version}.txt")
        report = index.sync([tmp_path / "current", tmp_path / "docs"])
        assert texts(index) == [text, text]
    assert "now leads to" in report.warnings[0].reason


def test_names_that_differ_only_in_their_normal_form_are_both_kept(tmp_path):
    index, names = Index.in_memory(), [unicodedata.normalize(form, "한글") for form in ("NFD", "NFC")]
    for name, text in zip(names, ("사과", "포도"), strict=True):
        for path in (tmp_path / f"{name}.txt", tmp_path / name / "a.txt"):
            os.utime(put(path, text), (1e9, 1e9))
        index.sync(tmp_path)
    if len(list(tmp_path.iterdir())) < 4:
        pytest.skip("this file system takes both for one name")
    index.sync(tmp_path / f"{names[0]}.txt")
    assert (texts(index), len(found(index, "filename:한글"))) == (["사과", "사과", "포도", "포도"], 2)


def test_a_run_that_removes_most_of_a_source_says_so(cli, tmp_path):
    files = [put(tmp_path / f"docs/{n}.txt", "사과") for n in range(5)]
    cli("index", "docs")
    files[0].unlink()
    assert "gone" not in cli("index", "docs").err
    for file in files[2:]:
        file.unlink()
    assert "3 of its 4 files are gone" in cli("index", "docs").err


def test_a_name_that_starts_with_a_tilde_is_a_name(cli, tmp_path):
    for name in ("~보고서.txt", "~root"):
        put(tmp_path / name, "사과")
        assert cli("index", name, "--index", "~i").status == 0
    assert "Deleted 1 " in cli("delete", "~보고서.txt", "--index", "~i").out
    assert len(Index.open(tmp_path / "~i")) == 1


@pytest.mark.parametrize("query", ["보고서", "보고서.txt", "보고서.TXT", "보고*.txt", "보고서.txt.gz"])
def test_filename_matches_with_or_without_the_extension(tmp_path, query):
    index = Index.in_memory()
    index.sync([put(tmp_path / name, "사과") for name in ("보고서.txt", "메모.txt")])
    assert (len(found(index, f"filename:{query}")), found(index, "filename:보고서.md")) == (1, set())


def test_an_unreadable_file_is_found_by_its_name(tmp_path, index):
    put(tmp_path / "예산 계획.dwg", "?")
    broken = put(tmp_path / "회의록.json", "{broken")
    for _ in range(2):
        assert (len(index.sync(tmp_path).skipped), len(index)) == (2, 2)
    assert "unknown file type" in index.search("예산")[0].metadata["unreadable"]
    put(broken, '[{"text": "사과"}]')
    assert (index.sync(tmp_path).added, texts(index)) == (1, ["", "사과"])
    report = index.sync(tmp_path, options=ReadOptions(unreadable_names=False))
    assert (len(report.skipped), texts(index)) == (1, ["사과"])


def test_a_new_reader_picks_up_old_files(tmp_path, monkeypatch):
    index = Index.in_memory()
    put(tmp_path / "a.txt", "사과")
    put(tmp_path / "b.md", "포도")
    index.sync(tmp_path)
    known = cnsearch.indexing.sync.reader_version
    monkeypatch.setattr("cnsearch.indexing.sync.reader_version", lambda name: known(name) + name.endswith(".md"))
    assert (index.sync(tmp_path).changed, index.sync(tmp_path).changed) == (1, 0)


MISBEHAVING = """
import os, time
import cnsearch.reading.dispatch.isolation as isolation
def read_file(file, options, real=isolation.read_file):
    name = os.path.basename(file.path)
    if name == "hangs.md":
        time.sleep(600)
    if name == "crashes.md":
        os.abort()
    if name == "raises.md":
        raise AssertionError("unexpected")
    if name == "swells.md":
        bytearray(1 << 60 if os.name == "nt" else 5 << 30)
    yield from real(file, options)
isolation.read_file = read_file
"""


def test_a_reader_that_fails_hangs_or_crashes_costs_one_file(tmp_path, index, monkeypatch):
    """The faults are planted in the reading process, as a library's own would be there."""
    put(tmp_path / "site/sitecustomize.py", MISBEHAVING)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path / "site"), *filter(None, sys.path)]))
    monkeypatch.setattr(limits, "READING_SECONDS", 2.0)
    for name in ("a", "crashes", "hangs", "raises", "swells", "z"):
        put(tmp_path / f"docs/{name}.md", "사과")
    reasons = [error.reason for error in index.sync(tmp_path / "docs").skipped]
    expected = ["crashed", "more than 2 s", "AssertionError", "memory"][: 4 if sys.platform == "linux" else 3]
    assert [part for part, reason in zip(expected, reasons, strict=False) if part in reason] == expected
    assert len(found(index, "사과")) == 6 - len(reasons)
    monkeypatch.delenv("PYTHONPATH")
    assert index.sync(tmp_path / "docs").added == len(reasons) - 1  # what may have been the machine's fault


def test_files_are_read_in_this_process_where_no_other_can_start(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    monkeypatch.setenv("CNSEARCH_TEST", "no idle process has this")
    assert [document.text for document in cnsearch.read(put(tmp_path / "a.md", "사과"))] == ["사과"]


def test_index_with_no_source_repeats_the_remembered_ones(cli, tmp_path, monkeypatch):
    assert (cli("index").status, (tmp_path / "indexes").exists()) == (1, False)
    put(tmp_path / "docs/a.txt", "사과")
    put(tmp_path / "more/t.csv", "x,y\n자두,살구\n")
    cli("index", "docs", "--exclude", "draft*")
    cli("index", "more", "--text-column", "y")
    put(tmp_path / "docs/b.txt", "포도")
    put(tmp_path / "docs/draft.txt", "초안")
    put(tmp_path / "more/t.csv", "x,y\n자두,복숭아\n")
    monkeypatch.chdir(tmp_path / "docs")
    assert "1 new, 1 changed, 0 removed, 1 unchanged" in cli("index", "-i", "../indexes/default").out
    assert texts(Index.open("../indexes/default")) == ["복숭아", "사과", "포도"]
    assert "name the source" in cli("index", "-i", "../indexes/default", "--exclude", "a*").err
    with pytest.raises(ArgumentError, match="remembers no sources"):
        Index.in_memory().sync()


def test_search_says_where_it_looked_and_that_a_source_has_moved(cli, tmp_path):
    lost = cli("search", "사과").err
    assert (str(tmp_path / "indexes/default") in lost, "--index" in lost) == (True, True)
    cli("index", put(tmp_path / "docs/a.txt", "사과").parent)
    assert "missing" not in cli("search", "사과").err
    (tmp_path / "docs").rename(tmp_path / "moved")
    for arguments in (["search", "사과"], ["search", "사과", "--passages"], ["index"], ["index", "moved"]):
        done = cli(*arguments)
        assert (done.status, "docs" in done.err, "missing" in done.err) == (0, True, True)
    cli("delete", "docs")
    assert (cli("index").err, cli("search", "사과", "--json").json["total"]) == ("", 1)


def test_watch_keeps_the_sources_current(tmp_path):
    def wait_for(expected):
        deadline = time.monotonic() + 45
        while texts(Index.open(path)) != expected:
            assert time.monotonic() < deadline
            time.sleep(0.05)

    drive, single = put(tmp_path / "docs/a.txt", "사과").parent, put(tmp_path / "other/one.txt", "하나")
    command = [sys.executable, "-m", "cnsearch", "index", drive, single, "-i", path := drive / "index", "--watch"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8") as watcher:
        try:
            assert "Watching 2 sources" in watcher.stderr.readline()
            put(drive / "new/b.txt", "포도")
            wait_for(["사과", "포도", "하나"])
            (drive / "a.txt").unlink()
            put(tmp_path / "other/saved.tmp", "둘").replace(single)
            wait_for(["둘", "포도"])
            if os.name != "nt":
                watcher.send_signal(signal.SIGINT)
                assert (watcher.wait(30), "Traceback" in watcher.stderr.read()) == (0, False)
        finally:
            if watcher.poll() is None:
                watcher.kill()


SOURCES = ["outer", "outer/usb", "outer/.hidden", "beside"]
FOLDERS = [*SOURCES, "outer/plain", "outer/usb/deep"]
paths = st.builds("{}/{}".format, st.sampled_from(FOLDERS), st.sampled_from(["a.txt", "b.txt", "t.csv", "u.csv"]))


def is_below(path, folder):
    return path.startswith(f"{folder}/")


class Drive(RuleBasedStateMachine):
    """Every file has a text of its own, and every table has the id 7. ``outer/usb`` can be unplugged."""

    @initialize(shards=st.sampled_from([None, None, 2]), first=st.lists(paths, min_size=5, max_size=9))
    def create(self, shards, first):
        self.scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.root = Path(self.scratch.name).resolve()
        self.index = Index.create(self.root / "index", shards=shards) if shards else Index.in_memory()
        self.disk, self.indexed, self.named, self.clock = {}, {}, {"outer/usb"}, count(10**9)
        self.is_plugged = True
        for folder in FOLDERS:
            (self.root / folder).mkdir(exist_ok=True)
        for path in first:
            self.write(path)
        self.sync(["outer/usb"])

    def teardown(self):
        if hasattr(self, "scratch"):
            self.index.close()
            self.scratch.cleanup()

    def is_there(self, path):
        return self.is_plugged or not is_below(path, "outer/usb")

    @rule(path=paths)
    def write(self, path):
        if self.is_there(path):
            self.disk[path] = text = f"w{(now := next(self.clock))}"
            os.utime(put(self.root / path, f"id,text\n7,{text}\n" if path.endswith("csv") else text), (now, now))

    @precondition(lambda self: self.disk)
    @rule(data=st.data(), folder=st.none() | st.sampled_from(FOLDERS))
    def move_or_delete(self, data, folder):
        path = data.draw(st.sampled_from(sorted(self.disk)))
        target = f"{folder}/{Path(path).name}"
        if self.is_there(path) and not folder:
            (self.root / path).unlink()
            del self.disk[path]
        elif self.is_there(path) and self.is_there(target):
            (self.root / path).replace(self.root / target)
            self.disk[target] = self.disk.pop(path)

    @rule(leaves=st.sampled_from(["nothing", "a mount point", "litter"]))
    def plug_or_unplug(self, leaves):
        usb, away = self.root / "outer/usb", self.root / "away"
        if self.is_plugged:
            usb.rename(away)
            if leaves != "nothing":
                usb.mkdir()
            if leaves == "litter":
                put(usb / ".DS_Store", "")
        else:
            shutil.rmtree(usb, ignore_errors=True)
            away.rename(usb)
        self.is_plugged = not self.is_plugged

    @rule(sources=st.none() | st.lists(st.sampled_from(SOURCES), min_size=1, max_size=2))
    def sync(self, sources):
        if sources and not all((self.root / source).exists() for source in sources):
            with pytest.raises(SourceError, match="no such file"):
                self.index.sync([self.root / source for source in sources])
        else:
            self.index.sync(sources and [self.root / source for source in sources])
            self.named |= set(sources or ())
            walked = sources or self.named

            def is_looked_at(path):
                is_in_sight = self.is_there(path) and ("hidden" not in path or "outer/.hidden" in self.named)
                return is_in_sight and any(is_below(path, source) for source in walked)

            kept = {path: text for path, text in self.indexed.items() if not is_looked_at(path)}
            self.indexed = kept | {path: text for path, text in self.disk.items() if is_looked_at(path)}
        held = [(Path(each.metadata["path"]).relative_to(self.root).as_posix(), each.text) for each in self.index]
        assert sorted(held) == sorted(self.indexed.items())


Drive.TestCase.settings = settings(max_examples=60, stateful_step_count=25)
TestDrive = Drive.TestCase
