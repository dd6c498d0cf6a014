"""MI and the filters, against counts small enough to work out on paper."""

from math import log2

import pytest
from conftest import found, index_of

from cnsearch import CnsearchError, Document, Index, Ranking
from cnsearch.analysis.filters import FILTERS, Criteria, h_score
from cnsearch.model.grammar import Grammar
from cnsearch.model.rules import Rule
from cnsearch.model.statistics import Statistics

COUNTS = Statistics(
    total=1024,
    nouns={"a": 32, "b": 16, "c": 64, "d": 256},
    compounds={"ab": 8, "bc": 4, "abc": 2, "ac": 3, "cd": 4},
    heads={"b": 5, "c": 4},
    modifiers={"a": 5, "b": 4, "c": 9},
)
CRITERIA = Criteria(Grammar([], {2: 3.0, 3: 5.0}, {}, {}, lambda: COUNTS), alpha=10, frequent={"cd", "da"})


def rule(precision):
    return Rule("*", ("N", "N"), "*", (0, 1), precision)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("ab", 4),  # 8 × 1024 / (32 × 16) = 16
        ("bc", 2),
        ("cd", -2),
        ("da", 0),  # never seen
        # In units of 1/1024³: 2 × 1024² over 32 × 16 × 64 + 32 × 4 × 1024 + 8 × 64 × 1024
        ("abc", log2(2_097_152 / (32_768 + 131_072 + 524_288))),
    ],
)
def test_mutual_information(term, expected):
    assert COUNTS.mutual_information(term, tuple(term)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("A", "ab bc ac abc"),
        ("B", "ab"),
        ("C", "ab bc cd"),
        ("D", "cd da"),
        ("E", "ab"),
        ("F", "ab ac cd"),
        ("G", "ab bc ac cd da abc"),
        ("H", "ab bc"),  # MI + 1.5 against 3, and against 5 for abc
    ],
)
def test_each_filter(name, expected):
    terms = ["ab", "bc", "ac", "cd", "da", "abc"]
    assert [t for t in terms if FILTERS[name](CRITERIA, t, tuple(t), rule(0.15))] == expected.split()


def test_a_precise_rule_carries_an_unseen_compound_through_h():
    assert h_score(CRITERIA, "da", "da", rule(0.31)) == pytest.approx(3.1)
    assert FILTERS["H"](CRITERIA, "da", "da", rule(0.31))
    assert not FILTERS["H"](CRITERIA, "da", "da", rule(0.29))


def test_every_filter_indexes_and_all_but_g_drop_something(samples):
    documents = list(samples)
    postings = {name: index_of(*documents, filter=name).info().postings["compound"] for name in "ABCDEFGH"}
    assert all(0 < postings[name] < postings["G"] for name in "ABCDEFH")
    assert postings["B"] < postings["A"] < postings["H"]


def test_filter_d_counts_over_the_collection_as_it_changes():
    compounds_only = Ranking(fields={"noun": 0, "gram": 0, "word": 0, "title": 0, "title_gram": 0})
    index = index_of("정보 검색", "날씨 예보", filter="D")
    assert found(index, "정보검색", ranking=compounds_only) == set()
    index.add([Document("2", "정보를 검색하는")])
    assert found(index, "정보검색", ranking=compounds_only) == {"0", "2"}
    index.delete(["0"])
    assert found(index, "정보검색", ranking=compounds_only) == set()


def test_an_unknown_filter_is_named():
    with pytest.raises(CnsearchError, match="no filter 'Z'"):
        Index.in_memory(filter="Z")
