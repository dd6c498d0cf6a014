"""The LangChain retriever and vector store."""

import asyncio
import unicodedata
from datetime import date
from pathlib import PurePosixPath

import pytest
from conftest import ids, index_of
from embedders import Concepts
from langchain_core.documents import Document as LangChainDocument
from langchain_core.runnables import ConfigurableField
from langsmith import tracing_context

from cnsearch import Document, Exact, Ranking
from cnsearch.errors import ArgumentError
from cnsearch.langchain import CnsearchRetriever, CnsearchVectorStore

RULES = "# 급여\n식대는 매달 지급한다.\f# 휴가\n연차는 입사일부터 센다. 경조 휴가는 5일이다."


@pytest.fixture(autouse=True)
def no_tracing(monkeypatch):
    for name in ("LANGSMITH_TRACING", "LANGSMITH_TRACING_V2", "LANGCHAIN_TRACING_V2"):
        monkeypatch.setenv(name, "false")
    with tracing_context(enabled=False):
        yield


def contracts():
    rows = [("a", "kim", 2021, ["x", "y"]), ("b", "kim", 2022, ["x"]), ("c", "lee", 2023, ["y"]), ("d", "oh", 2024, [])]
    return index_of(
        *(
            Document(id, f"계약 내용 {year}", metadata={"customer": customer, "year": year, "tags": tags})
            for id, customer, year, tags in rows
        )
    )


@pytest.fixture(scope="module")
def index():
    return contracts()


@pytest.fixture(params=["sync", "async"])
def ask(request):
    def ask(retriever, query="계약", **options):
        if request.param == "sync":
            return retriever.invoke(query, **options)
        return asyncio.run(retriever.ainvoke(query, **options))

    return ask


def ensemble(**options):
    return pytest.importorskip("langchain_classic.retrievers").EnsembleRetriever(**options)


def sources(documents):
    return [each.metadata["cnsearch_id"] for each in documents]


@pytest.mark.parametrize("passages", [False, True])
@pytest.mark.parametrize("name", ["filter", "where"])
@pytest.mark.parametrize("is_nested", [False, True])
def test_a_filter_holds_wherever_it_is_given(index, ask, passages, name, is_nested):
    options = {name: {"customer": "kim"}}
    options = {"search_kwargs": options} if is_nested else options
    assert sorted(sources(ask(CnsearchRetriever(index=index, passages=passages, **options)))) == ["a", "b"]
    assert sorted(sources(ask(CnsearchRetriever(index=index, passages=passages), **options))) == ["a", "b"]


@pytest.mark.parametrize("passages", [False, True])
@pytest.mark.parametrize(
    ("own", "called", "expected"),
    [
        ({"customer": "kim"}, {"customer": "lee"}, ""),
        ({"customer": "kim"}, {"Customer": "lee"}, ""),
        ({"customer": "kim"}, {"customer": ["kim", "lee"]}, "ab"),
        ({"customer": "kim"}, {"customer": "*"}, ""),
        ({"customer": Exact("kim")}, {"customer": {"$eq": Exact("Kim")}}, ""),
        ({"customer": Exact("kim")}, None, "ab"),
        ({"customer": "kim"}, {"year": 2022}, "b"),
        ({"customer": "kim"}, {}, "ab"),
        ({"customer": "kim"}, None, "ab"),
        ({"year": (2022, None)}, {"year": (None, 2023)}, "bc"),
        ({"tags": "x"}, {"tags": "y"}, "a"),
        (None, {"year": {"$gte": 2022, "$lte": 2023}}, "bc"),
        (None, {"year": {"$eq": 2024}}, "d"),
        (None, {"year": {"$in": (2021, 2024)}}, "ad"),
        (None, {"year": {"$in": []}}, ""),
        (None, {"year": {"$gt": 2021, "$lt": 2024}}, "bc"),
        (None, {"year": {"$gt": 2021, "$gte": 2023}}, "cd"),
        (None, {"customer": {"$ne": "kim"}, "tags": {"$nin": ["y"]}}, "d"),
        (None, {"tags": {"$exists": False}}, "d"),
        ({"customer": "kim"}, {"$or": [{"year": 2021}, {"customer": "lee"}]}, "a"),
        ({"customer": "kim"}, {"$or": [{}, {"customer": {"$ne": "kim"}}]}, "ab"),
        ([{"customer": "kim"}, {"customer": "oh"}], {"year": {"$gt": 2021}}, "bd"),
        (None, {"$and": [{"tags": "y"}, {"year": {"$gte": 2022}}]}, "c"),
    ],
)
def test_every_condition_must_hold(index, passages, own, called, expected):
    retriever = CnsearchRetriever(index=index, where=own, passages=passages)
    assert "".join(sorted(sources(retriever.invoke("계약", filter=called)))) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score_threshold": 0.5}, "score_threshold"),
        ({"search_kwargs": {"fetch_k": 9}}, "fetch_k"),
        ({"k": 2, "search_kwargs": {"k": 3}}, "Give it once"),
        ({"k": -1}, "k must be"),
        ({"size": 100}, "passages=True"),
        ({"filter": len}, "filter"),
        ({"filter": {"year": {"$regex": 1}}}, "cannot use '.regex'"),
        ({"filter": {"$nor": [{"year": 1}]}}, "cannot use '.nor'"),
        ({"filter": {"year": {"$gte": None}}}, "one value"),
        ({"filter": {"year": {"$in": "kim"}}}, "a list"),
        ({"filter": {"year": {}}}, "no condition"),
    ],
)
def test_what_is_not_honoured_is_refused(index, ask, options, message):
    with pytest.raises(ValueError, match=message):
        CnsearchRetriever(index=index, **options)
    with pytest.raises(ArgumentError, match=message):
        ask(CnsearchRetriever(index=index), **options)


