"""Filters against a plain Python model, and the wall between two tenants."""

import tempfile
from collections import Counter
from dataclasses import replace

import pytest
from conftest import index_of
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from cnsearch import Document, Exact, Index
from cnsearch.errors import ArgumentError

WORDS = ["시계", "가방", "우산", "camera"]
PRICES = {100: 100, "100원": 100, "1만 5천원": 15_000, 9000: 9000, "△1,200": -1200, 2.5: 2.5}
SHOPS = ["Ab1", "ab1", "*", "a*"]

words = st.lists(st.sampled_from(WORDS), max_size=3, unique=True)
names = st.sampled_from("abcdefg")
shops, prices = st.sampled_from(SHOPS), st.sampled_from(list(PRICES))
metadata = st.fixed_dictionaries({}, optional={"shop": shops, "price": prices, "brand": st.sampled_from(WORDS)})
documents = st.builds(Document, names, words.map(" ".join), metadata=metadata)
bounds = st.none() | st.sampled_from([-2000, 0, 100, 9000, 20_000])
choices = shops | shops.map(Exact)
wheres = st.fixed_dictionaries(
    {}, optional={"shop": choices | st.lists(choices, max_size=2), "price": st.tuples(bounds, bounds)}
)


def passes(document, where):
    shop, price = document.metadata.get("shop"), PRICES.get(document.metadata.get("price"))
    if "shop" in where:
        wanted = where["shop"] if isinstance(where["shop"], list) else [where["shop"]]
        if not any(w.value == shop if isinstance(w, Exact) else w.lower() == (shop or "").lower() for w in wanted):
            return False
    if "price" in where:
        low, high = where["price"]
        return price is not None and (low is None or low <= price) and (high is None or price <= high)
    return True


class Catalogue(RuleBasedStateMachine):
    @initialize(shards=st.sampled_from([None, 2]), first=st.lists(documents, min_size=4, max_size=7))
    def create(self, shards, first):
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.index = Index.create(self.folder.name, searchable={"brand": 2}, shards=shards)
        self.documents = {}
        self.add(first)

    def teardown(self):
        if hasattr(self, "folder"):
            self.index.close()
            self.folder.cleanup()

    @rule(batch=st.lists(documents, max_size=3))
    def add(self, batch):
        self.index.add(batch)
        self.documents |= {document.id: document for document in batch}

    @precondition(lambda self: self.documents)
    @rule(data=st.data(), changes=metadata, text=st.none() | words.map(" ".join))
    def update(self, data, changes, text):
        old = self.documents[data.draw(st.sampled_from(sorted(self.documents)))]
        self.index.update(old.id, text=text, metadata=changes)
        self.documents[old.id] = replace(old, text=old.text if text is None else text, metadata=old.metadata | changes)

    @rule(shop=shops)
    def delete(self, shop):
        kept = {name: each for name, each in self.documents.items() if each.metadata.get("shop") != shop}
        assert self.index.delete(where={"shop": shop}) == len(self.documents) - len(kept)
        self.documents = kept

    @rule(
        searches=st.lists(st.tuples(words, wheres, st.sampled_from([any, all]), st.sampled_from([1, -1])), min_size=4)
    )
    def search(self, searches):
        for query, where, match, sign in searches:
            expected = [
                each
                for each in self.documents.values()
                if passes(each, where)
                and (not query or match(w in each.text.split() or w == each.metadata.get("brand") for w in query))
            ]
            by_price = {each.id: PRICES.get(each.metadata.get("price")) for each in expected}
            order = sorted(by_price, key=lambda name: (by_price[name] is None, sign * (by_price[name] or 0), name))
            sort = ["price" if sign > 0 else "-price", "id"]
            results = self.index.search(
                " ".join(query), 9, where=where, match=match.__name__, sort=sort, count_by="shop"
            )
            assert ([hit.id for hit in results], results.total) == (order, len(order))
            assert results.counts["shop"] == Counter(d.metadata["shop"] for d in expected if "shop" in d.metadata)


Catalogue.TestCase.settings = settings(max_examples=25, stateful_step_count=12)
TestCatalogue = Catalogue.TestCase

OURS = ["방수 벽걸이 시계를 판다", "정보검색 가방과 smart watch", "시계 수리 안내"]
THEIRS = ["비밀계약 시계공장 합병", "벽걸이 잠수함과 smartbomb", "정보기관 검색요원 명단, 정보기관 watchtower"]
SECRETS = ["비밀", "계약", "공장", "합병", "잠수함", "bomb", "기관", "요원", "명단", "tower"]
PIECES = [
    *"시계 벽걸이 정보 검색 smart watch 비밀계약 잠수함 잠수합 정보기 비 ㅂ ㅈㅅㅎ smartbom qlalf wkatngka".split(),  # noqa: SIM905
    *'OR AND NOT ( ) " + - * ~3 ^2 : .. shop:* shop:ab1 shop:Ab1 -shop:Ab1 shop:a.. title: id:* brand:* 시* s*'.split(),  # noqa: SIM905
    " ",
]
WALL = {"shop": Exact("Ab1")}


def tenant(shop, texts):
    return [
        Document(f"{shop}/{n}", text, title=text[:9], metadata={"shop": shop, "brand": text.split()[-1]})
        for n, text in enumerate(texts)
    ]


@pytest.fixture(scope="module")
def shared():
    return index_of(*tenant("Ab1", OURS), *tenant("ab1", THEIRS * 3), searchable={"brand": 1})


@settings(max_examples=400)
@given(
    st.builds(str.join, st.sampled_from([" ", " ", ""]), st.lists(st.sampled_from(PIECES), max_size=6))
    | st.text(max_size=8),
    st.sampled_from([None, True, False]),
    st.sampled_from(["any", "all"]),
    st.booleans(),
)
def test_no_query_reaches_a_second_tenant(shared, query, syntax, match, as_you_type):
    options = {"where": WALL, "syntax": syntax, "match": match}
    results = shared.search(query, count_by=["shop", "brand"], as_you_type=as_you_type, **options)
    passages = shared.passages(query, **options)
    assert {each.id[:3] for each in (*results, *passages)} <= {"Ab1"}
    assert results.total == len(results) == sum(results.counts["shop"].values())
    offered = [
        *shared.complete(query, where=WALL),
        *shared.related(query, where=WALL),
        results.suggestion,
        results.notice,
    ]
    said = str([*offered, results.counts])
    assert [word for word in SECRETS if word in said and word not in query] == []


def test_without_the_filter_those_queries_do_reach_it(shared):
    assert "잠수함" in shared.search("잠수합").suggestion
    assert "잠수함" in shared.complete("ㅈㅅㅎ")
    assert "정보기관" in shared.related("정보")


def test_similar_and_explain_stay_inside(shared):
    assert {hit.id[:3] for hit in shared.similar("Ab1/0")} == {"Ab1", "ab1"}
    assert [hit.id for hit in shared.similar("Ab1/0", where=WALL)] == ["Ab1/2"]
    explained = shared.explain("비밀계약 시계", "Ab1/0", where=WALL).terms
    assert ({term.term for term in explained} & set(SECRETS), max(term.documents for term in explained)) == (set(), 2)
    for call in (lambda: shared.similar("ab1/0", where=WALL), lambda: shared.explain("시계", "ab1/0", where=WALL)):
        with pytest.raises(ArgumentError, match="no document"):
            call()
