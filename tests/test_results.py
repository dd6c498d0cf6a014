"""Snippets, highlights, explanations, and help with queries."""

import os
import subprocess
import sys
import unicodedata

import pytest
from conftest import SAMPLES, found, ids, index_of
from hypothesis import given, settings
from hypothesis import strategies as st

from cnsearch import Document, Ranking
from cnsearch.text.hangul import compose, keystrokes, other_layout
from cnsearch.text.normalize import normalize

FILLER = "오늘은 바람이 불고 구름이 많다. "


def nfd(text):
    return unicodedata.normalize("NFD", text)


def lit(hit):
    return [hit.text[start:end] for start, end in hit.spans]


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("😀 정보를 검색하는 사람", "정보검색", ["정보를 검색"]),
        ("정보검색 강의", "정보의 검색", ["정보검색"]),
        (nfd("빠른 정보의 검색"), "정보검색", [nfd("정보의 검색")]),
        ("㈜ 大韓民國 憲法", "헌법", ["憲法"]),
        ("ﬁne Ａ７Ｂ. hy\u00adphen", "a7b hyphen", ["Ａ７Ｂ", "hy\u00adphen"]),
        ("강을 건넜다", "건너다", ["건넜"]),
        ("검색 결과와 날씨 정보", "정보검색", ["검색", "정보"]),
        ("박보검의 정보", "정보검색", ["정보"]),
        ("날씨 정보와 도로 정보", '"도로 정보"', ["도로 정보"]),
        (nfd("날씨 정보와 도로 정보"), '"도로 정보"', [nfd("도로 정보")]),
        ("날씨 정보", "정보 OR NOT 날씨", ["정보"]),
        ("Searching engines", "search*", ["Searching"]),
    ],
)
def test_highlights(text, query, expected):
    assert lit(index_of(text).search(query)[0]) == expected


@pytest.mark.parametrize("repeats", [15, 400])
def test_the_snippet_is_the_best_passage(repeats):
    text = f"정보가 있다. {FILLER * repeats}검색은 쉽다. {FILLER * repeats}여기서 정보를 검색한다. {FILLER * repeats}"
    (hit,) = index_of(text).search("정보검색")
    assert hit.snippet.startswith("여기서 정보를 검색한다.")
    assert hit.text[hit.snippet_start :].startswith(hit.snippet)
    assert (hit.snippet_spans, len(hit.snippet) <= 200) == (((4, 10),), True)
    assert lit(hit) == ["정보", "검색", "정보를 검색"]


def test_html_is_escaped():
    (hit,) = index_of(Document("a", '<b>정보</b> & "검색"', title="정보 <i>")).search("정보")
    assert hit.snippet_html == "&lt;b&gt;<mark>정보</mark>&lt;/b&gt; &amp; &quot;검색&quot;"
    assert hit.title_spans == ((0, 2),)


@settings(max_examples=200)
@given(
    st.lists(
        st.sampled_from(
            [
                "정보",
                "검색",
                "情報",
                nfd("정보"),
                "를 ",
                "의 ",
                " ",
                "😀",
                "\u200b",
                "ﬃ",
                "날씨",
                "ＡＢ",
                "\n",
                FILLER * 9,
            ]
        )
    ),
    st.sampled_from(["정보", "정보검색", "ab", '"정보 검색"', "날씨 검색"]),
)
def test_every_span_lies_on_matching_text(pieces, query):
    wanted = {word[at : at + 2] for word in query.strip('"').split() for at in range(len(word) - 1)}
    for hit in index_of("".join(pieces)).search(query):
        assert hit.spans
        for text, spans in ((hit.text, hit.spans), (hit.snippet, hit.snippet_spans)):
            assert [edge for span in spans for edge in span] == sorted({edge for span in spans for edge in span})
            for start, end in spans:
                plain = normalize(text[start:end]).lower()
                assert plain[:2] in wanted
                assert plain[-2:] in wanted or text is not hit.text  # a snippet may end inside a match


def test_explain(samples):
    for query in ("정보검색", "정보검색 AND (목소리 OR 날씨)"):
        hit = next(hit for hit in samples.search(query) if "정보를 검색" in hit.text)
        explanation = samples.explain(query, hit.id)
        assert explanation.score == pytest.approx(hit.score)
        assert sum(term.share for term in explanation.terms) == pytest.approx(1)
        assert all((term.share > 0) == (term.frequency > 0) for term in explanation.terms)
        assert ["JKO<를>" in term.rule.tags for term in explanation.terms if term.rule] == [True]


@pytest.mark.parametrize(
    "query", ['"정보를 검색"', "+정보 -날씨", "정보검*", "검색 OR 날씨", "information retrieval", "검색 type:md"]
)
@pytest.mark.parametrize("options", [{}, {"match": "all"}, {"ranking": Ranking(p=3)}, {"where": {"type": "md"}}])
def test_explain_gives_the_score_of_the_search(samples, query, options):
    hits = samples.search(query, 4, **options)
    assert [samples.explain(query, hit.id, **options).score for hit in hits] == pytest.approx([h.score for h in hits])
    assert hits


@pytest.mark.parametrize("typed", ["ㅈㅂㄱㅅ", "정ㅂㄱ", "정복", "정보거", "정보 검", "정보검새", "정보검ㅅ"])
def test_completion(samples, typed):
    assert "정보검색" in samples.complete(typed)


