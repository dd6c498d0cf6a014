"""Required and excluded words: ``+``, ``-`` and ``match="all"``."""

import random

import pytest
from conftest import SAMPLES, found, index_of

import cnsearch

CODES = [
    "갤럭시 S24 256GB (SM-S928N) 1,698,400원",
    "연락처 010-1234-5678, 사업자번호 123-45-67890",
    "계약일 2024-03-05, 만료일 2025.12.31. 입니다",
    "Python 3.11.4 and Node.js v18.17.0 on Ubuntu 22.04",
    "USB-C 케이블 3-in-1 カメラ ガイド",
    "안내 https://status.example.com/api/v2 또는 192.168.0.10:8080",
    "회의 14:30 비율 16:9 문의 help@example.org 참고:별첨 std::vector",
]


@pytest.mark.parametrize("as_you_type", [False, True])
def test_words_that_are_copied_from_a_document_are_all_in_it(as_you_type):
    documents = sorted(cnsearch.read(SAMPLES), key=lambda document: document.id)
    index, chance, missed = index_of(*documents), random.Random(7), []
    for document in documents:
        words = document.text.split()
        for start in chance.choices(range(len(words)), k=5):
            text = " ".join(words[start : start + chance.randint(1, 5)])
            options = {"match": "all", "syntax": False, "as_you_type": as_you_type}
            if any(map(str.isalnum, text)) and document.id not in found(index, text, **options):
                missed.append(text)
    assert missed == []


@pytest.mark.parametrize("number", range(len(CODES)))
def test_a_code_is_found_at_every_keystroke(number):
    index, text = index_of(*CODES), CODES[number]
    typed = [text[:end] for end in range(1, len(text) + 1)]
    typed += [word[:end] for word in text.split() if word[0].isalnum() for end in range(1, len(word) + 1)]
    assert [each for each in typed if str(number) not in found(index, each, match="all", as_you_type=True)] == []


@pytest.mark.parametrize(
    "query", ["시계 brand:가민", "시계 AND (brand:가민)", "시계 title:러닝", "시계 -벽걸이", "시계 code:a-"]
)
def test_syntax_at_the_end_stays_syntax_while_typing(query):
    index = index_of(
        cnsearch.Document("0", "방수 시계", title="러닝", metadata={"brand": "가민", "code": "a-"}),
        cnsearch.Document("1", "벽걸이 시계 brand 가민 title 러닝 code a", metadata={"brand": "기타", "code": "a"}),
    )
    assert found(index, query, match="all", as_you_type=True, syntax=True) == {"0"}


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("쓰레기를 계곡에 버려서는 안 된다", "버려서는 계곡"),
        ("오래 앉아 있으면 목과 어깨가 뻣뻣해진다", "있으면 목과"),
        ("01012345678", "010 1234 5678"),
        ("2023-11-07", "2023년 11월 7일"),
        ("2024년 3월 5일", "2024년 03월 05일"),
        ("covid19", "COVID-19"),
        ("3·1운동", "3.1운동"),
        ("$1,250.50", "1250.50"),
        ("문자 메시지", "문자메세지"),
        ("주소 192.168.0.10:8080", "192.168.0.10"),
        ("전화 010-1234-5678", "1234-5678"),
        ("Python 3.11.4", "python 3.11"),
    ],
)
def test_a_required_word_may_be_written_or_tagged_otherwise(text, query):
    index = index_of(text, "다른 글 2024 10")
    assert found(index, query, match="all") == {"0"}
    assert found(index, " ".join(f"+{word}" for word in query.split()), syntax=True) == {"0"}


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("건물을 수리한다", "수리 물을"),
        ("비율은 10:1이다", "10.1"),
        ("Python 3.110", "python 3.11"),
        ("주소 192.168.0.100", "192.168.0.10"),
        ("2023-07-11", "2023년 11월 7일"),
        ("open the door", "open source"),
    ],
)
def test_a_word_that_is_only_similar_is_not_enough(text, query):
    assert not found(index_of(text), query, match="all")


def test_a_code_is_excluded_also_where_it_is_part_of_a_longer_one():
    index = index_of("서버 192.168.0.10:8080 점검", "서버 192.168.0.100 점검")
    assert found(index, "서버 NOT 192.168.0.10") == {"1"}


@pytest.mark.parametrize(
    ("text", "phrase"), [("초콜릿 케이크", "초콜렛 케익"), ("문자 메시지", "문자메세지"), ("서울 → 부산", "→")]
)
def test_quoted_text_in_other_spellings_and_signs(text, phrase):
    assert found(index_of(text, "초콜릿 문자 서울"), f'"{phrase}"') == {"0"}


@pytest.mark.parametrize(
    ("text", "query"), [("health care", "healthcare"), ("50,000원", "5만원"), ("워크숍", "워크샵")]
)
def test_a_last_word_that_begins_nothing_is_taken_as_finished(text, query):
    assert found(index_of(text, "다른 글"), query, match="all", as_you_type=True) == {"0"}
