"""Archives and mail: files that hold other files."""

import base64
import gzip
import io
import zipfile
from datetime import datetime

import compressed_rtf
import office
import openpyxl
import pytest
from office import eml, msg, zipped

import cnsearch
from cnsearch import Index, ReadOptions, limits
from cnsearch.errors import SourceError


@pytest.fixture
def heard():
    return []


@pytest.fixture
def read(tmp_path, heard):
    """The documents by their ids, without the folder."""

    def read(name, content, **options):
        (tmp_path / name).write_bytes(content)
        documents = list(cnsearch.read(tmp_path / name, options=ReadOptions(**options), warned=heard.append))
        by_id = {document.id.removeprefix(f"{tmp_path.resolve().as_posix()}/"): document for document in documents}
        assert len(by_id) == len(documents)
        assert {document.metadata["path"] for document in documents} == {documents[0].id}
        return by_id

    return read


def texts(documents):
    return {name: document.text for name, document in documents.items()}


def test_each_member_is_a_document(read, heard):
    members = [
        ("회의/안건.docx", office.docx(office.paragraph("예산"))),
        ("a.txt", "하나"),
        ("a.txt", "둘"),
        ("in.zip", zipped({"b.txt.gz": gzip.compress("셋".encode())})),
        *((name, "") for name in ("회의/", "__MACOSX/._a.txt", "~$안건.docx", "old/a.txt")),
    ]
    documents = read("a.zip", zipped(members), exclude="old")
    assert texts(documents) == {
        "a.zip": "",
        "a.zip!회의/안건.docx": "예산",
        "a.zip!a.txt": "하나",
        "a.zip!a.txt~2": "둘",
        "a.zip!in.zip": "",
        "a.zip!in.zip!b.txt.gz": "셋",
    }
    own = {"member": "회의/안건.docx", "type": "docx", "filename": "안건", "date": "2020-05-06T07:08:10"}
    assert documents["a.zip!회의/안건.docx"].metadata == own | {"path": documents["a.zip"].id}
    assert documents["a.zip!in.zip!b.txt.gz"].metadata["member"] == "in.zip!b.txt.gz"
    assert heard == []


@pytest.mark.parametrize("encoding", ["cp949", "utf-8"])
def test_names_without_the_utf8_flag(read, encoding):
    name = "자료\\똠방.txt".encode(encoding)
    archive = zipped({"x" * len(name): "글"}).replace(b"x" * len(name), name)
    assert texts(read("a.zip", archive)) == {"a.zip": "", "a.zip!자료/똠방.txt": "글"}


def test_rows_of_members_keep_apart(read):
    book = openpyxl.Workbook()
    for row in (["id", "text"], [7, "사과"]):
        book.active.append(row)
    book.save(packed := io.BytesIO())
    rows = list(read("a.zip", zipped([(name, packed.getvalue()) for name in ("a.xlsx", "a.xlsx", "b.xlsx")])).items())
    assert [(name, row.metadata["member"], row.metadata["type"]) for name, row in rows[1:]] == [
        ("a.zip!a.xlsx#7", "a.xlsx", "xlsx"),
        ("a.zip!a.xlsx~2#7", "a.xlsx", "xlsx"),
        ("a.zip!b.xlsx#7", "b.xlsx", "xlsx"),
    ]


def test_rows_of_text_tables_in_an_archive(read):
    members = {"표/a.csv": "관서,건수\n종로서,3\n".encode("cp949"), "b.jsonl": '{"id": 7, "text": "사과"}\n' * 2}
    documents = read("a.zip", zipped(members))
    assert list(documents) == ["a.zip", "a.zip!표/a.csv#1", "a.zip!b.jsonl#7", "a.zip!b.jsonl#7~2"]
    assert documents["a.zip!표/a.csv#1"].metadata["filename"] == "a"


