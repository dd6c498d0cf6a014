"""The analyzer and the weighting inside stock Whoosh."""

import pytest
from conftest import SAMPLES, index_of
from hypothesis import given
from hypothesis import strategies as st
from whoosh import index as whoosh_index
from whoosh.analysis import StopFilter
from whoosh.fields import ID, TEXT, Schema
from whoosh.filedb.filestore import RamStorage
from whoosh.qparser import OrGroup, QueryParser
from whoosh.query import FuzzyTerm, Prefix, Term

from cnsearch import CnsearchError, Document, Index, Ranking
from cnsearch.analysis.fields import FIELDS
from cnsearch.whoosh import CompoundAnalyzer, PNormQuery, PNormWeighting

TEXTS = ["검색 결과와 날씨 정보", "오늘은 정보를 검색하는 방법을 배운다", "날씨가 맑다"]


@pytest.fixture
def own(tmp_path):
    """Someone's own schema, in Whoosh's own codec, opened afresh."""
    schema = Schema(key=ID(stored=True), body=TEXT(analyzer=CompoundAnalyzer(), stored=True))
    with whoosh_index.create_in(tmp_path, schema).writer() as writer:
        for key, text in enumerate(TEXTS):
            writer.add_document(key=str(key), body=text)
    return whoosh_index.open_dir(tmp_path)


def test_tokens_have_positions_and_offsets():
    tokens = CompoundAnalyzer()("😀 정보를 검색하는", positions=True, chars=True)
    assert [(t.text, t.pos, t.startchar, t.endchar) for t in tokens] == [
        ("정보", 0, 2, 4),
        ("정보검색", 0, 2, 8),
        ("검색", 1, 6, 8),
    ]


def test_whoosh_filters_can_follow():
    assert [t.text for t in (CompoundAnalyzer("noun") | StopFilter(["정보"]))("정보 검색")] == ["검색"]


def test_ranking_phrases_and_highlights_in_an_own_schema(own):
    parse = QueryParser("body", own.schema, group=OrGroup).parse
    with own.searcher(weighting=PNormWeighting()) as searcher:
        hits = searcher.search(parse("정보검색"))
        assert [hit["key"] for hit in hits] == ["1", "0"]
        assert '<b class="match term0">정보를 검색</b>' in hits[0].highlights("body")
        assert [hit["key"] for hit in searcher.search(parse('"정보를 검색"'))] == ["1"]


@pytest.mark.parametrize(("query", "expected"), [("날씨 AND 정보", {"0"}), ("(날씨 OR 방법) NOT 결과", {"1", "2"})])
def test_binary_weights_at_infinity_are_boolean(own, query, expected):
    with own.searcher(weighting=PNormWeighting(Ranking(p=float("inf"), weights="binary"))) as searcher:
        hits = searcher.search(PNormQuery(QueryParser("body", own.schema).parse(query)))
        assert {hit["key"]: hit.score for hit in hits} == dict.fromkeys(expected, 1.0)


def test_stock_whoosh_opens_a_cnsearch_index(samples_folder):
    stock = whoosh_index.open_dir(samples_folder)
    assert stock.doc_count() == len([path for path in SAMPLES.rglob("*") if path.is_file()])
    with stock.searcher() as searcher:
        titles = {hit["title"] for hit in searcher.search(QueryParser("compound", stock.schema).parse("정보검색"))}
        assert "정밀도와 재현율" in titles
        assert len(searcher.search(Prefix("compound", "정보검"))) == len(titles)
        assert len(searcher.search(FuzzyTerm("compound", "정보검섹"))) == len(titles)


def test_a_stock_writer_cannot_spoil_a_cnsearch_index(tmp_path):
    Index.create(tmp_path).add([Document("a", "정보")])
    with pytest.raises(CnsearchError, match="only cnsearch"):
        whoosh_index.open_dir(tmp_path).writer().commit(merge=False)
    assert len(Index.open(tmp_path)) == 1


@given(st.lists(st.text("정보검색의를 가a1.😀\n漢", max_size=30), min_size=1, max_size=4))
def test_bulk_writing_gives_the_postings_of_whooshs_writer(texts):
    ours = index_of(*texts).whoosh_searcher()
    kinds = FIELDS[:4]
    stock = RamStorage().create_index(Schema(**{kind: ours.schema[kind] for kind in kinds}))
    with stock.writer() as writer:
        for text in texts:
            writer.add_document(**dict.fromkeys(kinds, text))

    def postings(reader):
        return [
            (field, term, number, weight) for field, term, number, weight, _ in reader.iter_postings() if field in kinds
        ]

    assert postings(ours.reader()) == postings(stock.reader())


def test_a_p_norm_query_needs_the_weighting(own):
    with own.searcher() as searcher, pytest.raises(CnsearchError, match="PNormWeighting"):
        searcher.search(PNormQuery(Term("body", "정보")))
