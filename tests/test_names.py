"""Other names. The texts are model-written."""

import json
import pickle
import random
import shutil

import pytest
from conftest import ROOT, found, ids, index_of
from hypothesis import given, settings
from hypothesis import strategies as st

import cnsearch
from cnsearch import Document, Index, Ranking
from cnsearch.names import guessing

NO_GUESSES = Ranking(fields={"other_names": 0})

PAIRS = {
    "misspellings": ["육개장/육계장", "역할/역활", "된장찌개/된장찌게", "떡볶이/떡볶기"],
    "regions": ["충북/충청북도", "전북/전북특별자치도", "강원도/강원특별자치도", "부산시/부산광역시"],
    "letter_names": ["에이치디/HD", "아이티/IT", "씨씨티비/CCTV"],
    "initials": ["GPS/지피에스", "usb/유에스비"],
    "british": ["flavour/flavor", "theatre/theater", "optimise/optimize", "grey/gray"],
    "units": ["3km/3킬로미터", "2.5L/2.5리터", "25%/25퍼센트", "$40/40달러", "33㎡/33제곱미터"],
    "versions": ["v3.11.4/3.11.4", "Ver2.0/v2.0"],
    "roman_numerals": ["Rocky 2/Rocky II", "4부/Ⅳ부", "문명 6/문명 VI"],
    "linking_s": ["등굣길/등교길", "기댓값/기대값"],
    "last_sounds": ["실업률/실업율", "구름양/구름량"],
    "initial_sounds": ["노동/로동", "여자/녀자", "연도/년도"],
    "loanwords": ["인스타그램/Instagram", "마이크로소프트/Microsoft", "스포티파이/Spotify", "와이파이/Wi-Fi"],
    "romanised": ["해운대/Haeundae", "종로/Jongno", "부산/Pusan", "김치/kimchi"],
    "personal_names": ["손흥민/Son Heung-min", "박지성/Park Ji-sung"],
    "abbreviations": ["방통위/방송통신위원회", "문체부/문화체육관광부", "금감원/금융감독원", "근기법/근로기준법"],
}
"""Each finds the other."""


def lit(hit):
    return "".join(hit.text[start:end] for start, end in hit.spans)


def test_every_rule_has_cases():
    tables = *guessing.TEXT_RULES.values(), guessing.NOUN_RULES, guessing.SOUND_RULES
    assert {rule.__name__ for table in tables for rule in table} == PAIRS.keys() - {"abbreviations"}


@pytest.mark.parametrize("rule", PAIRS)
def test_each_name_finds_the_other_and_the_typed_one_ranks_first(rule):
    for pair in PAIRS[rule]:
        for typed, other in pair.split("/"), pair.split("/")[::-1]:
            index = index_of("소식", f"이번 주의 {other} 소식", f"이번 주의 {typed} 소식")
            results = index.search(f"{typed} 소식")
            assert ids(results) == ["2", "1", "0"], (typed, other)
            assert results.also_searched and not results.suggestion, (typed, other)
            assert (results[1].coverage, results[1].missing) == (1, ()), (typed, other)
            assert len(lit(results[1])) > len("소식"), (typed, other)
            assert found(index, f"{typed} 소식", match="all") == {"1", "2"}, (typed, other)
            assert found(index, f"{typed} 소", match="all", as_you_type=True) == {"1", "2"}, (typed, other)
            assert ids(index.search(typed)) == ["2", "1"], (typed, other)


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("오이", "OE 표시"),
        ("노비", "호텔 로비"),
        ("횟수", "자금 회수"),
        ("전남편", "전라남도 여행"),
        ("tired", "a flat tyre"),
        ("check", "a cheque"),
        ("5G 요금", "5그램 요금"),
        ("vitamin D", "vitamin 500"),
        ("5 m", "5밀리미터"),
        ("라면", "해가 나면 간다"),
        ("상품상세페이지", "상품페이지"),
    ],
)
def test_look_alikes_are_no_names(query, text):
    assert index_of(text).search(query).also_searched == ()


def test_a_korean_noun_that_sounds_foreign_needs_more_evidence_than_a_loanword():
    index = index_of("a witch", "a switch", *[f"note {number}" for number in range(300)])
    assert [index.search(word).also_searched for word in ("위치", "스위치")] == [(), ("switch",)]


@pytest.mark.parametrize(("query", "text"), [("3대", "세대 갈등"), ("3명", "전세 명의")])
def test_look_alikes_have_no_standard_form(query, text):
    assert not found(index_of(text), query, match="all")


@pytest.mark.parametrize(
    ("query", "negated", "affirmed"),
    [
        ("결제 안 됨", "어제부터 카드 결제가 되지 않습니다", "카드 결제가 됩니다"),
        ("전원이 켜지지 않아요", "오늘 아침부터 전원이 안 켜져요", "전원이 켜져요"),
        ("문이 안 열려요", "밀어도 창고 문이 열리지는 않습니다", "문이 열립니다"),
        ("잠을 못 자요", "요즘은 밤에 잠을 자지 못합니다", "잠을 잘 자요"),
        ("프린터 작동 안됨", "새로 산 프린터가 작동하지 않습니다", "프린터가 작동합니다"),
    ],
)
def test_a_text_that_negates_the_same_verb_ranks_first(query, negated, affirmed):
    index = index_of(affirmed, negated)
    assert ids(index.search(query)) == ["1", "0"]
    assert found(index, query, match="all") == {"1"}


