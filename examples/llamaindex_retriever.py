"""cnsearch as a LlamaIndex retriever of passages. It needs: pip install llama-index-core"""

from llama_index.core.retrievers import BaseRetriever
from llama_index.core.schema import NodeWithScore, QueryBundle, TextNode

from cnsearch import Index, Passage


def node_of(passage: Passage) -> TextNode:
    place = {"document": passage.id, "title": passage.title, "page": passage.page, "heading": passage.heading}
    return TextNode(
        id_=f"{passage.id}#{passage.start}-{passage.end}",
        text=passage.text,
        start_char_idx=passage.start,
        end_char_idx=passage.end,
        metadata={key: value for key, value in place.items() if value} | dict(passage.metadata),
    )


class PassageRetriever(BaseRetriever):
    def __init__(self, index: Index, *, limit: int = 5, size: int = 500) -> None:
        super().__init__()
        self.index, self.limit, self.size = index, limit, size

    def _retrieve(self, query_bundle: QueryBundle) -> list[NodeWithScore]:
        passages = self.index.passages(query_bundle.query_str, self.limit, self.size)
        return [NodeWithScore(node=node_of(passage), score=passage.score) for passage in passages]


if __name__ == "__main__":
    index = Index.in_memory()
    index.sync("sample_corpus")
    for found in PassageRetriever(index, limit=3).retrieve("에너지를 절약하는 방법은?"):
        print(f"{found.score:.3f}  {found.metadata['title']}\n{found.text}\n")
