"""What is read from each format that is one document."""

import os
import shutil
import socket
import struct
import subprocess
import sys

import office
import pypdfium2
import pytest
from conftest import found
from office import docx, hwp, hwp_control, hwp_list, hwp_paragraph, hwp_record, hwpx, hwpx_paragraph, paragraph, run

import cnsearch
from cnsearch import Index, ReadOptions, limits
from cnsearch.errors import CnsearchError, SourceError
from cnsearch.reading.dispatch import formats
from cnsearch.reading.pages import tesseract

EXAMPLES = office.examples("apples and pears")
SLIDES = [("사업 계획", "매출 목표", "천천히 말하기"), ("", "", ""), ("일정", "신제품 출시", "질문 받기")]

needs_tesseract = pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract is not installed")


@pytest.fixture
def warned():
    return []


@pytest.fixture
def read(tmp_path, warned):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        found = cnsearch.read(tmp_path / name, options=ReadOptions(**options), warned=lambda w: warned.append(w.reason))
        return list(found)[0]  # noqa: RUF015 - warnings come after the documents

    return read


def indexed(*documents):
    index = Index.in_memory()
    index.add(documents)
    return index


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("<p>앞 <![참고]> 뒤</p>", "앞 <![참고]> 뒤"),
        ("<p>앞 <![ 뒤", "앞 <![ 뒤"),
        ("<![if !supportLists]>1.<![endif]> 항목<!--[if gte mso 9]>설정<![endif]--> 끝", "1. 항목 끝"),
        ("<p><![CDATA[a < b]]></p>", "a < b"),
    ],
)
def test_marked_sections_in_html(read, markup, text):
    assert read("a.html", markup).text == text


def test_xml_that_is_not_well_formed_is_read_with_a_warning(read, warned):
    assert read("a.xml", "<d>\n<p>연구 & 개발 <![참고]></p>").text == "연구 & 개발 <![참고]>"
    assert "not valid XML" in warned[0]


def test_hwp_reads_all_that_is_beside_the_body(read):
    def holding(kind, text):
        return hwp_control(kind, hwp_list(), hwp_paragraph(text))

    cells = [
        part for row, text in ((0, "이름"), (0, "부서"), (1, "합계")) for part in (hwp_list(row), hwp_paragraph(text))
    ]
    table = hwp_control("tbl ", hwp_list(), hwp_paragraph("표 캡션"), hwp_record(0x4D, bytes(8)), *cells)
    art = hwp_record(0x4C, b"", hwp_record(0x5A, bytes(32) + struct.pack("<H", 3) + office.wide("글맵시")))
    form = hwp_record(0x5B, bytes(12) + office.wide("Name:wstring:3:Box Caption:wstring:4:동의 함 Value:int:0"))
    document = hwp(
        hwp_paragraph(
            "@\uf53a 정보@검색@", holding("head", "머리말"), holding("fn  ", "각주"), holding("tcmt", "설명")
        ),
        hwp_paragraph("앞@뒤", table),
        hwp_paragraph("@@@", hwp_control("gso ", art), hwp_control("form", form), holding("head", "머리말")),
        *(hwp_record(0x5D, bytes(4)), hwp_list(), hwp_paragraph("메모")),
    )
    assert read("a.hwp", document).text.split("\n\n") == [
        *("정보검색", "앞\n뒤", "표 캡션", "이름\t부서", "합계", "글맵시", "동의 함", "메모", "머리말", "각주", "설명")
    ]


def test_hwpx_reads_all_that_is_beside_the_body(read):
    def holding(name, text, settings=""):
        return f"<hp:{name}>{settings}<hp:subList>{hwpx_paragraph(text)}</hp:subList></hp:{name}>"

    memo = holding("fieldBegin", "메모", "<hp:stringParam>설정</hp:stringParam>")
    drawn = f'<hp:rect>{holding("caption", "캡션")}</hp:rect><hp:textart text="글␍␊맵시"/><hp:checkBtn caption="동의"/>'
    body = hwpx_paragraph("\U000f02b1 정보<hp:markpenBegin/>검색", holding("footer", "꼬리말") + memo)
    body += hwpx_paragraph("", drawn + holding("hiddenComment", "설명"))
    assert read("a.hwpx", hwpx(body)).text.split("\n\n") == [
        "정보검색",
        "캡션",
        "글\n맵시",
        "동의",
        "꼬리말",
        "메모",
        "설명",
    ]


