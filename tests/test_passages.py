"""Passages are whole sentences of the right size, and slice their document exactly."""

import json
from itertools import combinations
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest
from conftest import SAMPLES, index_of, serving
from hypothesis import given, settings
from hypothesis import strategies as st

import cnsearch
from cnsearch import CnsearchError, Document, Index

FILLER = "오늘은 바람이 많이 분다. "
PIECES = ["휴가", "경조 휴가는 5일이다", "바람", "가" * 300, "😀", " ", " ", ". ", "\n", "\n\n", "\t", "\f", "ﷺ"]


@settings(max_examples=200)
@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), min_size=1, max_size=3),
    st.sampled_from([1, 7, 40, 300, 10_000]),
)
def test_any_text_gives_passages_that_fit_and_never_overlap(texts, size):
    index = index_of(*texts)
    passages = index.passages("경조 휴가", 20, size)
    assert {passage.id for passage in passages} <= {hit.id for hit in index.search("경조 휴가")}
    assert bool(passages) == any("휴가" in text for text in texts)
    assert [p.score for p in passages] == sorted((p.score for p in passages), reverse=True)
    for passage in passages:
        assert passage.text == texts[int(passage.id)][passage.start : passage.end] == passage.text.strip()
        assert 0 < len(passage.text) <= size and 0 <= passage.score <= 1 and "\f" not in passage.text
    assert all(a.id != b.id or a.end <= b.start or b.end <= a.start for a, b in combinations(passages, 2))


def test_a_passage_has_whole_sentences_and_a_document_may_give_several():
    long = "경조 휴가는 " + "여러 사정을 따지고, " * 30 + "5일을 준다."
    text = f"{FILLER * 80}{long} {FILLER * 80}경조 휴가는 미리 낸다. {FILLER * 80}"
    passages = index_of(text).passages("경조 휴가", size=400)
    assert [(long in p.text, "미리 낸다." in p.text) for p in sorted(passages, key=lambda p: p.start)] == [
        (1, 0),
        (0, 1),
    ]
    assert all(p.text.startswith(("오늘은", "경조")) and p.text.endswith("다.") for p in passages)


def test_a_table_is_cut_between_rows():
    rows = [f"{n}\t품목 {n}\t{n * 100}원" for n in range(100)]
    [passage] = index_of("\n".join([*rows[:50], "50\t복사지\t900원", *rows[50:]])).passages("복사지", size=60)
    assert set(passage.text.split("\n")) - set(rows) == {"50\t복사지\t900원"}


def test_a_sentence_that_is_too_long_is_cut_around_its_match():
    [passage] = index_of("바람 " * 500 + "경조 휴가 " + "구름 " * 500).passages("경조 휴가", size=50)
    assert [passage.text[a:b] for a, b in passage.spans] == ["경조 휴가"]


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        ("## 휴가 제도", "휴가 제도"),
        ("제3조(휴가)", "제3조(휴가)"),
        ("2.1 휴가", "2.1 휴가"),
        ("휴가 안내", "휴가 안내"),
        ("끝이다.", None),
        ("# 설치\n\n```sh\n# install it\npip install it\n```", "설치"),
        ("```\n# 주석\n```\n## 사용법", "사용법"),
        (f"# 멀리\n```\n{'x = 1  ' * 1300}\n# 주석\n```\n# 실행\n```py\n# 주석\n```", "실행"),
    ],
)
def test_page_and_heading(line, heading):
    text = f"{FILLER * 9}\f{FILLER * 9}\n\n{line}\n{FILLER * 30}경조금은 십만 원이다. {FILLER * 9}\n\n# 다음\n끝"
    [passage] = index_of(Document("a", text, title="규정", metadata={"type": "pdf"})).passages("경조금", size=60)
    assert (passage.page, passage.heading, passage.title) == (2, heading, "규정")


def test_a_question_is_plain_words_and_filters_hold():
    index = index_of(*(Document(team, "휴가 신청은 미리 한다.", metadata={"team": team}) for team in "ab"))
    assert len(index.passages('"없는 말" -휴가 신청')) == 2
    assert [p.id for p in index.passages("휴가", where={"team": "b"})] == ["b"]
    assert [p.id for p in index.passages("휴가 team:a", syntax=True)] == ["a"]
    assert index.passages("") == index.passages("휴가", 0) == index.passages("없는말") == []


def test_a_match_in_the_title_gives_the_start_of_the_text():
    [passage] = index_of(Document("a", "첫 문장이다. " + FILLER * 90, title="휴가")).passages("휴가")
    assert passage.start == 0


@pytest.mark.parametrize("size", [0, -5, 1.5, "500", None, 10**12])
def test_a_size_that_makes_no_sense(size):
    with pytest.raises(CnsearchError, match="size"):
        index_of("휴가").passages("휴가", size=size)


def test_shards_the_command_and_the_route_agree(samples, samples_folder, tmp_path, cli):
    question = "에너지를 어떻게 절약하나요?"
    expected = samples.passages(question, 3, 120)
    with Index.create(tmp_path / "shards", shards=3) as sharded:
        sharded.sync(SAMPLES)
        assert sharded.passages(question, 3, 120) == expected
    plain = {"passages": json.loads(json.dumps(list(map(vars, expected))))}
    arguments = "search", question, "--passages", "-n", 3, "--size", 120, "-i", samples_folder
    assert cli(*arguments, "--json").json == plain
    assert expected[0].text[:10] in cli(*arguments).out
    assert cli(*arguments, "--sort", "title").status == 2
    with (
        serving(samples_folder) as url,
        urlopen(f"{url}passages?{urlencode({'q': question, 'limit': 3, 'size': 120})}") as answer,
    ):
        assert json.load(answer) == plain


def test_tokenize_gives_one_term_for_the_spellings_of_a_compound():
    for text in ("정보검색", "정보의 검색", "정보를 검색하는"):
        assert cnsearch.tokenize(text) == ["정보", "정보검색", "검색"]
    assert {"retriev", "c++"} <= set(cnsearch.tokenize("Retrieving the C++ files")) - {"the"}
