"""Where Windows and macOS differ from Linux. What Wine cannot show is acted out by a stand-in for the system's call."""

import os
import shutil
import stat
import subprocess
import sys
import threading
import unicodedata
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from conftest import found, link

from cnsearch import Document, Index, analyze
from cnsearch.errors import StorageError
from cnsearch.runtime import paths
from cnsearch.runtime.child import Child, receive
from cnsearch.server.downloads import is_exposed

on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows has this")


def put(folder, files):
    for name, text in files.items():
        path = Path(paths.extended(folder / name))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return folder


def texts(index):
    return sorted(document.text for document in index)


def command(*arguments, cwd, **variables):
    """In a process of its own, which gets its arguments and its pipes from the system."""
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONUTF8", "CNSEARCH_INDEX")}
    line = [sys.executable, "-m", "cnsearch", *arguments]
    return subprocess.run(line, cwd=cwd, env=environment | variables, capture_output=True, check=True).stdout


def test_mecab_is_the_korean_build_which_takes_no_particle_after_a_space():
    assert [each.form for each in analyze("팔절 도화지").morphemes] == ["팔절", "도화지"]


# The command line


def test_a_pattern_and_a_query_keep_their_wildcards(tmp_path):
    put(tmp_path, {"a.log": "로그", "b.log": "로그", "notes.txt": "notebook", "note.md": "사과"})
    command("index", ".", "--exclude", "*.log", cwd=tmp_path)
    assert texts(Index.open(tmp_path / "indexes/default")) == ["notebook", "사과"]
    assert b"notebook" in command("search", "note*", "--where", "type=txt", cwd=tmp_path)


@on_windows
def test_the_wildcards_and_the_tilde_of_a_source_are_expanded(tmp_path):
    put(tmp_path, {"[공지] 1.txt": "하나", "[공지] 2.txt": "둘", "공 3.txt": "셋", "home/4.md": "넷"})
    command("index", "[공지]*.txt", "~/4.md", cwd=tmp_path, USERPROFILE=str(tmp_path / "home"))
    assert texts(Index.open(tmp_path / "indexes/default")) == ["넷", "둘", "하나"]


@pytest.mark.parametrize(("code_page", "written"), [("cp1252", "utf-8"), ("cp949", "cp949")])
def test_hangul_reaches_a_pipe(tmp_path, code_page, written):
    Index.create(tmp_path / "index").add(Document("a", "정보를 검색하는 방법"))
    output = command("search", "검색", "-i", "index", cwd=tmp_path, PYTHONIOENCODING=code_page)
    assert "정보를 검색하는 방법" in output.decode(written)


LATE_IMPORT = """
import os, time
from cnsearch.runtime.child import connect
def main():
    _, answer = connect()
    time.sleep(0.2)  # until the listening thread waits
    import numpy
    answer(b"standard input: " + os.read(0, 1))
"""


