"""cnsearch as the retriever of a LangChain chain. It needs the langchain extra."""

from cnsearch import Index
from cnsearch.langchain import CnsearchRetriever

index = Index.in_memory()
index.sync("sample_corpus")
for document in CnsearchRetriever(index=index, k=3).invoke("에너지를 절약하는 방법은?"):
    print(document.metadata["title"], "-", document.metadata["snippet"])
