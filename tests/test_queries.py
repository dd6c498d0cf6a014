import json
from datetime import date
from math import inf

import pytest
from conftest import SAMPLES, SHARED, found, ids, index_of, needs_shared
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cnsearch
from cnsearch import Document, Index, Ranking
from cnsearch.ranking.constants import CONSTANTS

FRAGMENTS = [
    *[
        '"',
        "(",
        ")",
        "+",
        "-",
        "*",
        ":",
        "..",
        ">",
        "title:",
        "price:",
        "date:",
        "AND",
        "OR",
        "NOT",
        "정보",
        "검색",
        "를",
        "C++",
        "10:30",
        "😀",
        "ㄱ",
        "\x00",
        "�",
        "\\",
        "[",
        "é",
    ],
    *[" "] * 8,
]
any_query = st.lists(st.sampled_from(FRAGMENTS) | st.text(max_size=3), max_size=14).map("".join)


@pytest.fixture(scope="module")
def shop():
    def item(name, text, title, **metadata):
        return Document(name, text, title=title, metadata=metadata)

    return index_of(
        item(
            "a",
            "정보를 검색하는 방법",
            "안내서",
            price=900,
            date="2024-03-01",
            tags=["책", "새것"],
            path="/d/law/a.pdf",
            type="pdf",
        ),
        item(
            "b",
            "검색 결과와 날씨 정보",
            "날씨",
            price="1,200",
            date="2024. 11. 5.",
            tags=["책"],
            path="/d/b.hwp",
            type="hwp",
        ),
        item("c", "정보 보호 규칙 (C++ 예제) 10:30", "정보 보호", price=80, date="2023년 1월 2일", 부서="총무 팀"),
        item("d", "Retrieving data from https://example.org/a -- fast", ""),
    )


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('"정보를 검색"', "a"),
        ("“정보를  검색”", "a"),
        ('"검색 정보"', ""),
        ('"정보보호"', "c"),
        ('"data from"', "d"),
        ('"dat"', ""),
        ('"C++"', "c"),
        ("정보 +날씨", "b"),
        ("정보 -날씨", "ac"),
        ("+정보검색", "a"),
        ("정보 -정보검색", "bc"),
        ('정보 -"날씨 정보"', "ac"),
        ("+정보 +(방법 OR 규칙)", "ac"),
        ("날씨 OR 규칙", "bc"),
        ("정보 NOT (날씨 OR 규칙)", "a"),
        ("NOT 정보", "d"),
        ("retriev*", "d"),
        ("규*", "c"),
        ("title:정보", "c"),
        ('제목:"정보 보호" OR title:안내*', "ac"),
        ("정보 type:PDF", "a"),
        ("type:(pdf OR hwp)", "ab"),
        ("정보 -type:pdf", "bc"),
        ("path:law", "a"),
        ("path:*.hwp", "b"),
        ("tags:새것", "a"),
        ('부서:"총무 팀"', "c"),
        ("price:>=900", "ab"),
        ("price:<900", "c"),
        ("price:100..1000", "a"),
        ("date:2024", "ab"),
        ("date:2024-04..", "b"),
        ("date:..2024-03", "ac"),
        # Not syntax
        ("C++", "c"),
        ("10:30", "c"),
        ("https://example.org/a", "d"),
        ('날씨 "규칙', "bc"),
        ("(날씨 OR", "b"),
        ("날씨 AND", "b"),
        ("없는키:날씨", "b"),
        ("(" * 500 + "날씨 OR 우주" + ")" * 500, "b"),
        ("", ""),
        ("?!", ""),
    ],
    ids=lambda value: value[:30],
)
def test_syntax(shop, query, expected):
    assert found(shop, query) == set(expected)


def test_required_words_stay_required_under_or(shop):
    assert found(shop, "+날씨 방법 규칙", ranking=Ranking(operator="or")) == {"b"}


