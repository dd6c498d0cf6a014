"""Pasted sentences are not syntax, and keywords keep their strict meaning."""

import pytest
from conftest import found, ids, index_of

from cnsearch import CnsearchError, Document


@pytest.fixture(scope="module")
def index():
    return index_of(
        Document("leave", "육아 휴직 급여는 통상 임금의 일부를 지급한다", metadata={"team": "hr"}),
        Document("other", "육아 용품은 창고에 둔다", metadata={"team": "shop"}),
        Document("error", "The loader stops with file not found"),
        Document("file", "Save the file first, and order 5 more"),
    )


QUESTION = '규정의 "휴직 수당"은 육아 중에 얼마나 받을 수 있나요?'


@pytest.mark.parametrize(
    ("query", "first"),
    [
        (QUESTION, "leave"),
        (f'"{QUESTION.replace(chr(34), "")}"', "leave"),
        ("급여가 어떻게 되는지 알려 주세요 -육아 휴직 포함- 올해 기준으로요", "leave"),
        ("Why does the loader stop when it is at +5 degrees?", "error"),
        ("FILE NOT FOUND", "error"),
    ],
)
def test_a_sentence_is_searched_as_words_with_a_notice(index, query, first):
    results = index.search(query)
    assert results[0].id == first
    assert results.notice and results.to_json()["notice"] == results.notice
    assert ids(results) == ids(index.search(query, syntax=False))
    assert first not in ids(strict := index.search(query, syntax=True)) and strict.notice is None
    assert index.explain(query, first).score == pytest.approx(results[0].score)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('"휴직 수당"', set()),
        ("+수당 육아", set()),
        ("+육아 +휴직 +급여 +수당 +임금 +지급", set()),
        ("FILE NOT LOADER", {"file"}),
        ('규정의 "휴직 급여"는 육아 중에 얼마나 받을 수 있나요?', {"leave"}),
    ],
)
def test_keywords_and_sentences_that_find_something_stay_strict(index, query, expected):
    assert found(index, query) == expected
    assert (index.search(query).notice is None) == bool(expected)


@pytest.mark.parametrize(
    ("query", "options", "advice"),
    [
        ('"휴직 수당"', {}, "Without its quotation marks and signs, 1 would."),
        ("육아 team:none", {}, "Without its filters, 2 would."),
        ('"휴직 수당" team:shop', {}, "Without its filters, quotation marks and signs, 1 would."),
        ("육아 수당", {"match": "all"}, "Without the demand for all words, 2 would."),
        ("육아 수당", {"min_coverage": 0.9}, "Without the least coverage, 2 would."),
        ('"휴직 수당"', {"where": {"team": "shop"}}, None),
        ('"수당 상여"', {}, None),
    ],
)
def test_a_strict_query_with_no_hits_says_what_would_find_some(index, query, options, advice):
    results = index.search(query, **options)
    assert not results
    assert results.notice == (advice and f"No document matches the query as written. {advice}")


@pytest.fixture(scope="module")
def pasted():
    return index_of(
        Document(
            "bank", "금리 인하는 시기상조라고 한은 총재가 말했다. 우선 물가가 안정되어야 한다.", metadata={"desk": 1}
        ),
        Document("export", "하반기에도 수출의 회복세가 이어질 전망이다."),
        Document("plan", "정부는 집값이 올라 걱정이라며 곧 대책을 마련하겠다고 밝혔다."),
        Document("worry", "장마가 길어진다는 우려가 있다."),
        Document("mail", "전산팀에서 알립니다. 이번 주말에 서버를 점검합니다."),
        Document("remove", "Files that rm -rf has removed are hard to recover."),
        Document("null", "The NOT NULL constraint on users failed."),
        Document("paper", "Learning to rank passages, deep in the retrieval stack, by Kim and Lee."),
    )


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ('한은 총재 "물가 안정 우선…금리 인하 시기상조"', "bank"),
        ("한은 총재 “물가 안정 우선…금리 인하 시기상조” desk:1", "bank"),
        ('"수출 회복세, 하반기에도 이어질 것"', "export"),
        ('수출 "하반기 회복세 이어질 전망"', "export"),
        ('정부, 집값 상승 "우려"…대책 마련 나서', "plan"),
        ("[공지] 주말 서버 점검 -전산팀", "mail"),
        ("-주말에 서버를 점검할 예정이니 미리 저장을 해 주세요", "mail"),
        ("recover after rm -rf", "remove"),
        ("NOT NULL constraint failed: users.email", "null"),
        ('Kim, Lee (2020) "Deep learning for passage retrieval"', "paper"),
    ],
)
def test_pasted_titles_subjects_and_errors_find_their_document(pasted, query, first):
    results = pasted.search(query)
    assert results[0].id == first
    assert results.notice


@pytest.mark.parametrize(
    "query", ['"인하 금리"', '한은 총재 "인하 금리 우선"', "recover -files", '"인하 금리 총재 한은 물가"~0']
)
def test_a_short_phrase_or_an_exclusion_among_keywords_is_meant(pasted, query):
    assert not pasted.search(query)


@pytest.mark.parametrize("condition", ["team:shop", "-team:hr", "NOT team:hr", "team:(shop OR none)"])
def test_a_filter_is_never_relaxed(index, condition):
    assert found(index, f"{condition} {QUESTION}") == found(index, QUESTION, where={"team": "shop"}) == {"other"}
    assert not found(index, f"team:none {QUESTION}")


def test_without_syntax_all_is_words(index):
    assert found(index, "육아 -휴직 team:shop", syntax=False) == {"leave", "other"}
    with pytest.raises(CnsearchError, match="syntax"):
        index.search("육아", syntax="no")


def test_and_puts_documents_with_both_words_first():
    index = index_of(
        "방수 " * 9, "시계. " * 9, "방수가 되고 " + "여러 가지 다른 말과 " * 60 + "시계도 있다", *["시계"] * 30
    )
    assert index.search("방수 AND 시계")[0].id == "2"


def test_the_terminal_shows_the_notice(cli, samples_folder):
    question = '"정보를 아주 빨리 검색하려면 무엇이 있어야 하나요?"'
    assert "read as plain text" in cli("search", question, "-i", samples_folder).err
    assert cli("search", question, "-i", samples_folder, "--syntax", "--json").json["total"] == 0
