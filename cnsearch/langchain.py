"""A LangChain retriever. It needs the ``langchain`` extra."""

from typing import Any

from cnsearch.index import Index

try:
    from langchain_core.callbacks import CallbackManagerForRetrieverRun
    from langchain_core.documents import Document
    from langchain_core.retrievers import BaseRetriever
except ImportError as error:
    raise ImportError('The LangChain retriever needs: pip install "cnsearch[langchain]"') from error

__all__ = ["CnsearchRetriever"]


class CnsearchRetriever(BaseRetriever):
    """``CnsearchRetriever(index=index, k=4)``. Metadata also has each hit's ``title``, ``score`` and ``snippet``."""

    index: Index
    k: int = 4
    where: dict[str, Any] | None = None
    """Metadata filters, as in ``Index.search``."""

    def _get_relevant_documents(
        self, query: str, *, run_manager: CallbackManagerForRetrieverRun, k: int | None = None
    ) -> list[Document]:
        return [
            Document(
                id=hit.id,
                page_content=hit.text,
                metadata={**hit.metadata, "title": hit.title, "score": hit.score, "snippet": hit.snippet},
            )
            for hit in self.index.search(query, self.k if k is None else k, where=self.where)
        ]