DEFINITIONS = [
    ('누리해양환경기술원(이하 "누해원"이라 한다)은 바다를 조사한다.', "누해원", "누리해양환경기술원"),
    ("가람문화재보존협회(약칭 가보협)가 문을 열었다.", "가보협", "가람문화재보존협회"),
    ("다솜청소년상담센터, 줄여서 다청센이라고 부른다.", "다청센", "다솜청소년상담센터"),
    ("「별빛산업 진흥 및 지원에 관한 법률」(이하 '별빛산업법')", "별빛산업법", "별빛산업 진흥 및 지원에 관한 법률"),
    ("지난해 미르정밀화학연구소(MFCI)가 생겼다.", "MFCI", "미르정밀화학연구소"),
    ("QZRI(한별우주과학연구소)가 생겼다.", "QZRI", "한별우주과학연구소"),
    ("We asked the Office of Harbour Planning (OHP) for maps.", "OHP", "Office of Harbour Planning"),
    ('the Boat, Ship and\nFerry Office (the "BSFO")', "BSFO", "Boat, Ship and Ferry Office"),
    ("누리물류기술원(NLTI, 원장 공석)은 밝혔다.", "NLTI", "누리물류기술원"),
    ("The NWTB (North Western Tram Board) met.", "NWTB", "North Western Tram Board"),
]


@pytest.mark.parametrize(("definition", "short", "name"), DEFINITIONS)
def test_a_defined_name_finds_the_other(definition, short, name):
    index = index_of(definition, f"{short} 채용", f"{name} 채용", *[f"채용 {number}" for number in range(300)])
    for typed, other in (short, name), (name, short):
        results = index.search(f"{typed} 채용", match="all")
        assert (ids(results), results.also_searched) == (["1", "2"][:: 1 if typed == short else -1], (other,))


@pytest.mark.parametrize("shards", [None, 3])
def test_definitions_follow_the_live_documents(tmp_path, shards):
    def names():
        return index.search("MFCI").also_searched

    with Index.create(tmp_path / "index", shards=shards) as index:
        index.add([Document("use", "미르정밀화학연구소 채용"), Document("other", "MFCI와 마루식품안전연구소")])
        assert names() == ()
        index.add(Document("definition", "미르정밀화학연구소(MFCI)"))
        assert names() == ("미르정밀화학연구소",)
        index.add(Document("rival", "마루식품안전연구소(MFCI)"))
        assert names() == ()
        index.delete("definition")
        assert names() == ("마루식품안전연구소",)
        index.merge()
        assert names() == ("마루식품안전연구소",)
        index.update("rival", text="마루식품안전연구소")
        assert names() == ()


@pytest.mark.parametrize(
    ("definition", "short"),
    [
        ('한빛분쟁조정위원회(이하 "위원회"라 한다)', "위원회"),
        ('「한빛산업 진흥법」(이하 "법"이라 한다)', "법"),
        ("한빛분쟁조정위원회(PDF)", "PDF"),
        ('주식회사 한빛전자(이하 "회사"라 한다)', "회사"),
        ('한빛영향평가의 기준(이하 "평가기준"이라 한다)', "평가기준"),
    ],
)
def test_a_term_of_one_document_is_no_synonym_everywhere(definition, short):
    index = index_of(definition, f"{short} 회의", "한빛분쟁조정위원회, 한빛산업 진흥법, 한빛전자, 한빛영향평가의 기준")
    assert index.search(short).also_searched == ()
    assert index.search(definition.partition("(")[0]).also_searched == ()


def test_one_definition_does_not_decide_what_a_common_word_means():
    definition = "the Parish Council (PC) met"
    assert index_of(definition, "a new PC").search("PC").also_searched == ("Parish Council",)
    assert index_of(definition, *["a new PC"] * 40).search("PC").also_searched == ()


@pytest.fixture(scope="module")
def news():
    return index_of("기획재정부가 예산을 발표했다", "YouTube 구독", "개인정보 보호법 위반", "기보법 강좌", "예산 안내")


def test_quotes_exclusions_and_the_ranking_turn_guesses_off(news):
    assert found(news, "기재부") == found(news, "+기재부") == {"0"}
    assert not found(news, '"기재부"') and not found(news, "유튜브", ranking=NO_GUESSES)
    assert not found(news, "유튜브", ranking=Ranking(weights="atn.ntc"))
    assert found(news, "예산 -기재부") == {"0", "4"}


def test_no_suggestion_replaces_a_word_that_has_another_name(news):
    assert news.search("개보법", ranking=NO_GUESSES).suggestion == "기보법"
    results = news.search("개보법")
    assert (ids(results)[0], results.suggestion, results.unmatched) == ("2", None, ())