def test_an_unreadable_member_is_a_warning_and_a_name(read, heard):
    members = {"locked.txt": "x", "bad.txt": "before", "cut.pdf": "%PDF-", "run.exe": "MZ", "good.txt": "글"}
    archive = bytearray(zipped(members, zipfile.ZIP_STORED).replace(b"before", b"after!"))
    archive[archive.index(b"PK\1\2") + 8] |= 1
    documents = read("a.zip", archive)
    assert [(each.title, each.metadata.get("unreadable", "")[:13]) for each in documents.values()] == [
        ("a", ""),
        ("locked.txt", "it is encrypt"),
        ("bad.txt", "it is damaged"),
        ("cut.pdf", "it is damaged"),
        ("run.exe", "unknown file "),
        ("good", ""),
    ]
    assert [warning.source.rpartition("a.zip!")[2] for warning in heard if warning] == list(members)[:4]
    assert list(read("a.zip", archive, unreadable_names=False)) == ["a.zip", "a.zip!good.txt"]


MEGABYTE = "a " * (1 << 19)


@pytest.mark.parametrize(
    ("limit", "value", "members", "reason"),
    [
        ("UNPACKED_BYTES", 2 << 20, dict.fromkeys(["a.txt", "b.txt", "c.txt"], MEGABYTE), "limit of 2 MB"),
        ("UNPACKED_BYTES", 2 << 20, dict.fromkeys(["a.zip", "b.zip"], zipped({"a.txt": MEGABYTE})), "limit of 2 MB"),
        ("ARCHIVE_MEMBERS", 3, dict.fromkeys(["a.zip", "b.zip"], zipped({"a.txt": "a"})), "limit of 3 files"),
        ("ARCHIVE_RATIO_FROM_BYTES", 1000, {"a.txt": MEGABYTE}, "ZIP bomb"),
    ],
    ids=["size", "nested size", "count", "ratio"],
)
def test_a_bomb_is_refused_before_any_document(tmp_path, monkeypatch, limit, value, members, reason):
    monkeypatch.setattr(limits, limit, value)
    (tmp_path / "a.zip").write_bytes(zipped(members))
    with pytest.raises(SourceError, match=reason):
        next(cnsearch.read(tmp_path / "a.zip"))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.docx", office.docx(office.paragraph(MEGABYTE))),
        ("a.txt.gz", gzip.compress(MEGABYTE.encode())),
        ("a.eml", eml("전달", "", {"a.zip": zipped({"a.txt": MEGABYTE})})),
    ],
    ids=["docx", "gzip", "mail"],
)
def test_members_share_the_limit_on_size(read, monkeypatch, name, content):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 << 20)
    with pytest.raises(SourceError, match=r"outer\.zip: it unpacks past the limit of 2 MB"):
        read("outer.zip", zipped([(name, content)] * 2))


def test_nesting_ends_at_the_limit(read):
    archive = zipped({"a.txt": "바닥"})
    for _ in range(limits.ARCHIVE_NESTING + 2):
        archive = zipped({"a.zip": archive})
    *outer, last = read("a.zip", archive).values()
    assert len(outer) == limits.ARCHIVE_NESTING
    assert "nested past the limit" in last.metadata["unreadable"]


def test_a_member_goes_when_its_archive_changes(tmp_path):
    index = Index.in_memory()
    for members in ({"a.txt": "apples", "b.txt": "apples"}, {"b.txt": "apples"}):
        (tmp_path / "a.zip").write_bytes(zipped(members))
        index.sync(tmp_path)
        assert {hit.metadata["member"] for hit in index.search("apples")} == set(members)


def test_mail_with_attachments(read):
    documents = read("a.eml", eml("회의 안내", "내일 만납니다", {"안건.hwp": office.hwp(office.hwp_paragraph("예산"))}))
    assert texts(documents) == {"a.eml": "내일 만납니다", "a.eml!안건.hwp": "예산"}
    mail, attachment = documents.values()
    assert (mail.title, mail.metadata["from"]) == ("회의 안내", "총무과 <a@example.com>")
    assert mail.metadata["to"] == "b@example.com"
    assert mail.metadata["date"] == attachment.metadata["date"] == "2024-03-05T09:30:00"


def encoded_word(data):
    return b"=?ks_c_5601-1987?B?" + base64.b64encode(data) + b"?="


NAME = "똠방.txt".encode("cp949")


