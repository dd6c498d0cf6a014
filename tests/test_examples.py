import runpy
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT, SHARED, index_of, needs_shared
from test_formats import pdf_of

from cnsearch import Document

EXPECTED = {
    "search_a_folder.py": "['정보를 검색']",
    "product_catalog.py": "['방수 가방', '알루미늄 거치대']",
    "own_whoosh_schema.py": "정보를 검색하는 방법\n0.",
    "langchain_retriever.py": "에너지의 절약",
    "llamaindex_retriever.py": "에너지의 절약",
    "cited_prompt.py": "에너지의 절약",
}


@pytest.fixture(autouse=True)
def no_tracing(monkeypatch):
    for name in ("LANGSMITH_TRACING", "LANGSMITH_TRACING_V2", "LANGCHAIN_TRACING_V2"):
        monkeypatch.setenv(name, "false")


def run(script, *arguments):
    command = [sys.executable, "-X", "utf8", f"examples/{script}", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)


def hwp_of(*paragraphs):
    """The XML form of an HWP file."""
    body = "".join(f"<P><TEXT><CHAR>{text}</CHAR></TEXT></P>" for text in paragraphs)
    return f'<?xml version="1.0" encoding="UTF-8"?><HWPML><BODY><SECTION>{body}</SECTION></BODY></HWPML>'.encode()


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_each_example_runs(script):
    finished = run(script)
    assert EXPECTED[script] in finished.stdout, finished.stderr


def test_a_folder_of_pdf_and_hwp_files_becomes_a_prompt_with_citations(tmp_path):
    (tmp_path / "manual.pdf").write_bytes(pdf_of("The office opens at nine.", "The VPN password lasts ninety days."))
    (tmp_path / "규정.hwp").write_bytes(hwp_of("제3조(보안) VPN 비밀번호는 90일마다 바꾼다."))
    (tmp_path / "broken.pdf").write_bytes(b"%PDF-1.4 cut")
    finished = run("cited_prompt.py", tmp_path, "VPN 비밀번호는 언제 바꾸나?")
    assert finished.stdout.split("\n\n")[1:] == [
        "[1] 규정.hwp, 제3조(보안)\n제3조(보안) VPN 비밀번호는 90일마다 바꾼다.",
        "[2] manual.pdf, page 2\nThe VPN password lasts ninety days.",
        "Question: VPN 비밀번호는 언제 바꾸나?\n",
    ], finished.stderr
    assert "broken.pdf" in finished.stderr


@pytest.mark.parametrize(("folder", "message"), [("", "No passage"), ("absent", "absent")])
def test_there_is_no_prompt_without_passages(tmp_path, folder, message):
    finished = run("cited_prompt.py", tmp_path / folder, "휴가")
    assert (finished.returncode, finished.stdout) == (1, "")
    assert message in finished.stderr
    assert "Traceback" not in finished.stderr


@needs_shared
@pytest.mark.parametrize("suffix", [".hwp", ".pdf"])
def test_a_real_file_is_cited(tmp_path, suffix):
    folder = SHARED / "data/formats"
    rows = [line.split("\t") for line in (folder / "expected.tsv").read_text(encoding="utf-8").splitlines()[1:]]
    name, phrase, _ = next(row for row in rows if row[0].endswith(suffix) and row[1] and "optional" not in row[2])
    shutil.copy(folder / name, tmp_path)
    assert f"[1] {name}" in run("cited_prompt.py", tmp_path, phrase).stdout


def test_the_llamaindex_retriever_gives_each_passage_as_a_node():
    text = "연차 휴가는 15일이다.\f식대는 매달 지급한다.\f경조 휴가는 5일이다."
    index = index_of(Document("rules", text, title="규정", metadata={"type": "pdf"}))
    retriever = runpy.run_path(str(ROOT / "examples/llamaindex_retriever.py"))["PassageRetriever"](index, size=20)
    first, second = retriever.retrieve("경조 휴가")
    assert (first.text, second.text) == ("경조 휴가는 5일이다.", "연차 휴가는 15일이다.")
    assert first.metadata == {"document": "rules", "title": "규정", "page": 3, "type": "pdf"}
    assert text[first.node.start_char_idx : first.node.end_char_idx] == first.text
    assert first.node_id != second.node_id
    assert first.score > second.score