def test_a_guess_is_explained_highlighted_and_reported(news):
    results = news.search("유튜브를 어떻게 구독하나요?")
    assert (lit(results[0]), results.to_json()["also_searched"]) == ("YouTube구독", ("youtube",))
    assert pickle.loads(pickle.dumps(results)).also_searched == ("youtube",)
    assert "유튜브|youtube" in [term.term for term in news.explain("유튜브", "1").terms if term.share]
    assert news.passages("기재부 예산", min_coverage=1)[0].id == "0"


def test_a_synonym_of_the_user_comes_before_a_guess():
    index = index_of("기획재정부", "기술재단 부설 연구소", synonyms=["기재부 => 기술재단  # ours"])
    assert (found(index, "기재부"), index.search("기재부").also_searched) == ({"1"}, ())


def test_no_name_comes_from_outside_the_filter():
    secret = Document("a", "미르정밀화학연구소(MFCI)와 YouTube, 풀필먼트를 풀필먼트의", metadata={"team": "a"})
    index, where = index_of(secret, Document("b", "MFCI 유튜브", metadata={"team": "b"})), {"team": "b"}
    assert len(index.search("MFCI 유튜브").also_searched) == 2
    assert index.search("MFCI 유튜브", where=where).also_searched == ()
    assert not any("|" in term.term for term in index.explain("MFCI 유튜브", "b", where=where).terms)
    assert index.discover(where=where).findings == {} != index.discover().findings


NAMES = [name for pairs in PAIRS.values() for pair in pairs for name in pair.split("/")]


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_guesses_and_scores_depend_on_the_live_documents_alone(seed):
    chance = random.Random(seed)
    texts = [", ".join(chance.sample(NAMES, 4)) for _ in range(16)] + [each[0] for each in DEFINITIONS]
    documents, pieces, whole = [Document(str(n), text) for n, text in enumerate(texts)], index_of(), index_of()
    for first in range(0, len(documents), 7):
        pieces.add(documents[first : first + 7])
    pieces.delete([document.id for document in chance.sample(documents, 8)])
    whole.add(list(pieces))
    for query in chance.sample(NAMES, 25) + [each[1] for each in DEFINITIONS]:
        one, other = pieces.search(query), whole.search(query)
        assert (one.also_searched, ids(one)) == (other.also_searched, ids(other))
        assert [hit.score for hit in one] == pytest.approx([hit.score for hit in other])


def test_an_index_of_0_2_gains_definitions_when_it_is_analysed_again(tmp_path):
    with Index.open(shutil.copytree(ROOT / "tests/fixtures/format-2/index", tmp_path / "index")) as index:
        assert "rebuild" in index.warning
        index.add([Document("x", "미르정밀화학연구소(MFCI)"), Document("y", "미르정밀화학연구소 채용")])
        assert (found(index, "MFCI"), index.warning) == ({"x", "y"}, None)


WAREHOUSE = [
    "풀필먼트를 신청하면 창고에서 바로 보냅니다.",
    "풀필먼트의 요금은 달마다 정산합니다. 쿠버네티스 설치 안내",
    "재발급을 받으려면 카드사에 정보검색을 신청합니다. 재발급의 조건, 카드사의 정보검색의 범위",
    "쿠버네티스 배포와 Kubernetes 운영. 누리물류기술원(NLTI)이 맡습니다.",
]


def test_discover_gives_lines_that_an_index_takes():
    index = index_of(*WAREHOUSE)
    discovery = index.discover()
    assert discovery.words == ["쿠버네티스", "풀필먼트"]
    assert sorted(discovery.synonyms) == ["NLTI, 누리물류기술원", "쿠버네티스, kubernetes"]
    assert discovery.findings["풀필먼트"] == (2, WAREHOUSE[0])
    assert len(index.discover(1).findings) == 2
    index.rebuild(dictionary=discovery.words)
    index.set_synonyms(discovery.synonyms)
    assert index.analyze("풀필먼트를").morphemes[0].form == "풀필먼트"
    assert index.discover().words == [] == index_of().discover().synonyms


def test_the_command_line_writes_files_that_it_takes(cli, tmp_path):
    with Index.create(tmp_path / "i") as index:
        index.add([Document(str(number), text) for number, text in enumerate(WAREHOUSE)])
    for kind in "words", "synonyms":
        (tmp_path / kind).write_text(cli("discover", "-i", "i", f"--{kind}").out, encoding="utf-8")
    assert f"풀필먼트  # 2 documents: {WAREHOUSE[0]}" in (tmp_path / "words").read_text(encoding="utf-8")
    other = cnsearch.Index.in_memory(dictionary=tmp_path / "words", synonyms=tmp_path / "synonyms")
    other.add(Document("a", "누리물류기술원의 풀필먼트"))
    assert found(other, "NLTI") == {"a"} and "풀필먼트" in [each.form for each in other.analyze("풀필먼트").morphemes]
    assert json.loads(cli("discover", "-i", "i", "--json").out)["words"][1]["documents"] == 2
    assert "Also searched: 누리물류기술원" in cli("search", "-i", "i", "NLTI").err
