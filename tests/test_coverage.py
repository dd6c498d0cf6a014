"""A hit says which words it lacks, whole words come first, and a synonym counts as a whole word."""

import pickle

import pytest
from conftest import found, ids, index_of

from cnsearch import CnsearchError, Document, Index, Ranking

FILLER = "오늘 회의에서는 여러 가지 안건을 차례로 다루었다. " * 30


@pytest.fixture(scope="module")
def index():
    return index_of(
        Document(
            "cancel", "구독을 해지하는 방법. 설정에서 버튼을 누른다. 환불은 사흘 뒤에 된다.", metadata={"team": "a"}
        ),
        Document("easy", "마음이 편해지는 방법", metadata={"team": "b"}),
        Document(
            "ship", "Shipping takes 3 days. A 16 GB card costs less.", title="배송비 안내", metadata={"team": "b"}
        ),
    )


def test_a_word_that_no_document_has_is_named_and_lowers_the_coverage(index):
    results = index.search("넷플릭스 해지 방법")
    assert results.unmatched == ("넷플릭스",)
    assert [(hit.id, hit.missing) for hit in results] == [("cancel", ("넷플릭스",)), ("easy", ("넷플릭스", "해지"))]
    assert 0 < results[1].coverage < results[0].coverage < 0.5
    assert index.search("해지 방법")[0].coverage == 1
    copy = pickle.loads(pickle.dumps(results))
    assert copy.to_json() == results.to_json()
    assert (copy.to_json()["unmatched"], copy.to_json()["hits"][0]["missing"]) == (("넷플릭스",), ("넷플릭스",))


@pytest.mark.parametrize(
    ("query", "unmatched"),
    [
        ("넷플릭스를 어떻게 해지하나요?", ("넷플릭스",)),
        ("쿠버네티스에서 구독해지", ("쿠버네티스",)),
        ("Netflix shipped Café", ("Netflix", "Café")),
        ("憲法 방법", ("憲法",)),
        ("버튼을 눌러서 바꾸려면", ("바꾸려면",)),
        ("16GB cards", ()),
        ('"왓챠 구독" -넷플릭스 team:a', ("왓챠",)),
        ("title:환불 배송* 택배*", ("환불", "택배*")),
    ],
)
def test_unmatched_words_are_given_as_they_were_typed(index, query, unmatched):
    assert index.search(query).unmatched == unmatched


@pytest.mark.parametrize(
    ("text", "query", "missing"),
    [
        ("사과를 먹었다", "사과를 먹는", ()),
        ("날씨가 추워서 걸었다", "춥다", ()),
        ("꽃이 예뻐서 샀다", "예쁘다", ()),
        ("기재부에서 나왔다", "기재부를", ()),
        ("3.5% 인상", "5.3% 인상", ("5.3",)),
        ("가격은 15,000원이다", "1만 5천원", ()),
    ],
)
def test_another_form_of_a_word_is_not_missing(text, query, missing):
    [first, *_] = index_of("5만 원 쿠폰", text).search(query)
    assert (first.id, first.missing) == ("1", missing)


def test_an_unfinished_word_is_not_missing(index):
    results = index.search("구독 해ㅈ", as_you_type=True)
    assert (results.unmatched, results[0].missing) == ((), ())


def test_unmatched_says_nothing_of_hidden_or_deleted_documents():
    index = index_of(Document("a", "합병 계획", metadata={"team": "a"}), Document("b", "계획", metadata={"team": "b"}))
    assert index.search("합병 계획").unmatched == ()
    assert index.search("합병 계획", where={"team": "b"}).unmatched == ("합병",)
    index.delete("a")
    assert index.search("합병 계획").unmatched == ("합병",)


