"""Phrases, proximity and snippets come from the positions in the index."""

import pytest
from conftest import found, index_of
from hypothesis import given
from hypothesis import strategies as st

from cnsearch import Document
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.sentences import LONGEST, sentence_table


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('"예산 심의"', "01"),
        ('"예산 심의"~0', "012"),
        ('"예산 심의"~1', "012"),
        ('"예산 심의"~2', "01234"),
        ('"예산 심의"~5', "012345"),
        ('"예산 심의"~9999', "0123456"),
        ('"예산 국회 심의"~1', "3"),
        ('심의 -"예산 심의"~2', "567"),
        ('title:"예산 심의"~3', ""),
    ],
)
def test_proximity_counts_words_as_lucene_does(query, expected):
    index = index_of(
        "예산 심의",
        "내년 예산심의",
        "예산을 심의한다",
        "예산을 오늘 국회에서 심의한다",
        "심의할 예산",
        "예산 하나 둘 - 셋 넷 다섯 심의",
        f"예산 {'다른 말 ' * 20}심의",
        Document("7", "끝은 예산", title="심의"),
    )
    assert found(index, query) == set(expected)


def test_only_the_near_words_are_lit():
    [hit] = index_of(f"예산 {'다른 말 ' * 9}예산을 오늘 심의한다").search('"예산 심의"~1')
    assert [(start, hit.text[start:end]) for start, end in hit.spans] == [(48, "예산"), (55, "심의")]


def test_a_phrase_does_not_run_from_the_text_into_the_title():
    assert not found(index_of(Document("a", "올해 예산", title="심의 결과")), '"예산 심의"')


def test_answers_tag_no_document(monkeypatch):
    index, tagged, tag = index_of("국회는 정보를 검색하는 방법을 심의했다. " * 30), [], Tagger.tag
    monkeypatch.setattr(Tagger, "tag", lambda self, texts: tagged.extend(texts) or tag(self, texts))
    for query in ("정보검색", '"검색하는 방법"', "+정보 +방법", '"정보 심의"~4'):
        results = index.search(query)
        assert results.to_json()["hits"][0]["snippet_spans"] and results[0].spans
    assert tagged
    assert not [text for text in tagged if "국회" in text]


def test_a_long_document_is_read_across_its_blocks():
    text = "\f".join(f"{page}쪽이다. " + "오늘은 바람이 분다. " * 90 for page in range(1, 60))
    index = index_of(Document("a", text, metadata={"type": "pdf"}))
    for page in (1, 15, 16, 31, 59):
        [hit] = index.search(f'"{page}쪽이다"')
        assert (hit.page, hit.text) == (page, text)
        assert hit.snippet.startswith(f"{page}쪽이다")
        assert text[hit.snippet_start :].startswith(hit.snippet)


@pytest.mark.parametrize(
    "pieces",
    [
        ["비가 온다. ", "우산을 쓴다!\n", "끝"],
        ["2024. 3. 5. 시행한다. ", "Dr. Kim et al. agreed. ", "값은 3.5다."],
        ["제목\n", "1. 첫째\n", "가. 둘째\n\n", "가\t나\f", "\f", "다"],
        ["임차인은 계약 기간이 끝나기 두 달 전까지 임대인에게 갱신을\n요구할 수 있다.\n", "다음"],
    ],
)
def test_sentences(pieces):
    assert sentence_table("".join(pieces))[:, 0].tolist() == list(map(len, pieces))


@given(st.lists(st.sampled_from(["가" * 90, "ﷺ" * 40, " ", ". ", "\n", "\f", ", "])).map("".join))
def test_sentences_cover_any_text(text):
    sizes = sentence_table(text)[:, 0].tolist()
    assert sum(sizes) == len(text)
    assert all(0 < size <= LONGEST for size in sizes)
