"""The analyzer and the p-norm weighting in a Whoosh index of your own."""

from whoosh.fields import TEXT, Schema
from whoosh.filedb.filestore import RamStorage
from whoosh.qparser import QueryParser

from cnsearch.whoosh import CompoundAnalyzer, PNormQuery, PNormWeighting

index = RamStorage().create_index(Schema(body=TEXT(analyzer=CompoundAnalyzer(), stored=True)))
with index.writer() as writer:
    writer.add_document(body="검색 결과와 날씨 정보")
    writer.add_document(body="정보를 검색하는 방법")

with index.searcher(weighting=PNormWeighting()) as searcher:
    for hit in searcher.search(PNormQuery(QueryParser("body", index.schema).parse("정보검색"))):
        print(f"{hit.score:.3f}  {hit['body']}")