def test_and_is_soft(shop):
    assert ids(shop.search("정보 AND 날씨"))[0] == "b"
    assert found(shop, "정보 AND 날씨") == set("abc")


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"type": "pdf"}, "a"),
        ({"type": ["pdf", "hwp"], "price": (1000, None)}, "b"),
        ({"date": (date(2023, 1, 2), date(2024, 3, 1))}, "ac"),
        ({"absent": 1}, ""),
    ],
)
def test_where(shop, where, expected):
    assert found(shop, "정보", where=where) == found(shop, "", where=where) == set(expected)


def test_a_filter_changes_no_score(shop):
    scores = {hit.id: hit.score for hit in shop.search("정보 검색")}
    assert shop.search("정보 검색 type:pdf")[0].score == pytest.approx(scores["a"])


def test_sorting_paging_and_counts(shop):
    everything = "정보 data"
    assert ids(shop.search(everything, sort="price")) == list("cabd")
    assert ids(shop.search(everything, sort="-date")) == list("bacd")
    assert ids(shop.search(everything, 2, offset=1, sort="title")) == list("ac")
    results = shop.search(everything, 0, count_by=["tags", "type"])
    assert (results.total, results.counts) == (4, {"tags": {"책": 2, "새것": 1}, "type": {"hwp": 1, "pdf": 1}})


@settings(max_examples=500)
@given(
    any_query, st.sampled_from([Ranking(), Ranking(p=inf, weights="binary"), Ranking(operator="or", weights="atn.ntc")])
)
def test_no_string_makes_search_raise(shop, query, ranking):
    results = shop.search(query, ranking=ranking)
    json.dumps(results.to_json(), allow_nan=False)
    assert all(0 <= hit.score <= 1 for hit in results)
    assert shop.explain(query, "a", ranking=ranking).matched == ("a" in ids(results))
    assert isinstance(shop.complete(query) + shop.related(query), list)


@settings(max_examples=400)
@given(st.sampled_from(sorted(cnsearch.read(SAMPLES), key=lambda d: d.id)), st.integers(0, 40), st.integers(1, 6))
def test_words_copied_from_a_sample_find_it(samples, document, start, length):
    words = document.text.split()
    copied = " ".join(words[start % len(words) :][:length])
    assert document.id in found(samples, copied) & found(samples, f'"{copied}"')


@settings(max_examples=400)
@given(st.lists(any_query, min_size=3, max_size=3))
@example(["온도", "서울 -부산", "끝"])
@example(["", "cats NOT dogs", ""])
@example(["", '"-A', ""])
@example(["", "C++11 표준", ""])
@example(["", 'she said "no" -twice', ""])
@example(["그는", 'title:없음 "말', '했다"'])
def test_any_copied_text_finds_its_document(parts):
    copied = parts[1]
    index = index_of(" ".join(parts), Document("other", "정보", metadata={"price": 1}))
    for query in (
        (copied, f'"{copied}"') if any((c.isascii() and c.isalnum()) or "가" <= c <= "힣" for c in copied) else ()
    ):
        assert "0" in found(index, query)