def test_completion_of_titles_last_words_and_english():
    index = index_of(
        Document("a", "환경 보호 retrieval", title="봄철 황사 대비"), Document("b", "환경 오염", title="봄비")
    )
    assert "봄철 황사 대비" in index.complete("ㅂㅊㅎ")
    assert {"환경", "황사"} <= set(index.complete("호"))
    assert "도시의 환경보호" in index.complete("도시의 환경ㅂ")
    assert index.complete("Retr") == ["retrieval"]
    index.delete(["a"])
    assert index.complete("봄") == ["봄비"]


@pytest.mark.parametrize(
    ("query", "suggestion"),
    [
        ("rjator", "검색"),
        ("Rjator", "검색"),
        ("WJDQH", "정보"),
        ("wjdqhrjator +rltnf", "정보검색 +기술"),
        ("검섹", "검색"),
        ("정보검섹을", "정보검색을"),
        ("검새ㄱ", "검색"),
        ("애너지 절약", "에너지 절약"),
        ("ㅕㄴㅠ", "usb"),
        ("정보검색", None),
        ("뷁쉛퀣", None),
    ],
)
def test_suggestions(samples, query, suggestion):
    assert samples.search(query).suggestion == suggestion


def test_a_query_is_never_rewritten(samples):
    assert samples.search("rjator") == []


def test_english_spelling():
    assert index_of("information retrieval").search("retreival").suggestion == "retrieval"


@given(st.text(st.characters(min_codepoint=0xAC00, max_codepoint=0xD7A3), min_size=1))
def test_typing_any_hangul_on_either_layout_round_trips(text):
    assert compose(keystrokes(text)) == other_layout(other_layout(text)) == text


def test_related_compounds():
    index = index_of("정보를 검색한다", "정보 검색", "검색엔진", "날씨 예보")
    assert index.related("검색") == ["정보검색", "검색엔진"]


def test_more_like_this():
    index = index_of("커피 원두를 볶는 방법", "원두의 향과 커피의 맛", "자전거를 고치는 방법", "날씨")
    assert ids(index.similar("0")) == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("쿠버네티스 배포", "쿠버네티스", "쿠버네티스"),
        ("에어팟을 샀다", "에어팟", "에어팟"),
        ("챗지피티 사용법", "챗지피티", "챗지피티"),
        ("iPhone15 Pro", "iphone", "iPhone"),
    ],
)
def test_a_word_that_the_tagger_misreads_is_lit_whole(text, query, expected):
    assert lit(index_of(text).search(query)[0]) == [expected]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("rjator", "검색"), ("정보 rjator", "정보 검색"), ("검섹 정보", "검색 정보"), ("정보 검섹 ", "정보 검색")]
    + [(begun, None) for begun in ("정보검ㅅ", "정보 검새", "정보르", "retriev", "ㅈㅂ ㄱㅅ")],
)
def test_a_query_that_is_being_typed_gets_a_suggestion_for_its_slips_alone(samples, typed, meant):
    suggestion = samples.search(typed, as_you_type=True).suggestion
    assert (suggestion and suggestion.strip()) == meant


@pytest.mark.parametrize("last", ["검색", "검새", "ㄱㅅ", "ㅈㅂ ㄱㅅ ", "retriev"])
@pytest.mark.parametrize("strict", ["type:txt", "-정보", "+에너지", '"정보를 검색"', "NOT 정보", "path:it -type:txt"])
@pytest.mark.parametrize("form", ["{} {}", "방법 {} {}", "{} 방법 {}"])
def test_the_strict_parts_of_a_query_stay_strict_while_its_last_word_is_typed(samples, form, strict, last):
    assert found(samples, form.format(strict, last), as_you_type=True) <= found(samples, strict)


def test_spaced_initial_consonants_find_their_compound_first(samples):
    spaced, joined = (ids(samples.search(typed, 3, as_you_type=True)) for typed in ("ㅈㅂ ㄱㅅ", "ㅈㅂㄱㅅ"))
    assert set(spaced) <= found(samples, "+정보검색") >= set(joined)


@pytest.mark.parametrize(
    "line", ["가나다 라마바 사아자 차카타 파하 이어진 글이 이어지고\n", "짧은 줄\n", "한줄로이어진긴글 "]
)
def test_a_snippet_has_the_whole_of_a_match_that_a_line_break_cuts(line):
    before = line * 60
    index = index_of(*(f"{before[:size]} 증가분을 상\n쇄하였다 {line * 9}" for size in range(300)))
    hits = index.search("상쇄", 300)
    assert len(hits) == 300
    assert {tuple(hit.snippet[a:b] for a, b in hit.snippet_spans) for hit in hits} == {("상\n쇄",)}


def test_every_process_chooses_the_same_snippets():
    script = """
import sys, cnsearch
samples = sorted(cnsearch.read(sys.argv[1]), key=lambda d: d.id)
index = cnsearch.Index.in_memory()
index.add(cnsearch.Document(str(n), " ".join(d.text for d in samples[n::5]), title=samples[n].title) for n in range(5))
index.add(samples)
print([(hit.id[-20:], hit.snippet_start) for d in samples for hit in index.search(d.text[:60] + d.title, 20)])
"""
    command = [sys.executable, "-c", script, str(SAMPLES)]
    outputs = {subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "123"}
    assert len(outputs) == 1
