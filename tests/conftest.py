import io
import json
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cnsearch import Document, Index
from cnsearch.cli.main import main

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
SAMPLES = ROOT / "sample_corpus"

collect_ignore = ["real_models"]  # `make test-meaning` names them

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the evaluation data in ../shared is absent")

# A background job inherits an ignored Ctrl-C, and would pass that on to the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_temporary_folder(tmp_path_factory):
    """Whoosh's RamStorage writes to MAIN.tmp there, so test processes that run side by side must not share one."""
    tmp_path_factory.getbasetemp()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", folder)
        patch.setattr(tempfile, "tempdir", folder)
        yield


def index_of(*texts, **options):
    """An index in memory whose ids are "0", "1", ... for plain texts."""
    index = Index.in_memory(**options)
    index.add(text if isinstance(text, Document) else Document(str(n), text) for n, text in enumerate(texts))
    return index


def ids(results):
    return [hit.id for hit in results]


def found(index, query, **options):
    return set(ids(index.search(query, 1000, **options)))


def link(path, target):
    """Skips the test where that is not possible. Wine reports success, and makes no link."""
    path.unlink(missing_ok=True)
    with suppress(OSError):
        path.symlink_to(target, target_is_directory=target.is_dir())
    if not path.is_symlink():
        pytest.skip("this system, or this account, cannot make symbolic links")


def write_jsonl(path, records):
    path.write_text("".join(json.dumps(r, ensure_ascii=False) + "\n" for r in records), encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def samples():
    index = Index.in_memory()
    index.sync(SAMPLES)
    return index


@pytest.fixture(scope="session")
def samples_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    with Index.create(folder) as index:
        index.sync(SAMPLES)
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder. Any exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.delenv("CNSEARCH_INDEX", raising=False)

    def run(*arguments, stdin=b""):
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n") for _ in range(2))
        monkeypatch.setattr(sys, "argv", ["cnsearch", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin), "utf-8"))
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as leaving:
            main()
        return Outcome(leaving.value.code or 0, *(stream.detach().getvalue().decode() for stream in (out, err)))

    return run


@contextmanager
def serving(folder, *options):
    """A real ``cnsearch serve`` on a free loopback port. Gives its URL."""
    command = [sys.executable, "-m", "cnsearch", "serve", "--index", str(folder), "--port", "0", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", errors="replace") as server:
        try:
            yield next(line for line in server.stderr if line.startswith("Serving")).split(" at ")[-1].split()[0]
        finally:
            server.terminate()
        assert "Traceback" not in server.stderr.read()


@pytest.fixture(scope="session")
def office_folder(tmp_path_factory):
    """An index of a table with twelve rows about 출장, a report on it in three copies, and a note."""
    drive = tmp_path_factory.mktemp("office")
    rows = "".join(f"{n}번 직원의 출장 내역\n" for n in range(12))
    (drive / "내역.csv").write_text(f"내용\n{rows}", encoding="utf-8")
    report = (SAMPLES / "office/remote-work.md").read_text("utf-8") + "출장은 따로 신청한다."
    for name, text in {
        "보고서": report,
        "보고서_최종": report,
        "보고서_최종2": f"{report} 끝.",
        "쪽지": "출장 감",
    }.items():
        (drive / f"{name}.txt").write_text(text, encoding="utf-8")
    with Index.create(folder := tmp_path_factory.mktemp("office-index")) as index:
        index.sync(drive)
    return folder


@pytest.fixture(scope="module")
def browser():
    from browser import chromium  # only the page's tests need selenium

    with chromium() as started:
        yield started