def test_min_coverage_declines_a_question(index):
    assert found(index, "해지 방법", min_coverage=0.5) == {"cancel"}
    assert index.search("넷플릭스 해지 방법", min_coverage=0.5).total == 0
    assert index.passages("넷플릭스 해지 방법", min_coverage=0.5) == []
    assert index.search_many(["해지 방법"], min_coverage=1)[0].total == 1
    for wrong in (-0.1, 1.5, "0.5", float("nan")):
        with pytest.raises(CnsearchError, match="min_coverage"):
            index.search("해지", min_coverage=wrong)


def test_a_passage_covers_only_its_own_words_and_its_title(index):
    assert index.search("해지 환불")[0].coverage == 1
    assert index.passages("해지 환불", 1, 16)[0].coverage == pytest.approx(0.5)
    assert index.passages("해지 환불", 2, 16, min_coverage=0.6) == []
    assert index.passages("배송비 card", 1, 26)[0].coverage == 1


def test_the_terminal_shows_missing_words(cli, samples_folder):
    shown = cli("search", "넷플릭스 정보검색", "-i", samples_folder)
    assert "Missing: 넷플릭스" in shown.out and "No document has: 넷플릭스" in shown.err
    assert (
        cli("search", "넷플릭스 정보검색", "-i", samples_folder, "--min-coverage", "0.9", "--json").json["total"] == 0
    )


@pytest.mark.parametrize(
    ("word", "fragments"),
    [
        ("과기부", "기부"),
        ("과기부", "과기대 기부"),
        ("기재부", "기재"),
        ("중기부", "기부"),
        ("도서관", "서관"),
        ("기부", "공기부족"),
    ],
)
@pytest.mark.parametrize("others", ["", " 예산", " 예산 발표"])
def test_a_whole_word_outranks_its_bigrams_and_pieces(word, fragments, others):
    index = index_of(
        Document("whole", f"{FILLER}{word}는{others} 자료를 냈다."),
        Document("parts", f"{fragments}. " * 3 + FILLER + others),
        *(FILLER[: 28 * n] for n in range(1, 9)),
    )
    assert ids(index.search(word + others))[:2] == ["whole", "parts"]


@pytest.mark.parametrize("word", ["과기부", "기재부", "방통위"])
def test_a_short_text_full_of_one_bigram_stays_behind(word):
    index = index_of(
        Document("whole", f"{FILLER}{word}는 밝혔다."), Document("parts", f"{word[:2]}. " * 9, title=word[:2]), "날씨"
    )
    assert ids(index.search(word)) == ["whole", "parts"]


def test_a_synonym_counts_as_a_whole_word():
    index = Index.in_memory(synonyms=["기재부, 기획재정부", "tv, television set"])
    texts = {
        "typed": "기재부가 예산을 냈다.",
        "other": "기획 재정부가 예산을 냈다.",
        "parts": "기획 회의. 재정 적자. 정부 기획.",
        "sets": "Two television sets are sold.",
        "apart": "Set the table, and turn off the television.",
    }
    index.add(Document(name, text) for name, text in texts.items())
    results = index.search("기재부")
    assert ids(results) == ids(index.search("기재부", match="all")) == ["typed", "other"]
    assert (results[1].snippet_html, results[1].coverage) == ("<mark>기획 재정부</mark>가 예산을 냈다.", 1)
    assert ids(index.search("기획재정부")) == ["other", "typed", "parts"]
    assert found(index, "tv") == {"sets"}
    assert "기재부|기획재정부" in [term.term for term in index.explain("기재부", "other").terms if term.share]


def test_an_early_match_leads():
    index = index_of(Document("a", f"{FILLER}환불 규정."), Document("b", f"환불 규정. {FILLER}"))
    assert ids(index.search("환불 규정")) == ["b", "a"]
    assert ids(index.search("환불 규정", ranking=Ranking(fields={"lead": 0, "compound": 0}))) == ["a", "b"]


@pytest.mark.parametrize(("query", "text"), [("mens", "Men's shoes"), ("women's", "Womens shoes")])
def test_a_possessive_is_found_without_its_apostrophe(query, text):
    assert found(index_of(text, "Other shoes"), query, match="all") == {"0"}
