import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cnsearch
from cnsearch import Model
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.text.normalize import CHUNK_LENGTH, Normalized, chunks, normalize

COMMON_COMPOUNDS = """
정보 검색, 환경 보호, 경제 성장, 기술 개발, 가격 인상, 자료 분석, 문서 관리, 질병 예방, 계약 해지, 에너지 절약,
주문 취소, 문제 해결, 학생 교육, 데이터 처리, 시장 조사, 제품 판매, 도시 건설, 세금 납부, 고객 상담, 음성 인식,
예산 편성, 쓰레기 수거, 자동차 수리, 교통 통제, 인력 채용, 품질 개선, 성장률 예측, 소프트웨어 설치, 손해 배상
"""
PIECES = [
    "정보",
    "를 ",
    "검색",
    "하는",
    "의 ",
    " ",
    "\n",
    "\t",
    ".",
    "A7B",
    "憲法",
    "😀",
    "ｆｕｌｌ",
    "\u200b",
    "é",
    "권",
    "the ",
]
messy_text = st.lists(st.sampled_from([*PIECES, unicodedata.normalize("NFD", "형태소")]) | st.text(max_size=3)).map(
    "".join
)


def kept(text, **options):
    return {compound.term for compound in cnsearch.analyze(text, **options).compounds if compound.kept}


@pytest.mark.parametrize("compound", [each.strip() for each in COMMON_COMPOUNDS.split(",")])
def test_the_five_spellings_of_table_1_give_one_term(compound):
    x, y = compound.split()
    particle = "을" if (ord(x[-1]) - 0xAC00) % 28 else "를"
    for spelling in (f"{x}{y}", f"{x}의 {y}", f"{x} {y}", f"{x}{particle} {y}하는", f"{x}{y} 시스템"):
        assert x + y in kept(spelling), spelling


@pytest.mark.parametrize(
    ("phrase", "first", "last"),
    [
        ("노조를 제외한 회의", "노조", "회의"),
        ("사과가 없는 나무", "사과", "나무"),
        ("독립을 못한 국가", "독립", "국가"),
        ("노조 제외 회의", "노조", "회의"),
        ("설탕 없이 커피", "설탕", "커피"),
    ],
)
def test_no_compound_crosses_a_negation_even_unfiltered(phrase, first, last):
    assert not [term for term in kept(phrase, filter="G") if term.startswith(first) and term.endswith(last)]


@pytest.mark.parametrize("text", ["정보. 검색", "정보\t검색", "정보\n\n검색", "정보를 모으고 검색"])
def test_no_compound_crosses_a_clause(text):
    assert "정보검색" not in kept(text, filter="G")


def test_a_compound_has_its_rule_and_its_place_in_the_original():
    text = "😀 빨리 " + unicodedata.normalize("NFD", "정보를 검색") + "하는"
    (compound,) = [c for c in cnsearch.analyze(text).compounds if c.term == "정보검색"]
    assert unicodedata.normalize("NFC", text[compound.start : compound.end]) == "정보를 검색"
    assert str(compound.rule) == "MAG | N JKO<를> N | XSV | 1 3"
    assert compound.score == pytest.approx(compound.mi + 400 * compound.rule.precision)


def test_dictionary_compounds_and_fused_endings_are_taken_apart():
    morphemes = [(m.form, m.start, m.end) for m in cnsearch.analyze("삼성전자 성장률을 건넜다").morphemes]
    assert morphemes[:5] == [("삼성", 0, 2), ("전자", 2, 4), ("성장률", 5, 8), ("을", 8, 9), ("건너", 10, 12)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ａ７Ｂ", "A7B"),
        ("hy\u00adphen", "hyphen"),
        ("Café", "Cafe"),
        ("도로ㆍ지반", "도로·지반"),
        ("ㅈㅂㄱㅅ", "ㅈㅂㄱㅅ"),
        ("勞動 勤勞 比率 確率 音樂 快樂 李舜臣", "노동 근로 비율 확률 음악 쾌락 이순신"),
    ],
)
def test_normalisation(text, expected):
    assert normalize(text) == expected


@given(messy_text)
def test_every_normalised_character_maps_back_in_order(text):
    mapped = Normalized(text)
    spans = [mapped.original_span(at, at + 1) for at in range(len(mapped.text))]
    assert spans == sorted(spans)
    assert all(0 <= start < end <= len(text) for start, end in spans)
    assert len(mapped.text.lower()) == len(mapped.text)


@given(messy_text)
def test_every_token_lies_in_its_text(text):
    tokens = Analyzer(Recipe(Model.default())).tokens(text)
    assert all(0 <= token.start < token.end <= len(text) for token in tokens)


@pytest.mark.parametrize("unit", ["가", "a", " ", "정보 검색. ", unicodedata.normalize("NFD", "각")])
def test_chunks_are_bounded_and_lose_nothing(unit):
    text = unit * 5000
    pieces = [piece for _, piece in chunks(text)]
    assert max(map(len, pieces)) <= CHUNK_LENGTH
    assert "".join(map(normalize, pieces)) == normalize(text)
