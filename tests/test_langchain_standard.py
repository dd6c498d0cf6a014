"""LangChain's own tests for a retriever and a vector store. They need a later LangChain than cnsearch does."""

import pytest
from test_langchain import contracts, no_tracing  # noqa: F401 - the fixture applies itself

from cnsearch import Index
from cnsearch.langchain import CnsearchRetriever, CnsearchVectorStore

standard = pytest.importorskip("langchain_tests.integration_tests")


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.mark.anyio
class TestStandardForDocuments(standard.RetrieversIntegrationTests):
    retriever_constructor = CnsearchRetriever
    retriever_query_example = "계약"

    @property
    def retriever_constructor_params(self):
        return {"index": contracts()}


@pytest.mark.anyio
class TestStandardForPassages(TestStandardForDocuments):
    @property
    def retriever_constructor_params(self):
        return {"index": contracts(), "passages": True}


@pytest.mark.anyio
class TestStandardForTheVectorStore(standard.VectorStoreIntegrationTests):
    @pytest.fixture(params=["memory", "disk"])
    def vectorstore(self, request, tmp_path):
        if request.param == "memory":
            return CnsearchVectorStore(self.get_embeddings())
        return CnsearchVectorStore(index=Index.create(tmp_path, embedder=self.get_embeddings()))