FRUIT = ["사과", "포도", "수박", "참외"]
BASKETS = [[word for bit, word in enumerate(FRUIT) for _ in range((n >> bit & 1) * (1 + n % 3))] for n in range(16)]
trees = st.recursive(
    st.sampled_from(FRUIT),
    lambda inner: st.tuples(st.sampled_from(["AND", "OR"]), inner, inner) | st.tuples(st.just("NOT"), inner),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def baskets():
    return index_of(*(". ".join(basket) for basket in BASKETS))


def spelled(tree):
    if isinstance(tree, str):
        return tree
    return f"(NOT {spelled(tree[1])})" if tree[0] == "NOT" else f"({spelled(tree[1])} {tree[0]} {spelled(tree[2])})"


def is_true(tree, basket):
    if isinstance(tree, str):
        return tree in basket
    operands = [is_true(child, basket) for child in tree[1:]]
    return {"AND": all(operands), "OR": any(operands), "NOT": not operands[0]}[tree[0]]


def seeks(tree):
    """Whether it asks for a word, and does not only rule words out."""
    return isinstance(tree, str) or (tree[0] != "NOT" and any(map(seeks, tree[1:])))


def naive(tree, basket, p):
    """Weight and value by the textbook formulas. Each fruit is in half of the documents, so all start at one weight."""
    if isinstance(tree, str):
        mean = sum(map(len, BASKETS)) / len(BASKETS)
        slope = CONSTANTS["text_slope"] * (mean / 100) ** CONSTANTS["growth"]
        return 1, basket.count(tree) / (basket.count(tree) + CONSTANTS["intercept"] + slope * len(basket) / mean)
    parts = [naive(child, basket, p) for child in tree[1:]]
    total = sum(q**p for q, _ in parts)
    if tree[0] == "OR":
        return total ** (1 / p), (sum(q**p * d**p for q, d in parts) / total) ** (1 / p)
    if tree[0] == "NOT":
        return parts[0][0], 1 - parts[0][1]
    return total ** (1 / p), 1 - (sum(q**p * (1 - d) ** p for q, d in parts) / total) ** (1 / p)


@settings(max_examples=150)
@given(trees, st.sampled_from([1, 2, 3.5, 7]))
def test_nested_queries_follow_the_formulas(baskets, tree, p):
    nouns = Ranking(p=p, fields={"gram": 0, "compound": 0, "lead": 0})
    results = baskets.search(spelled(tree), 99, ranking=nouns)
    for hit in results:
        value = naive(tree, basket := BASKETS[int(hit.id)], p)[1]
        if "AND" in spelled(tree) and seeks(tree):  # whether it is true is one more operand, with as much weight
            value = 1 - (((1 - value) ** p + (not is_true(tree, basket))) / 2) ** (1 / p)
        assert hit.score == pytest.approx(value, abs=1e-7)
    assert {str(n) for n, basket in enumerate(BASKETS) if is_true(tree, basket)} <= set(ids(results))


@settings(max_examples=150)
@given(trees)
def test_at_infinity_with_binary_weights_queries_are_boolean(baskets, tree):
    results = baskets.search(spelled(tree), 99, ranking=Ranking(p=inf, weights="binary"))
    assert {hit.id: hit.score for hit in results} == {str(n): 1 for n, b in enumerate(BASKETS) if is_true(tree, b)}


def assert_first(documents, query, first):
    scores = {int(hit.id): hit.score for hit in index_of(*documents).search(query, 99)}
    others = [score for number, score in scores.items() if number not in first]
    assert min(scores.get(number, -1) for number in first) > max(others, default=0), query


@needs_shared
@pytest.mark.parametrize("name", ["queries.jsonl", "spellings.jsonl", "names.jsonl", "names-kept-apart.jsonl"])
def test_the_reported_cases(name):
    for line in (SHARED / "cases" / name).read_text(encoding="utf-8").splitlines():
        case = json.loads(line)
        assert_first(case["documents"], case["query"], case["first"])


@pytest.mark.parametrize(
    ("query", "wanted", "others"),
    [
        (
            "환경보호",
            ["환경을 보호하는 단체가 늘었다", "환경의 보호가 급하다", "환경보호 운동"],
            ["보호 장비와 작업 환경"],
        ),
        ("계약해지", ["계약을 해지하는 절차", "계약 해지 통보"], ["해지 수수료와 새 계약"]),
        ("현대", ["현대자동차 실적"], ["기아 실적"]),
        ("배송지변경신청", ["배송지 변경 신청", "배송지변경신청"], ["반품 신청"]),
        ("불합격", ["불합격 통지서 발송"], ["합격 통지"]),
        ("무이자", ["무이자 할부 행사 안내"], ["이자 할부"]),
        ("갤럭시", ["갤럭시버즈 할인"], ["맥북 할인"]),
        ("물리학", ["그는 물리학자다"], ["그는 가수다"]),
        ("사자", ["사자를 보았다"], ["호랑이를 보았다"]),
        ("부산까지", ["부산은 멀다"], ["대구까지 갔다"]),
        ("전기", ["가스·전기·수도"], ["가스 요금"]),
        ("3.14", ["원주율은 3.14 정도의 값"], ["3 월 14"]),
        ("RX-78", ["RX-78 모형 조립"], ["RX 100 은 78"]),
        ("C#", ["C# 프로그래밍 입문 강의"], ["C 언어"]),
        ("민법", ["民法 總則"], ["상법 총칙"]),
        ("듣다", ["강의를 듣는다"], ["그림을 보았다"]),
        ("춥다", ["날씨가 추웠다"], ["날씨가 더웠다"]),
        ("그리고", ["비 그리고 바람"], ["비와 바람"]),
    ],
)
def test_other_words_of_the_reported_kinds(query, wanted, others):
    assert_first(wanted + others, query, range(len(wanted)))


def test_a_user_dictionary_in_noris_format(tmp_path):
    (tmp_path / "words.txt").write_bytes(
        "# 주석\r\n살구나무숲길 살구나무 숲길\r\nC#\r\n먹자골 # 지명\r\n".encode("cp949")
    )
    with Index.create(tmp_path / "index", dictionary=tmp_path / "words.txt") as index:
        index.add([Document("a", "먹자골을 지나 살구나무숲길에서 c#을")])
    index = Index.open(tmp_path / "index")
    tagged = [f"{m.form}/{m.tag[0]}" for m in index.analyze(index.get("a").text).morphemes]
    assert tagged[:2] + tagged[-5:] == ["먹자골/N", "을/J", "살구나무/N", "숲길/N", "에서/J", "c#/N", "을/J"]
    assert "살구나무숲길" in index.related("살구나무")
    index.rebuild(dictionary=[])
    assert index.info().dictionary_words == 0
    with pytest.raises(cnsearch.CnsearchError, match="line 1: the parts"):
        index.rebuild(dictionary=["세종 세종 특별시"])


def test_synonyms_in_solrs_format():
    index = index_of("휴대폰 요금", "핸드폰을 샀다", "mobile phones", "텔레비전", "티비")
    index.set_synonyms(["# 주석", "휴대폰, 핸드폰, mobile phone", "티비 => 텔레비전"])
    for query in ("핸드폰", "휴대폰을", "Mobile Phones", "+핸드폰"):
        assert found(index, query) == {"0", "1", "2"}
    assert ids(index.search("핸드폰 요금"))[0] == "0"
    assert (found(index, "티비"), found(index, "텔레비전"), found(index, "요금 -핸드폰")) == ({"3"}, {"3"}, set())
    assert found(index, '"핸드폰"') == {"1"}
    with pytest.raises(cnsearch.CnsearchError, match="line 2"):
        index.set_synonyms(["a, b", "=> c"])


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("RTX 4090 재고", "rtx4090"),
        ("iPhone 15 Pro", "iphone15"),
        ("문의 02-1234-5678", "1234-5678"),
        ("연락처 010-1234-5678", "01012345678"),
        ("연락처 01012345678", "010-1234-5678"),
        ("가격은 1,698,400원", "1698400"),
        ("Wi-Fi 설정", "wifi"),
        ("WiFi 설정", "wi-fi"),
        ("COVID-19 vaccines", "covid19"),
        ("Node.js 입문", "nodejs"),
        ("모델 SM-S928N", "sms928n"),
        ("앱이 꺼져요", "꺼지다"),
        ("화면이 꺼졌다", "꺼져요"),
        ("동네 가게를 열었다", "탕후루 가게"),
    ],
)
def test_other_ways_to_type_a_code_or_a_word(text, query):
    assert found(index_of(text, "다른 문서 101"), query) == {"0"}


def test_a_decimal_point_is_not_dropped():
    assert not found(index_of("버전 10.1"), "101")


@pytest.mark.parametrize("query", ["버스 -광고", "버스 NOT 광고", "버스 -(광고 OR 홍보)"])
def test_an_excluded_word_does_not_match_across_nouns(query):
    assert found(index_of("관광고속버스 예약", "버스광고 문의", "광고주의 버스"), query) == {"0"}


def test_amounts_with_units_and_keys_with_spaces():
    prices = "1,698,400", "359,000원", 99000, "12만 원"
    index = index_of(*(Document(str(n), "가방", metadata={"판매 가격": price}) for n, price in enumerate(prices)))
    assert found(index, "판매가격:>10만") == found(index, "판매_가격:120000..") == {"0", "1", "3"}
    assert [hit.id for hit in index.search("가방", sort="판매 가격")] == ["2", "3", "1", "0"]
