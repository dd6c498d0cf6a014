"""Any history of changes gives the hits and scores of an index built afresh."""

import tempfile

from conftest import index_of
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule
from pytest import MonkeyPatch

from cnsearch import Document, Index, Ranking

WORDS = ["정보", "검색", "정보를 검색하는", "날씨", "가방", "search engines", "2024", "사과 " * 300]
QUERIES = ["정보검색 날씨", "가방 사과 search", '"정보를 검색" OR 2024', "정* -날씨", "kind:a"]

names = st.sampled_from("abcdefgh")
texts = st.lists(st.sampled_from(WORDS), max_size=5).map(" ".join)
metadata = st.dictionaries(st.just("kind"), st.sampled_from(["a", 1, ["a", "b"]]))
documents = st.builds(Document, names, texts, title=st.sampled_from(["", "검색"]), metadata=metadata)


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.index = Index.create(self.folder.name)
        self.documents = {}

    def teardown(self):
        self.index.close()
        self.folder.cleanup()

    @rule(batch=st.lists(documents, max_size=6), merging=st.booleans())
    def add(self, batch, merging):
        with MonkeyPatch.context() as patch:
            if not merging:  # as with segments too large to merge
                patch.setattr("cnsearch.indexing.segments.next_merge", lambda *_, **__: [])
            self.index.add(batch)
        self.documents |= {document.id: document for document in batch}

    @rule(doomed=st.sets(names, max_size=3))
    def delete(self, doomed):
        assert self.index.delete(doomed) == len([self.documents.pop(name) for name in doomed & self.documents.keys()])

    @rule()
    def merge(self):
        self.index.merge()
        assert self.index.info().segments <= 1

    @rule()
    def reopen(self):
        self.index.close()
        self.index = Index.open(self.folder.name)

    @rule()
    def rebuild(self):
        self.index.rebuild()

    @invariant()
    def agrees_with_a_fresh_index(self):
        fresh = index_of(*self.documents.values())
        assert {document.id: document for document in self.index} == self.documents
        assert (self.index.info().terms, self.index.complete("ㅈㅂ")) == (fresh.info().terms, fresh.complete("ㅈㅂ"))
        for query in QUERIES:
            for options in ({}, {"ranking": Ranking(weights="atn.ntc")}, {"sort": "-kind", "count_by": "kind"}):
                ours, theirs = self.index.search(query, 4, **options), fresh.search(query, 4, **options)
                assert (ours, ours.total, ours.counts) == (theirs, theirs.total, theirs.counts)


History.TestCase.settings = settings(max_examples=20, stateful_step_count=12)
TestHistory = History.TestCase