@pytest.mark.parametrize(
    ("declared", "title"),
    [("입찰가격 평가", "입찰가격 평가"), ("라", "a"), ("작년 공고", "a"), ("[별지 제3호 서식]", "a"), ("2024", "a")],
)
def test_the_title_of_a_hangul_file(read, declared, title):
    assert read("a.hwpx", hwpx(hwpx_paragraph("[별지 제3호 서식] 라. 입찰가격 평가 2024"), declared)).title == title


@pytest.mark.parametrize(
    ("declared", "title"),
    [("예산 편성 지침", "예산 편성 지침"), ("가", "a"), ("작년 송년회 안내", "a"), ("Microsoft Word - 예산.doc", "a")],
)
def test_a_title_among_the_properties_must_fit_the_text(read, declared, title):
    properties = {"docProps/core.xml": f"<p><title>{declared}</title></p>"}
    assert read("a.docx", docx(paragraph("내년 예산을 편성한다. " * 30), properties)).title == title


def test_a_heading_that_is_no_title_stays_in_the_text(read):
    assert (page := read("a.html", "<title>Untitled Document</title><h1>예산안</h1>")).title == page.text == "예산안"
    for markdown, text in (("# 봄\n\n본문", "# 봄\n\n본문"), ("---\ntitle: 봄\n---\n본문", "봄\n\n본문")):
        document = read("a.md", markdown)
        assert (document.title, document.text) == ("a", text)


@pytest.mark.parametrize("namespace", [office.WORD, office.STRICT_WORD])
def test_docx_text_boxes_tabs_and_ruby(read, namespace):
    box = f"<w:txbxContent>{paragraph('상자')}</w:txbxContent>"
    either = f"<mc:AlternateContent><mc:Choice>{box}</mc:Choice><mc:Fallback>{box}</mc:Fallback></mc:AlternateContent>"
    ruby = f"<w:ruby><w:rt>{run('한자')}</w:rt><w:rubyBase>{run('漢字')}</w:rubyBase></w:ruby>"
    body = f"<w:p>{run('앞')}<w:r>{either}</w:r>{run('뒤')}</w:p><w:p>{run('왼쪽')}<w:ptab/>{ruby}{run('를')}</w:p>"
    parts = {
        f"word/{name}.xml": office.word_part(root, paragraph(text), namespace)
        for name, root, text in (
            ("comments", "comments", "의견"),
            ("header1", "hdr", "머리"),
            ("header2", "hdr", "머리"),
        )
    }
    text = read("a.docx", docx(body, parts, namespace)).text
    assert text.split("\n\n") == ["앞\n뒤", "상자", "왼쪽\t漢字를", "한자", "의견", "머리"]


def test_the_title_style_is_known_by_its_name(read):
    styles = office.word_part("styles", '<w:style w:styleId="a3"><w:name w:val="Title"/></w:style>')
    body = f'{paragraph("대외비")}<w:p><w:pPr><w:pStyle w:val="a3"/></w:pPr>{run("사업 계획")}</w:p>'
    assert read("a.docx", docx(body, {"word/styles.xml": styles})).title == "사업 계획"


def test_embedded_chunks_are_read_in_their_place(read, warned):
    chunks = {
        "a.html": "<p>웹 조각</p>",
        "b.docx": docx(paragraph("워드 조각")),
        "c.dat": office.rtf("서식 조각"),
        "d.mht": "MIME-Version: 1.0\nContent-Type: text/html\n\n<p>보관 조각</p>",
    }
    links = office.relationships(*(("aFChunk", f"/{name}") for name in chunks))
    body = "".join(f'<w:altChunk r:id="r{n}"/>' for n in range(5)) + paragraph("끝")
    text = read("a.docx", docx(body, {"word/_rels/document.xml.rels": links, **chunks})).text
    assert text.split("\n\n") == ["웹 조각", "워드 조각", "서식 조각", "보관 조각", "끝"]
    assert warned == ["an embedded part was skipped: it is missing"]


