"""Each kind of file, and each way that people save one."""

import gzip
import io
import json
import os
import unicodedata
import zipfile

import pytest
from conftest import SHARED, found, ids, needs_shared

import cnsearch
from cnsearch import Index, ReadOptions, limits
from cnsearch.errors import SourceError

BODY = "똠방각하는 정보를 검색한다"  # 똠 is in CP949 and not in EUC-KR
CLEAN = {
    "a.txt": f"안내\n{BODY}\n",
    "a.md": f"# 안내\n\n{BODY}\n",
    "a.html": f'<meta charset="euc-kr">\n<title>안내</title>\n<p>{BODY}</p>\n',
    "a.xml": f'<?xml version="1.0" encoding="EUC-KR"?>\n<d><title>안내</title>\n<p>{BODY}</p></d>\n',
    "a.json": json.dumps([{"id": 1, "title": "안내", "text": BODY}], ensure_ascii=False, indent=1),
    "a.jsonl": json.dumps({"id": 1, "title": "안내", "text": BODY}, ensure_ascii=False)
    + '\n{"id": 2, "text": "날씨"}\n',
    "a.csv": f"id,제목,본문\n1,안내,{BODY}\n",
    "a.tsv": f"id\ttitle\ttext\n1\t안내\t{BODY}\n",
}
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "cp949": lambda text: text.encode("cp949"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
}
WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(tmp_path / name, (1e9, 1e9))
        return list(cnsearch.read(tmp_path / name, options=ReadOptions(**options)))

    return read


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def pdf_of(*pages):
    kids = " ".join(f"{3 + 2 * n} 0 R" for n in range(len(pages)))
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>"]
    for n, text in enumerate(pages):
        font = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
        stream = f"BT /F 12 Tf 20 100 Td ({text}) Tj ET"
        objects.append(f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 200]/Contents {4 + 2 * n} 0 R{font}>>")
        objects.append(f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream")
    body = "".join(f"{n} 0 obj\n{content}\nendobj\n" for n, content in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R>>\n%%EOF\n".encode()


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("name", CLEAN)
def test_each_saved_form_reads_as_the_clean_file(read, name, form):
    clean = read(name, CLEAN[name])
    assert BODY in clean[0].text
    assert clean[0].title == ("a" if name == "a.txt" else "안내")
    assert read(name, SAVED[form](CLEAN[name])) == clean


def test_docx_with_split_runs_a_table_and_a_footnote(read):
    run = "<w:r><w:t>{}</w:t></w:r>".format
    cell = f"<w:tc><w:p>{run('칸')}</w:p></w:tc>"
    body = f"<w:p>{run('정보')}<w:del>{run('삭제')}</w:del>{run('검색')}</w:p><w:tbl><w:tr>{cell * 2}</w:tr></w:tbl>"
    members = {
        "word/document.xml": f"<w:document {WORD}>{body}</w:document>",
        "word/footnotes.xml": f"<w:footnotes {WORD}><w:p>{run('각주')}</w:p></w:footnotes>",
        "docProps/core.xml": "<p><title>보고서</title></p>",
    }
    (document,) = read("a.docx", zipped(members))
    assert (document.title, document.text) == ("보고서", "정보검색\n\n칸\t칸\n\n각주")


def test_html_is_what_a_reader_sees(read):
    (page,) = read(
        "a.htm", "<style>p{}</style><h1>큰 <i>제목</i></h1><script>x<y</script><b>정보</b>검색&amp;<td>칸<td>둘"
    )
    assert (page.title, page.text) == ("큰 제목", "큰 제목\n\n정보검색&\t칸\t둘")


def test_a_pdf_hit_tells_its_page(tmp_path):
    (tmp_path / "a.PDF").write_bytes(pdf_of("apples and pears", "", "plums and melons"))
    index = Index.in_memory()
    index.sync(tmp_path)
    assert [index.search(word)[0].page for word in ("apples", "melons")] == [1, 3]


def test_file_names_are_composed_and_searchable(tmp_path):
    (tmp_path / unicodedata.normalize("NFD", "예산안.MD")).write_text("# 다른 제목\nＡ７Ｂ 모델", encoding="utf-8")
    index = Index.in_memory()
    index.sync(tmp_path)
    assert found(index, "title:예산안") == found(index, "a7b") == {(tmp_path.resolve() / "예산안.MD").as_posix()}


def test_other_code_pages(read):
    assert read("a.txt", "un café très “fort”".encode("cp1252"))[0].text == "un café très “fort”"
    assert read("a.txt", "情報を検索する".encode("cp932"), encoding="shift_jis")[0].text == "情報を検索する"


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.txt", bytes(range(256)) * 9, "binary data"),
        ("a.exe", b"MZ", "unknown file type .exe"),
        ("a.pdf", pdf_of(""), "scanned"),
        ("a.pdf", b"%PDF-1.4 cut", "damaged"),
        ("a.docx", b"PK cut", "damaged"),
        ("a.hwp", b"not one", "damaged"),
        ("a.docx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        ("a.xml", "<a>\n<b></a>", "line 2: not valid XML"),
        ("a.xml", "<a>" * 200 + "</a>" * 200, "nested past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_bad_file_has_its_reason(read, name, content, reason):
    with pytest.raises(SourceError, match=reason):
        read(name, content)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", b"a" * (3 << 20)),
        ("a.jsonl", b"a" * (3 << 20)),
        ("a.txt.gz", gzip.compress(b"a" * (3 << 20))),
        ("a.docx", zipped({"word/document.xml": "a" * (3 << 20)})),
    ],
    ids=["file", "line", "gzip", "zip"],
)
def test_size_limits(read, monkeypatch, name, content):
    monkeypatch.setattr(limits, "FILE_BYTES", 2 << 20)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 << 20)
    with pytest.raises(SourceError, match="past the limit of 2 MB"):
        read(name, content)


def test_without_the_extra_the_message_gives_the_command_and_the_file_is_tried_again(tmp_path, monkeypatch):
    (tmp_path / "a.pdf").write_bytes(pdf_of("apples"))
    index = Index.in_memory()
    with monkeypatch.context() as patch:
        (tmp_path / ".bare").mkdir()
        (tmp_path / ".bare/pypdfium2.py").write_text("raise ImportError(name='pypdfium2')", encoding="utf-8")
        patch.syspath_prepend(tmp_path / ".bare")
        patch.setenv("CNSEARCH_TEST", "no idle reading process has this")
        assert 'pip install "cnsearch[documents]"' in index.sync(tmp_path).skipped[0].reason
    assert index.sync(tmp_path).added == 1


def test_standard_input(cli):
    cli("index", "-", stdin=BODY.encode("cp949"))
    cli("index", "-", stdin=CLEAN["a.jsonl"].encode())
    assert sorted(hit["id"][:6] for hit in cli("search", "똠방각하", "--json").json["hits"]) == ["1", "stdin:"]


@needs_shared
def test_real_files():
    folder = SHARED / "data/formats"
    index = Index.in_memory()
    report = index.sync(folder, options=ReadOptions(exclude=["expected.tsv", "SOURCE.md"]), workers=2)
    assert [(error.source[-13:].lstrip("/\\"), "encrypted" in error.reason) for error in report.skipped] == [
        ("password.hwp", True),
        ("password.hwpx", True),
    ]
    for line in (folder / "expected.tsv").read_text(encoding="utf-8").splitlines()[1:]:
        name, phrase, note = line.split("\t")
        for query in (phrase, f'"{phrase}"') if phrase and "optional" not in note else ():
            assert any(f"/{name}" in each for each in ids(index.search(query, 3))), query
