"""Filters, counts, synonyms and completion, as behind a shop's search box."""

from cnsearch import Document, Index

index = Index.in_memory(synonyms=["노트북, 랩톱"])
index.add(
    [
        Document("1", "가벼운 랩톱 가방", title="방수 가방", metadata={"price": 39000, "color": "검정"}),
        Document("2", "노트북가방과 파우치", title="가방 세트", metadata={"price": 52000, "color": "회색"}),
        Document("3", "노트북 거치대", title="알루미늄 거치대", metadata={"price": 27000, "color": "회색"}),
    ]
)
results = index.search("노트북 가방", where={"price": (None, 40000)}, count_by="color")
print([hit.title for hit in results], results.counts)
print(index.complete("ㄴㅌㅂ"))
print(index.search("rkqkd").suggestion)
