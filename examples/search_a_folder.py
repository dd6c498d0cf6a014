"""Index a folder, and search it: python examples/search_a_folder.py sample_corpus 정보검색"""

import sys

from cnsearch import Index

folder, query = sys.argv[1:] or ("sample_corpus", "정보검색")
index = Index.in_memory()
index.sync(folder)
for hit in index.search(query, limit=5):
    matches = [hit.text[start:end] for start, end in hit.spans]
    print(f"{hit.score:.3f}  {hit.title}  {matches}")