def test_a_worker_that_waits_for_tasks_leaves_standard_input_free(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(put(tmp_path, {"late.py": LATE_IMPORT}))
    child = Child("late")
    (watchdog := threading.Timer(60, child.kill)).start()
    try:
        assert receive(child.answers) == b"standard input: "
    finally:
        watchdog.cancel()
        child.kill()
        child.close()


# Open files


@pytest.fixture
def all_mapped(monkeypatch):
    """As the files of a large index are."""
    monkeypatch.setattr("cnsearch.storage.folder._MAP_FROM_BYTES", 1)


def mapped_below(folder):
    maps = psutil.Process().memory_maps() if sys.platform == "linux" else []
    return [each.path for each in maps if each.path.startswith(str(folder))]


@pytest.mark.parametrize("shards", [None, 2])
def test_a_closed_index_can_be_deleted_while_its_hits_are_held(tmp_path, shards, all_mapped):
    with Index.create(folder := tmp_path / "index", shards=shards) as index:
        index.add([Document("a0", "정보를 검색하는 방법"), *(Document(f"n{n}", "날씨") for n in range(9))])
        results, [hit], [passage] = index.search("정보검색 없는말"), index.search("방법"), index.passages("정보")
        similar, explanation = index.similar("n1", 1), index.explain("정보", "a0")
        assert bool(mapped_below(folder)) == (sys.platform == "linux")
    assert mapped_below(folder) == []
    shutil.rmtree(folder)
    assert (results.total, results.unmatched, results[0].spans) == (1, ("없는말",), ((0, 6),))
    assert (hit.snippet_html, passage.id, explanation.id) == ("정보를 검색하는 <mark>방법</mark>", "a0", "a0")
    assert similar[0].text == "날씨"


@pytest.mark.parametrize("shards", [None, 2])
def test_updates_and_merges_go_on_while_a_reader_holds_the_old_files(tmp_path, shards, all_mapped):
    with Index.create(tmp_path, shards=shards) as writer:
        writer.add(Document("a0", "정보를 검색하는 방법"))
        with Index.open(tmp_path) as reader:
            held = reader.search("정보검색")
            for round in 1, 2:
                writer.add(Document(f"a{round}", "정보를 검색하는 방법"))
                writer.update(f"a{round - 1}", text="날씨")
                writer.merge()
                assert found(reader, "정보검색") == {f"a{round}"}
            assert held[0].snippet == "정보를 검색하는 방법"
        writer.update("a2", title="안내")
        writer.merge()
        writer.check()
        assert len(list(tmp_path.rglob("MAIN_*.cns"))) == writer.info().segments  # the old ones are gone at last


@pytest.mark.parametrize(("refusals", "expected"), [(3, ["사과"]), (99, [])])
def test_a_commit_waits_for_a_program_that_holds_its_file(tmp_path, monkeypatch, refusals, expected):
    index, left, real = Index.create(tmp_path), iter(range(refusals)), Path.replace

    def replace(*arguments):
        if next(left, None) is not None:
            raise PermissionError(13, "The file is being used by another process")
        return real(*arguments)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(paths, "IS_WINDOWS", True)
    monkeypatch.setattr(paths, "time", SimpleNamespace(sleep=lambda seconds: None))
    if expected:
        index.add(Document("a", "사과"))
    else:
        with pytest.raises(StorageError, match="used by another process"):
            index.add(Document("a", "사과"))
    assert texts(index) == expected


@on_windows
def test_a_commit_waits_for_a_scanner_that_has_opened_its_file(tmp_path, monkeypatch):
    index, real, scanned = Index.create(tmp_path), Path.replace, []

    def replace(path, target):
        if not scanned:
            scanned.append(path.open("rb"))
            threading.Timer(0.3, scanned[0].close).start()
        return real(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    index.add(Document("a", "사과"))
    assert (texts(index), scanned[0].closed) == (["사과"], True)


# Drives


@pytest.fixture
def listed_as(monkeypatch):
    """By a file's name, what a listing says of it beyond the truth."""
    extras, real = {}, os.scandir

    def disguised(entry):
        def status(**options):
            true = entry.stat(**options)
            fields = {name: getattr(true, name) for name in dir(true) if name.startswith("st_")}
            return SimpleNamespace(**fields | extras[entry.name])

        return SimpleNamespace(name=entry.name, stat=status) if entry.name in extras else entry

    monkeypatch.setattr("cnsearch.reading.disk.walk.os", system := SimpleNamespace(**vars(os)))
    system.scandir = lambda folder: map(disguised, real(folder))
    return extras


@pytest.mark.parametrize(
    "away",
    [{"st_file_attributes": 0x400420}, {"st_file_attributes": stat.FILE_ATTRIBUTE_OFFLINE}, {"st_flags": 0x40000060}],
    ids=["OneDrive", "offline", "iCloud"],
)
def test_a_file_in_the_cloud_is_indexed_by_its_name_until_it_is_downloaded(tmp_path, listed_as, away):
    index, drive = Index.in_memory(), put(tmp_path, {"예산안.md": "사과", "b.txt": "포도"})
    listed_as["예산안.md"] = away
    [skipped] = index.sync(drive).skipped
    assert ("only in the cloud" in skipped.reason, texts(index)) == (True, ["", "포도"])
    assert index.search("예산안")[0].metadata["unreadable"] == skipped.reason
    listed_as.clear()
    assert (index.sync().skipped, texts(index)) == ((), ["사과", "포도"])
    listed_as["예산안.md"] = away  # the system has freed its space again
    assert (index.sync().unchanged, texts(index)) == (2, ["사과", "포도"])


@pytest.mark.skipif(os.name == "nt", reason="only macOS has such stubs, and Wine marks their names as hidden")
def test_the_stub_of_an_older_icloud_stands_for_its_file(tmp_path):
    index, drive = Index.in_memory(), put(tmp_path, {".예산안.md.icloud": "bplist00", "b.txt": "포도"})
    index.sync(drive)
    assert found(index, "예산안") == {(drive / "예산안.md").resolve().as_posix()}
    (drive / "b.txt").rename(drive / ".b.txt.icloud")
    assert (index.sync().removed, texts(index)) == (0, ["", "포도"])


@pytest.mark.parametrize("is_real", [pytest.param(True, marks=on_windows), False], ids=["real", "acted"])
def test_a_junction_is_followed_as_a_link_is(tmp_path, listed_as, is_real):
    drive = put(tmp_path, {"drive/docs/a.txt": "사과", "other/b.txt": "포도"}) / "drive"
    for name, target in {"loop": drive, "again": drive / "docs", "new": tmp_path / "other"}.items():
        if is_real:
            try:
                pytest.importorskip("_winapi").CreateJunction(str(target), str(drive / name))
            except OSError:
                pytest.skip("this system cannot make junctions")
        else:
            link(drive / name, target)
            listed_as[name] = {"st_mode": stat.S_IFDIR, "st_reparse_tag": 0xA0000003}
    index = Index.in_memory()
    assert (index.sync(drive).skipped, texts(index)) == ((), ["사과", "포도"])


def test_a_drive_that_cannot_resolve_its_paths_holds_sources_and_an_index(tmp_path, monkeypatch, cli):
    def realpath(path, **options):
        if "cloud" in os.fspath(path):
            raise OSError(22, "The volume does not contain a recognized file system")
        return real(path, **options)

    real, drive = os.path.realpath, put(tmp_path / "cloud", {"docs/a.txt": "사과"})
    monkeypatch.setattr(os.path, "realpath", realpath)
    monkeypatch.setenv("CNSEARCH_INDEX", str(drive / "index"))
    assert cli("index", drive / "docs").status == cli("backup", drive / "backup").status == 0
    assert "0 new, 0 changed, 0 removed, 1 unchanged" in cli("index").out
    assert cli("delete", drive / "docs").out == "Deleted 1 document.\n"


def assert_it_holds_files_and_an_index(folder):
    drive = put(folder / "문서", {"a.txt": "사과", "b.html": "<p>포도</p>"})
    with Index.create(folder / "색인") as index:
        assert (index.sync(drive).skipped, texts(index)) == ((), ["사과", "포도"])
        assert (index.sync().unchanged, index.sources) == (2, (str(drive),))
        assert index.file_of(index.search("사과")[0].id) == paths.real_path(drive / "a.txt")
        index.backup(folder / "백업")
        assert index.delete_sources(drive) == 2
    assert texts(Index.open(folder / "백업")) == ["사과", "포도"]


def test_paths_of_more_than_260_characters(tmp_path):
    assert_it_holds_files_and_an_index(tmp_path.resolve().joinpath(*["a folder with a long name, " * 2 + "폴더"] * 6))


@on_windows
@pytest.mark.parametrize("depth", [0, 6])
def test_unc_paths(tmp_path, depth):
    share = Path(rf"\\localhost\{tmp_path.drive[0]}$", *tmp_path.resolve().parts[1:])
    if not share.is_dir():
        pytest.skip("this machine does not share its drive with itself")
    assert_it_holds_files_and_an_index(share.joinpath(*["a" * 50] * depth))


def test_a_folder_is_exposed_in_either_normal_form_only_if_the_disk_takes_both_for_one(tmp_path):
    composed, decomposed = (tmp_path / unicodedata.normalize(form, "총무") for form in ("NFC", "NFD"))
    decomposed.mkdir()
    if not composed.exists():  # as it does on macOS
        composed.mkdir()
        assert not is_exposed(composed / "a.txt", [decomposed])
        composed.rmdir()
        link(composed, decomposed)
    assert is_exposed(composed / "a.txt", [decomposed])