def test_the_latest_k_counts(index, ask):
    retriever = CnsearchRetriever(index=index, search_kwargs={"k": 3})
    assert [len(ask(retriever, **options)) for options in ({}, {"k": 1}, {"k": None, "verbose": False})] == [3, 1, 3]
    retriever.k = 2
    assert len(ask(retriever)) == 2
    retriever.search_kwargs["k"] = 1
    assert len(ask(retriever)) == 1


def test_the_ranking_reaches_the_index(index):
    ranking = Ranking(weights="binary")
    found = CnsearchRetriever(index=index, ranking=ranking).invoke("계약 2021")
    assert [each.metadata["score"] for each in found] == [h.score for h in index.search("계약 2021", ranking=ranking)]


def test_a_passage_tells_where_it_is(ask):
    index = index_of(Document("rules", RULES, title="규정", metadata={"type": "pdf"}))
    retriever = CnsearchRetriever(index=index, passages=True, size=15, k=1)
    (passage,) = ask(retriever, "경조 휴가는 며칠?")
    about = passage.metadata
    assert passage.page_content == RULES[about["start"] : about["end"]] == "경조 휴가는 5일이다."
    assert (passage.id, about["title"], about["page"], about["heading"]) == (
        f"rules#{about['start']}-{len(RULES)}",
        "규정",
        2,
        "휴가",
    )
    (whole,) = ask(retriever, "경조", passages=False)
    assert (whole.page_content, whole.metadata["page"]) == (RULES, index.search("경조")[0].page)


def test_only_a_question_for_passages_is_plain_words():
    retriever = CnsearchRetriever.from_texts(["계약 해지", "계약 갱신"], ids=["a", "b"])
    assert ids(retriever.invoke("계약 -해지")) == ["b"]
    assert sources(retriever.invoke("계약 -해지", passages=True)) == ["a", "b"]
    assert sources(retriever.invoke("계약 -해지", passages=True, syntax=True)) == ["b"]


@pytest.mark.parametrize("passages", [False, True])
def test_own_metadata_is_kept_and_the_search_fills_in_the_rest(passages):
    own = {"title": "mine", "score": 99, "snippet": "mine", "page": 7, "start": "May", "heading": None}
    index = index_of(Document("a", "계약", title="가", metadata=own), Document("b", "계약", title="나"))
    kept, filled = (each.metadata for each in CnsearchRetriever(index=index, passages=passages).invoke("계약"))
    assert {key: kept[key] for key in own} == own
    assert (kept["cnsearch_title"], kept["cnsearch_snippet"], kept["cnsearch_page"]) == ("가", "계약", None)
    assert (filled["title"], filled["snippet"], filled["score"]) == ("나", "계약", kept["cnsearch_score"])
    assert ("page" in filled) == passages


def test_no_document_is_lost():
    own_ids = [None, None, "a", "a", "text-00000000", ""]
    documents = (LangChainDocument("같은 계약", id=id, metadata={"n": n}) for n, id in enumerate(own_ids))
    found = CnsearchRetriever.from_documents(documents, k=10).invoke("계약")
    assert sorted((each.metadata["n"], each.id) for each in found) == list(enumerate(own_ids))
    assert CnsearchRetriever.from_documents([]).invoke("계약") == []