@pytest.mark.parametrize(
    "name", [NAME, encoded_word(NAME), encoded_word(NAME[:3]) + b"\r\n " + encoded_word(NAME[3:])], ids=range(3)
)
def test_old_korean_mail(read, name):
    lines = [
        *(b"Subject: " + name, b"Content-Type: multipart/mixed; boundary=x", b"", b"--x"),
        *(b"Content-Type: text/plain; charset=ks_c_5601-1987", b"", "똠방각하".encode("cp949"), b"--x"),
        *(b'Content-Type: text/plain; name="' + name + b'"', b"", b"enclosed", b"--x--"),
    ]
    documents = read("a.eml", b"\r\n".join(lines))
    assert texts(documents) == {"a.eml": "똠방각하", "a.eml!똠방.txt": "enclosed"}
    assert documents["a.eml"].title == "똠방.txt"


@pytest.mark.parametrize("is_encoded", [False, True])
def test_alternatives_logos_and_forwarded_mail(read, is_encoded):
    inner = "Subject: 원래 편지\n\n옛 글".encode("cp949")
    lines = [
        b"Content-Type: multipart/mixed; boundary=x\n\n--x\nContent-Type: multipart/alternative; boundary=y\n",
        b"--y\n\nsee HTML\n--y\nContent-Type: text/html\n\n<p>the <b>whole</b> text</p>\n--y--",
        b"--x\nContent-Type: image/png; name=logo.png\nContent-ID: <1>\n\nPNG\n--x\nContent-Type: message/rfc822",
        b"Content-Disposition: attachment; filename=old.eml",
        b"Content-Transfer-Encoding: base64\n\n" + base64.b64encode(inner) if is_encoded else b"\n" + inner,
        b"--x--",
    ]
    documents = read("a.eml", b"\n".join(lines))
    assert texts(documents) == {"a.eml": "the whole text", "a.eml!old.eml": "옛 글"}
    assert documents["a.eml!old.eml"].title == "원래 편지"


def test_a_saved_page_is_one_document(read):
    parts = [
        "From: <Saved by Blink>\nContent-Type: multipart/related; boundary=x\n",
        "Content-Type: text/html\n\n<meta charset=euc-kr><title>새 소식</title><p>본문</p>",
        "Content-Type: text/css\nContent-Location: a.css\n\np {}",
        "Content-Type: text/html\nContent-Location: frame.html\n\n<p>틀 안의 글</p>\n--x--",
    ]
    (page,) = read("a.mht", "\n--x\n".join(parts).encode("cp949")).values()
    assert (page.title, page.text, page.metadata.get("from")) == ("새 소식", "본문\n\n틀 안의 글", None)


@pytest.mark.parametrize(
    "body",
    [
        {"1000001F": "내일 만납니다"},
        {"1000001E": "내일 만납니다\0".encode("cp949")},
        {"10130102": "<p>내일 만납니다</p>".encode()},
        {"10090102": compressed_rtf.compress(office.rtf("내일 만납니다"))},
    ],
    ids=["unicode", "cp949", "html", "rtf"],
)
def test_outlook_mail(read, body):
    inner = office.msg_item({"0037001F": "원래 편지", "1000001F": "옛 글", "0C1A001F": "감사과"}, 24)
    inner["__attach_version1.0_#00000000"] = office.msg_item({"3707001F": "옛 붙임.txt", "37010102": b"old"})
    attachments = {"3707001F": "안건.txt", "37010102": b"new"}, {"3001001F": "전달", "3701000D": inner}
    sender = {"0037001F": "회의 안내", "0C1A001F": "총무과", "0C1F001F": "a@example.com"}
    documents = read("a.msg", msg(sender | body, *attachments))
    assert texts(documents) == {
        "a.msg": "내일 만납니다",
        "a.msg!안건.txt": "new",
        "a.msg!전달.eml": "옛 글",
        "a.msg!전달.eml!옛 붙임.txt": "old",
    }
    assert [documents["a.msg"].metadata[key] for key in ("from", "to", "date")] == [
        *("총무과 <a@example.com>", "인사과 <b@example.com>", datetime.fromtimestamp(1709640000).isoformat())
    ]
    assert (documents["a.msg!전달.eml"].title, documents["a.msg!전달.eml"].metadata["from"]) == ("원래 편지", "감사과")
