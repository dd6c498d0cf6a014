"""Keeping an index current with a folder."""

import os
import shutil

import pytest
import Stemmer
from conftest import found, link, write_jsonl

from cnsearch import Document, Index, ReadOptions
from cnsearch.errors import SourceError
from cnsearch.indexing import sync
from cnsearch.reading.dispatch import attempts
from cnsearch.tagging.stemmer import stemmer_version


@pytest.fixture
def drive(tmp_path):
    folder = tmp_path / "drive"
    for name, text in {"a.txt": "사과", "sub/b.txt": "포도", "sub/c.md": "수박"}.items():
        put(folder / name, text)
    return folder


@pytest.fixture
def index(drive):
    index = Index.in_memory()
    assert index.sync(drive).added == 3
    return index


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def texts(index):
    return sorted(document.text for document in index)


def test_a_rerun_adds_replaces_drops_and_reads_nothing_else(drive, index, monkeypatch):
    put(drive / "a.txt", "풋사과")
    put(drive / "d.txt", "참외")
    (drive / "sub/b.txt").unlink()
    opened, attempt = [], attempts.Attempt
    monkeypatch.setattr(attempts, "Attempt", lambda task: opened.append(task.file.name[-5:]) or attempt(task))
    report = index.sync(drive)
    assert (report.added, report.changed, report.removed, report.unchanged) == (1, 1, 1, 1)
    assert (opened, texts(index)) == (["a.txt", "d.txt"], ["수박", "참외", "풋사과"])
    generation = index.info().generation
    assert (index.sync(drive).unchanged, index.info().generation) == (3, generation)


def test_ids_do_not_depend_on_the_current_folder(drive, index, monkeypatch):
    monkeypatch.chdir(drive / "sub")
    assert (index.sync("..").unchanged, index.sync(["b.txt", "."]).unchanged, len(index)) == (3, 2, 3)


def test_other_sources_and_added_documents_are_left_alone(drive, index):
    index.add([Document("mine", "참외")])
    put(drive.parent / "drive2/e.txt", "자두")
    index.sync(drive.parent / "drive2")
    index.sync(drive)
    assert len(index) == 5


def test_rows_that_leave_a_table_leave_the_index(drive, index):
    index.sync(write_jsonl(drive / "t.jsonl", [{"id": 1, "text": "하나"}, {"id": 2, "text": "둘"}]))
    index.sync(write_jsonl(drive / "t.jsonl", [{"id": 2, "text": "둘"}]))
    assert ("1" in index, "2" in index) == (False, True)


def test_an_unplugged_drive_deletes_nothing(drive, index):
    drive.rename(drive.with_name("elsewhere"))
    with pytest.raises(SourceError, match="no such file or folder"):
        index.sync(drive)
    drive.mkdir()  # an empty mount point
    assert "unplugged" in index.sync(drive).skipped[0].reason
    assert len(index) == 3


def test_a_folder_that_was_really_emptied_is_dropped(drive, index):
    shutil.rmtree(drive / "sub")
    (drive / "a.txt").unlink()
    assert (index.sync(drive).removed, len(index)) == (3, 0)


def test_a_folder_that_cannot_be_listed_keeps_its_documents(drive, index, monkeypatch):
    def scandir(path, real=os.scandir):
        if str(path).endswith("sub"):
            raise PermissionError(13, "Permission denied")
        return real(path)

    monkeypatch.setattr(os, "scandir", scandir)
    assert [error.reason for error in index.sync(drive).skipped] == ["permission denied"]
    assert len(index) == 3


def test_a_file_that_turns_bad_keeps_its_documents_and_adds_none(drive, index):
    write_jsonl(drive / "t.json", [{"id": 1, "text": "하나"}])
    index.sync(drive)
    put(drive / "t.json", '[{"id": 1, "text": "바뀜"},\n{"id": 2, "text": "둘"},\n{broken\n')
    put(drive / "z.txt", "참외")
    with pytest.raises(SourceError, match="line 3"):
        index.sync(drive, strict=True)
    assert len(index) == 4
    for _ in range(2):
        assert [error.line for error in index.sync(drive).skipped] == [3]
        assert texts(index) == ["사과", "수박", "참외", "포도", "하나"]


