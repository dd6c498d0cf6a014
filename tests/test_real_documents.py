"""Real files of each format, other than tables, are found by their own words."""

import shutil

import pytest
from conftest import SHARED, needs_shared

import cnsearch
from cnsearch import Index, ReadOptions
from cnsearch.reading.dispatch.formats import format_of

pytestmark = needs_shared

TABLES = {"csv", "xlsx", "xls", "ods"}
CONVERTED = {
    **{f"ko_glossary.{kind}": "의미론적 검색은 사용자의 질의를" for kind in ("doc", "epub", "odt", "rtf")},
    **{f"ko_slides.{kind}": "랭체인 한국어 튜토리얼" for kind in ("odp", "ppt")},
    "ko_cp949_names.zip": "정보검색 시스템 도입을",
    "ko_cp949_wordpad_style.rtf": "정보검색 시스템 똠방각하",
}


def expected(*, ocr):
    rows = [] if ocr else [(SHARED / "data/drive" / name, phrase) for name, phrase in CONVERTED.items()]
    for folder in (SHARED / "data/drive", SHARED / "data/formats"):
        for line in (folder / "expected.tsv").read_text(encoding="utf-8").splitlines()[1:]:
            name, phrase, note = line.split("\t")[:3]
            if phrase and not note.startswith("optional") and format_of(name) not in TABLES and ("OCR" in note) == ocr:
                rows.append((folder / name, phrase))
    return rows


@pytest.mark.parametrize("ocr", [False, True])
def test_each_file_is_found_by_its_phrase(ocr):
    if ocr and not shutil.which("tesseract"):
        pytest.skip("Tesseract is not installed")
    rows = expected(ocr=ocr)
    index = Index.in_memory()
    index.add(cnsearch.read(sorted({path for path, _ in rows}), options=ReadOptions(ocr=ocr)))
    missed = [
        (path.name, query)
        for path, phrase in rows
        for query in (phrase, f'"{phrase}"')
        if not any(hit.metadata["path"].endswith(f"/{path.name}") for hit in index.search(query, 10))
    ]
    assert rows
    assert missed == []
