"""Answers that must not depend on spelling, on deleted documents or on the size of an argument."""

import subprocess
import sys

import pytest
from conftest import found, ids, index_of

from cnsearch import Document, Index, Ranking, limits
from cnsearch.errors import ArgumentError
from cnsearch.query import synonyms


@pytest.mark.parametrize(
    ("query", "expected"),
    [('"사과 사과"~1', "124"), ('"사과 사과 사과"~9', ""), ('"사과 사과나무"~3', "4"), ('"사과 포도 사과"~1', "2")],
)
def test_each_word_of_a_proximity_phrase_needs_its_own_letters(query, expected):
    index = index_of("사과 하나", "사과 사과", "사과 포도 사과", "사과나무 아래", "사과나무 아래 사과")
    assert found(index, query) == set(expected)


@pytest.mark.parametrize("distance", ["9999", "10000", "9" * 400])
def test_any_distance_is_a_distance(distance):
    assert found(index_of("quick brown fox", "quick"), f'"fox quick"~{distance}') == {"0"}


def test_a_word_repeated_many_times_gets_its_snippet():
    [hit] = index_of("가" * 2000).search('"' + "가 " * 100 + '"~5')
    assert hit.snippet_spans == ((0, len(hit.snippet)),)


def sized(*metadata):
    return [Document(str(n), "셔츠", metadata=each) for n, each in enumerate(metadata)]


@pytest.mark.parametrize("commits", [1, 4])
def test_a_key_is_one_key_in_all_its_spellings(tmp_path, commits):
    documents = sized({"Size": "L"}, {"size": "L"}, {"SIZE": "M"}, {"size": "S", "Size": "L"})
    with Index.create(tmp_path, shards=commits) as index:
        index.add(documents)
        assert found(index, "size:L") == found(index, "", where={"size": "L"}) == {"0", "1"}
        assert found(index, "Size:L") == {"0", "1", "3"}
        results = index.search("셔츠", sort="-size", count_by="size")
        assert (ids(results), results.counts) == (list("3201"), {"size": {"L": 2, "M": 1, "S": 1}})


def test_a_deleted_document_leaves_no_trace_in_answers():
    def answers():
        pages = [index.search(query) for query in ("log error:timeout", "log n:>2020-01", "log n:5")]
        pages += index.search("log", sort="error"), index.search("퓨", as_you_type=True)
        return [page.to_json() for page in pages], index.has_key("error"), index.info().metadata_keys

    index = index_of(
        Document("gone", "log 퓬", metadata={"error": "x", "n": "2021-01-01"}),
        *(Document(str(n), f"log error timeout 표{n}", metadata={"n": "five"}) for n in range(9)),
    )
    index.delete("gone")
    before = answers()
    index.merge()
    assert before == answers()
    assert before[0][0]["total"] == 9


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("type:(-md)", "123"),
        ("type:(NOT md)", "123"),
        ("type:(md txt -md)", "1"),
        ("type:(-md -txt)", "23"),
        ("-type:(-md)", "0"),
        ("type:(+md)", "0"),
        ("type:(md OR -(txt OR md))", "023"),
        ("tags:(a AND b)", "0"),
        ("tags:(a b)", "01"),
        ('v:("1..3")', "0"),
        ('v:(">1" OR 9)', "2"),
        ("v:(1..3)", "1"),
        ("v:(type:x)", "3"),
    ],
)
def test_values_in_parentheses_mean_what_they_mean_outside(query, expected):
    documents = sized(
        {"type": "md", "v": "1..3", "tags": ["a", "b"]},
        {"type": "txt", "v": 2, "tags": ["a"]},
        {"type": "pdf", "v": ">1"},
        {"v": "type:x"},
    )
    assert found(index_of(*documents), query) == set(expected)


@pytest.mark.parametrize("limit", [sys.maxsize, 10**30])
def test_any_limit_is_a_limit(samples, limit):
    name = samples.search("정보")[0].id
    for call in (samples.complete, samples.related, samples.search, samples.passages):
        assert call("정보", limit) == call("정보", 10**6)
    assert samples.similar(name, limit) == samples.similar(name, 10**6)
    assert samples.search("정보", limit, sort="title") == samples.search("정보", 10**6, sort="title")
    assert samples.search("정보", offset=limit) == []


def test_a_fault_in_the_code_is_not_called_damage(samples, monkeypatch):
    monkeypatch.setattr("cnsearch.assist.completion.titles_starting", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        samples.complete("정보")


@pytest.mark.parametrize("query", ['"할 수 있다"~2', "정* " * 300, "정보 검색 " * 300, " OR ".join(['"이 그"'] * 99)])
def test_a_search_stops_at_the_limit_of_time(monkeypatch, query):
    index = index_of(*["할 일은 수 없이 있다. 정보 검색. 이 그"] * 9000)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "SEARCH_SECONDS", 0)
        with pytest.raises(ArgumentError, match="stopped at the limit of 0 s"):
            index.search(query)
    assert index.search(query).total == 9000


def test_a_commit_does_not_load_the_synonyms_again(monkeypatch):
    index, loads, load = index_of("랩톱", synonyms=["노트북, 랩톱"]), [], synonyms.Synonyms.__init__
    monkeypatch.setattr(synonyms.Synonyms, "__init__", lambda *given: loads.append(load(*given)))
    for number in range(1, 4):
        index.add(Document(str(number), "랩톱"))
        assert index.search("노트북").total == number + 1
    index.set_synonyms(["노트북, 가방"])
    assert (index.search("노트북").total, len(loads)) == (0, 2)


def test_documents_may_each_have_a_key_of_their_own():
    index = index_of(*sized(*({f"k{n}": n} for n in range(3000))))
    index.add(sized({"k7": 7}))
    index.merge()
    assert (found(index, "k7:7"), len(index.info().metadata_keys)) == ({"0", "7"}, 2999)


def test_the_snippet_of_a_document_that_is_all_matches():
    [hit] = index_of("정보 검색 " * 50_000).search("정보 검색")
    assert hit.snippet_html.count("<mark>") > 20
    assert len(hit.spans) >= 50_000


def test_text_is_read_only_where_it_has_the_querys_signs(monkeypatch):
    index = index_of("그 정보를 찾는다", "그 정보를* 찾는다", "서울 부산", "서울 -부산")
    segment, read = type(index._current().segments[0].segment), []
    starts = segment.phrase_starts
    monkeypatch.setattr(segment, "phrase_starts", lambda *given: read.append(given[2]) or starts(*given))
    assert (found(index, "정보를*"), found(index, "서울 -부산"), set(read)) == ({"1"}, {"3"}, {1, 3})


def test_a_filter_counts_inside_a_boolean_query():
    index = index_of(*sized({"type": "md"}, {"type": "txt"}))
    boolean = Ranking(p=float("inf"), weights="binary")
    assert found(index, "(type:md OR 바지) AND 셔츠", ranking=boolean) == {"0"}


@pytest.mark.parametrize("value", ["numpy", "compiled"])
def test_the_kernels_variable_is_accepted(monkeypatch, value):
    monkeypatch.setenv("CNSEARCH_KERNELS", value)
    program = "import cnsearch; print(cnsearch.Index.in_memory().info().kernels)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "compiled"