def test_a_damaged_footer_does_not_lose_the_body(read, warned):
    assert read("a.docx", docx(paragraph("본문"), {"word/footer1.xml": "<cut"})).text == "본문"
    assert warned == ["its part word/footer1.xml is damaged, and was skipped"]


def test_formats_that_need_no_extra(tmp_path):
    names = [f"a.{kind}" for kind in ("docx", "pptx", "odt", "odp", "hwpx", "hml", "epub", "eml", "zip", "ipynb", "md")]
    for name in names:
        (tmp_path / name).write_bytes(EXAMPLES[name])
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['olefile', 'anydoc', 'hwp2md', 'lxml', 'pypdfium2']));"
        "import cnsearch; print(len({d.metadata['path'] for d in cnsearch.read(sys.argv[1]) if 'apples' in d.text}))"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script, tmp_path])) == len(names)


def test_doc_with_a_header_and_a_text_box(read):
    document = office.doc("별표 *없는* 본문", "머리말 \x13 PAGE \x14쪽\x15", "글상자")
    assert read("a.doc", document).text == "별표 *없는* 본문\n\n머리말 쪽\n\n글상자"


@pytest.mark.parametrize(
    "settings",
    [
        r"\ansicpg949",
        r"\ansicpg1252{\fonttbl{\f0\fcharset129 x;}}\f0",
        "",
        r"\ansicpg1252{\fonttbl{\f0\fcharset0 x;}}\f0",
    ],
)
def test_rtf_in_cp949(read, settings):
    document = office.rtf("정보검색 똠방각하", settings, r"{\header {\b top}\par}")
    assert read("a.rtf", document).text == "정보검색 똠방각하\n\ntop"


def test_a_text_box_in_rtf_is_not_glued_to_its_neighbours(read):
    document = rb"{\rtf1\ansi before{\shp{\*\shpinst{\shptxt box\par}}}after\par}"
    assert read("a.rtf", document).text.split() == ["before", "box", "after"]


def test_a_title_is_read_beside_a_damaged_property(read):
    assert read("a.doc", office.doc("내년 예산안", title="예산안")).title == "예산안"


def test_western_rtf_is_not_taken_for_korean(read):
    assert read("a.rtf", rb"{\rtf1\ansi caf\'e9 tr\'e8s gr\'f6\'dfer\par}").text == "café très größer"


def test_odt(read):
    note = "<text:note><text:note-citation>1</text:note-citation><text:p>각주</text:p></text:note>"
    cell = "<table:table-cell><text:p>칸</text:p></table:table-cell>"
    body = (
        "<text:tracked-changes><text:p>지운 글</text:p></text:tracked-changes>"
        f'<text:p text:style-name="Title">사업<text:s/>계획</text:p>'
        f"<text:p>정보{note}<text:span>검색</text:span>을</text:p>"
        f"<table:table-row>{cell * 2}</table:table-row>"
    )
    styles = {"styles.xml": "<styles><master-page><footer><p>꼬리말</p></footer></master-page></styles>"}
    document = read("a.odt", office.opendocument("text", body, styles))
    assert (document.title, document.text) == ("사업 계획", "사업 계획\n\n정보검색을\n\n칸\t칸\n\n각주\n\n꼬리말")


@pytest.mark.parametrize("kind", ["pptx", "ppt", "odp"])
def test_a_hit_tells_its_slide(read, kind):
    document = read(f"a.{kind}", getattr(office, kind)(*SLIDES))
    assert document.title == "사업 계획"
    assert document.text == "사업 계획\n\n매출 목표\n\n천천히 말하기\f\f일정\n\n신제품 출시\n\n질문 받기"
    index = indexed(document)
    assert [index.search(word)[0].page for word in ("매출", "신제품", "질문")] == [1, 3, 3]


def test_epub_in_reading_order(read):
    book = read("a.epub", office.epub("봄 이야기", "첫째 <b>장</b>", "둘째 장"))
    assert (book.title, book.text) == ("봄 이야기", "첫째 장\n\n둘째 장")