def test_skipped_files_are_summed_up_and_strict_fails(cli, drive):
    (drive / "x.pdf").write_bytes(b"broken")
    done = cli("index", drive)
    assert (done.status, "Skipped 1 file" in done.err, "x.pdf: it is damaged" in done.err) == (0, True, True)
    assert cli("index", drive, "--strict").status == 1


def test_a_deleted_file_comes_back_on_the_next_run(drive, index):
    index.delete(found(index, "사과"))
    index.sync(drive)
    assert len(index) == 3


def test_what_is_passed_over(drive):
    for name in (".git/x.txt", "sub/.hidden.txt", "~$report.docx", "Thumbs.db"):
        put(drive / name, "숨김")
    put(drive.parent / "outside/e.txt", "참외")
    index = Index.create(drive / "index")
    assert (index.sync(drive).skipped, texts(index)) == ((), ["사과", "수박", "포도"])
    for name, target in {"sub/loop": ".", "up": "..", "twice": "sub", "self": "self", "linked": "../outside"}.items():
        link(drive / name, drive / target)
    assert (index.sync(drive).skipped, texts(index)) == ((), ["사과", "수박", "참외", "포도"])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"include": "*.TXT"}, ["사과", "포도"]),
        ({"include": "**/*.md"}, ["수박"]),
        ({"include": "sub/*", "exclude": "b.*"}, ["수박"]),
        ({"exclude": "sub/"}, ["사과"]),
    ],
)
def test_globs(drive, options, expected):
    index = Index.in_memory()
    index.sync(drive, options=ReadOptions(**options))
    assert texts(index) == expected


def test_excluding_drops_and_a_narrower_include_does_not(drive, index):
    index.sync(drive, options=ReadOptions(include="*.md"))
    assert len(index) == 3
    index.sync(drive, options=ReadOptions(exclude="sub"))
    assert texts(index) == ["사과"]


def test_an_interrupted_long_run_goes_on_from_its_last_checkpoint(drive, monkeypatch):
    def stop_at_the_third(done):
        if done == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(sync, "CHECKPOINT_SECONDS", 0)
    index = Index.in_memory()
    with pytest.raises(KeyboardInterrupt):
        index.sync(drive, progress=stop_at_the_third)
    report = index.sync(drive)
    assert (report.unchanged, report.added, len(index)) == (2, 1, 3)


@pytest.mark.parametrize("changed", ["analyzer", "tagger", "stemmer"])
def test_other_software_warns_until_the_next_write(drive, index, monkeypatch, changed):
    info = index.info()
    software = {"analyzer": info.analyzer_version, "tagger": info.tagger, "stemmer": info.stemmer}
    monkeypatch.setattr("cnsearch.indexing.recipe._software", lambda: tuple((software | {changed: 99}).values()))
    assert f"another {changed}" in index.warning
    assert (index.sync(drive).unchanged, index.warning, len(index)) == (3, None, info.documents)


def test_a_stemmer_that_changes_one_ending_gets_another_name(monkeypatch):
    class Changed(Stemmer.Stemmer):
        def stemWords(self, words):
            return [stem.removesuffix("ist") for stem in super().stemWords(words)]

    before = stemmer_version()
    monkeypatch.setattr(Stemmer, "Stemmer", Changed)
    assert stemmer_version.__wrapped__() != before


def test_many_small_commits_leave_few_segments():
    index = Index.in_memory()
    for n in range(150):
        index.add([Document(str(n), " ".join(f"w{n}x{k}" for k in range(100)))])
    assert (len(index), index.info().segments <= 4) == (150, True)
