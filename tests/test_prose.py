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
    assert (found(index, query), index.search(query).notice) == (expected, None)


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