def test_subtitles(read):
    srt = "1\n00:00:01,000 --> 00:00:02,000\n<i>오늘은</i>\n날씨가\n\n2\n00:00:03,000 --> 00:00:04,000\n{\\an8}2024\n"
    smi = "<SAMI><TITLE>도구</TITLE><SYNC Start=1><P>오늘은 날씨가<SYNC Start=2><P>&nbsp;<SYNC Start=3><P>2024"
    assert read("a.srt", srt).text == read("a.smi", smi.encode("cp949")).text == "오늘은 날씨가\n2024"


def test_notebook(read):
    prose = "# 자료 분석\n\n**굵은** [고리](http://example.com) ![](data:image/png;base64,AAAA)"
    document = read("a.ipynb", office.notebook(prose, "print(합계)", "\x1b[31m42"))
    assert (document.title, document.text) == ("자료 분석", "자료 분석\n\n굵은 고리\n\nprint(합계)\n\n42")


@pytest.mark.parametrize(
    "front",
    [
        "---\ntitle: 배포 안내\ndate: 2024-3-5\ntags:\n  - 운영\n  - no\nrank: 3\nv: 1.10\npath: x\nType: y\n---\n",
        '+++\ntitle = "배포 안내"\ndate = 2024-03-05\ntags = ["운영", "no"]\n'
        'rank = 3\nv = "1.10"\nfilename = "x"\n+++\n',
    ],
)
def test_front_matter_is_metadata(read, tmp_path, front):
    document = read("a.md", front + "\n본문")
    assert (document.title, document.text) == ("배포 안내", "본문")
    own = {"path": (tmp_path.resolve() / "a.md").as_posix(), "type": "md", "filename": "a"}
    assert document.metadata == own | {"date": "2024-03-05", "tags": ["운영", "no"], "rank": 3, "v": "1.10"}


def test_odd_front_matter(read):
    document = read("a.md", "---\ntitle: 공지: 이전\ndate: 미정\n---\n본문")
    assert (document.title, document.text, document.metadata["date"][:2]) == ("공지: 이전", "본문", "20")
    assert read("a.md", "---\na: &a [x]\nb: [*a, *a]\n---\n# 첫 제목\n본문").metadata["b"] == "[*a, *a]"
    assert read("a.md", "---\n줄 사이의 글\n---\n본문").text == "---\n줄 사이의 글\n---\n본문"


def test_a_hyphen_at_the_end_of_a_line(read):
    page = office.pdf_text(
        "we met a well-",
        "known author of infor-",
        "mation about anti-",
        "American e-",
        "mail on COVID-",
        "19 and X-",
        "ray",
    )
    index = indexed(read("a.pdf", office.pdf(page)))
    queries = ["known", "well-known", '"well-known author"', "information", '"information about"', '"anti-American"']
    queries += ["e-mail", '"e-mail on COVID-19"', "X-ray"]
    assert [query for query in queries if not found(index, query)] == []


def test_pages_without_text_are_named(read, warned):
    numbered = office.PDF_PICTURE + " " + office.pdf_text("2")
    pages = (office.pdf_text("apples"), numbered, office.PDF_OUTLINES, "", office.PDF_PICTURE)
    assert "apples" in read("a.pdf", office.pdf(*pages)).text
    assert warned == ["the text of pages 2-3, 5 is an image or drawn outlines; read it with --ocr"]


@needs_tesseract
def test_ocr_reads_a_scanned_page_and_an_image(read):
    bitmap = pypdfium2.PdfDocument(office.pdf(office.pdf_text("plums and melons", size=30)))[0].render(grayscale=True)
    pixels = bytes(bitmap.buffer)
    scan = f"600 0 0 200 0 0 cm BI /W 600 /H 200 /BPC 8 /CS /G /F /AHx ID {pixels.hex()}> EI"
    assert read("a.pdf", office.pdf(office.pdf_text("apples"), scan), ocr=True).text == "apples\fplums and melons"
    assert read("a.png", office.png(600, pixels), ocr=True).text == "plums and melons"