def test_texts_and_metadata_come_back_as_they_were_given():
    text = unicodedata.normalize("NFD", " 계약\r\n내용 ")
    own = {"source": PurePosixPath("a/b.pdf"), "day": date(2024, 1, 2), "box": (1, 2), "title": "가", "id": "x"}
    retriever = CnsearchRetriever.from_texts([text, "계약"], [own, {}], ["a", "b"])
    for filter in ({"source": "a/b.pdf"}, {"day": date(2024, 1, 2)}, {"title": "가"}, {"id": "x"}):
        (found,) = retriever.invoke("계약", filter=filter)
        assert (found.id, found.page_content, {key: found.metadata[key] for key in own}) == ("a", text, own)
    retriever.index.add(Document("a", "해지", metadata={"box": 3}))
    assert retriever.invoke("해지")[0].metadata["box"] == 3


@pytest.mark.parametrize(
    "options",
    [{"bm25_params": {"k1": 1}}, {"preprocess_func": str.split}, {"ids": []}, {"metadatas": [{}, {}]}, {"top_n": 1}],
)
def test_from_texts_names_the_argument_that_it_refuses(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        CnsearchRetriever.from_texts(["계약"], **options)


def test_it_works_in_an_ensemble(ask):
    first = CnsearchRetriever.from_texts(["정보를 검색하는 방법", "정보 공개", "날씨"])
    second = CnsearchRetriever.from_texts(["검색 엔진"])
    first.k = 1
    found = ask(ensemble(retrievers=[first, second], weights=[0.6, 0.4]), "정보검색")
    assert [each.page_content for each in found] == ["정보를 검색하는 방법", "검색 엔진"]


def test_a_configured_copy_keeps_the_filter_and_the_documents():
    metadatas = [{"customer": "kim", "box": (1,)}, {"customer": "lee"}]
    retriever = CnsearchRetriever.from_texts(["계약", "계약"], metadatas, filter={"customer": "kim"})
    configurable = retriever.configurable_fields(search_kwargs=ConfigurableField(id="search"))
    found = configurable.invoke("계약", {"configurable": {"search": {"k": 2, "filter": {"customer": ["kim", "lee"]}}}})
    assert [each.metadata["box"] for each in found] == [(1,)]


def test_min_coverage_declines_a_question():
    retriever = CnsearchRetriever.from_texts(["경조 휴가는 5일이다."])
    [found] = retriever.invoke("넷플릭스 휴가")
    assert (found.metadata["missing"], found.metadata["coverage"] < 0.5) == (["넷플릭스"], True)
    assert retriever.invoke("넷플릭스 휴가", min_coverage=0.5) == []


def test_each_passage_has_its_own_id():
    retriever = CnsearchRetriever.from_texts(["휴가는 5일이다. 식대는 없다. 휴가는 유급이다."], passages=True, size=10)
    assert len(set(ids(ensemble(retrievers=[retriever]).invoke("휴가")))) == 2


def test_the_retriever_searches_by_meaning_and_reranks(ask):
    texts = [LangChainDocument("환불 안내", id="a"), LangChainDocument("refund policy", id="b")]
    retriever = asyncio.run(CnsearchRetriever.afrom_documents(texts, embedder=Concepts()))
    assert (ids(ask(retriever, "환불")), ids(ask(retriever, "환불", meaning=0))) == (["a", "b"], ["a"])
    assert ids(ask(retriever, "환불", rerank=lambda query, texts: map(len, texts))) == ["b", "a"]
    assert ids(asyncio.run(CnsearchRetriever.afrom_texts(["환불"], None, ["c"])).invoke("환불")) == ["c"]


def test_the_vector_store_fills_a_page_only_from_what_the_filter_allows():
    metadatas = [{"shop": shop} for shop in "aaab"]
    store = CnsearchVectorStore.from_texts(["택배", "refund", "환불", "환불"], Concepts(), metadatas, ids=list("1234"))
    found = store.similarity_search_with_relevance_scores("환불", 9, filter={"shop": {"$eq": "a"}})
    assert [(each.id, score > 0) for each, score in found] == [("3", True), ("2", True), ("1", False)]
    assert ids(store.similarity_search("환불", 9, match="all")) == ["3", "4"]
    assert ids(store.as_retriever(search_kwargs={"k": 1, "filter": {"shop": "b"}}).invoke("택배")) == ["4"]
    for call in (store.delete, lambda: store.delete(filter={}), lambda: store.similarity_search("", where={})):
        with pytest.raises(ArgumentError):
            call()
    store.delete(filter={"shop": "a"})
    assert ids(store.get_by_ids(list("1234"))) == ["4"]