@needs_tesseract
def test_ocr_has_a_time_limit(read, monkeypatch):
    tesseract.require_tesseract()
    monkeypatch.setattr(limits, "OCR_SECONDS", 0)
    with pytest.raises(SourceError, match="OCR went past the limit of 0 seconds"):
        read("a.pdf", office.pdf(office.PDF_PICTURE), ocr=True)


@needs_tesseract
def test_what_is_no_image_never_reaches_tesseract(read, tmp_path):
    with pytest.raises(SourceError, match="no image file"):
        read("a.png", f"{tmp_path / 'another picture.png'}\n", ocr=True)


def test_without_tesseract_the_error_gives_the_command(monkeypatch):
    monkeypatch.setenv("PATH", os.devnull)
    with pytest.raises(CnsearchError, match=r"(?i)OCR needs Tesseract.* install .*tesseract"):
        tesseract.require_tesseract()


@pytest.mark.parametrize(
    ("real", "name"),
    [
        *((f"a.{kind}", "a.doc") for kind in ("html", "rtf", "docx", "mhtml", "hwp", "pdf", "odt")),
        *(("a.doc", "a.docx"), ("a.hwpx", "a.hwp"), ("a.hwp", "a.hwpx"), ("a.hml", "a.hwp"), ("a.hml", "a.xml")),
        *(("a.pptx", "a.ppt"), ("a.ppt", "a.pptx"), ("a.docx", "a.zip"), ("a.eml", "a.msg"), ("a.msg", "a.eml")),
    ],
)
def test_a_file_is_read_by_its_content(read, real, name):
    assert read(name, EXAMPLES[real]).text == read(real, EXAMPLES[real]).text


def test_other_things_that_are_named_doc(read):
    assert read("a.doc", "그냥 글".encode("cp949")).text == "그냥 글"
    assert read("a.doc", office.word_part("wordDocument", f"<w:p>{run('정보')}{run('검색')}</w:p>")).text == "정보검색"


LOCKED_CHAPTER = {"META-INF/encryption.xml": '<e><CipherReference URI="book/text/ch%200.xhtml"/></e>'}


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("a.png", b"", "--ocr"),
        ("a.pdf", office.pdf(office.PDF_PICTURE), "--ocr"),
        ("a.hwp", hwp(flags=3), "encrypted; save a copy"),
        ("a.hwp", b"HWP Document File V3.00 \x1a", "HWP 3"),
        ("a.pptx", b"\x9b DRMONE  This Document is encrypted", "DRM"),
        ("a.odt", office.opendocument("text", "", {"META-INF/manifest.xml": "<encryption-data/>"}), "encrypted"),
        ("a.epub", office.epub("책", "글", parts=LOCKED_CHAPTER), "DRM"),
        ("a.ppt", office.compound({"PowerPoint Document": b"x", "EncryptedSummary": b"x"}), "encrypted"),
        ("a.doc", b"", "it is empty"),
        ("a.ipynb", b"[]", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_has_its_reason(read, name, content, reason):
    with pytest.raises(SourceError, match=reason):
        read(name, content)


def test_hwp_unpacks_within_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1 << 20)
    with pytest.raises(SourceError, match="unpacks past the limit of 1 MB"):
        read("a.hwp", hwp(*[hwp_paragraph("가" * 2000)] * 300))


def test_no_reader_opens_a_socket(read, monkeypatch):
    monkeypatch.setattr(socket.socket, "__init__", lambda *_: pytest.fail("a socket was opened"))
    without_text = [name[2:] for name, content in EXAMPLES.items() if "apples" not in read(name, content).text]
    assert without_text == ["zip", "tar", "7z", "alz", "egg", "mbox"]


def test_what_a_sync_asks_about_a_name():
    names = ["a.txt", "a.jsonl.gz", "a.exe", "a.csv", "a.PDF", "a.zip", "a.png"]
    assert [formats.reader_version(name) for name in names] == [3, 3, 0, 3, 3, 3, 3]
    assert list(filter(formats.uses_ocr, names)) == ["a.PDF", "a.zip", "a.png"]
    assert [name for name in names if not formats.is_known(name, ReadOptions())] == ["a.exe", "a.png"]
    assert formats.is_known("a.png", ReadOptions(ocr=True))
