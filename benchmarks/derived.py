"""Script-derived test collections. They give the tuning more kinds of queries and documents."""

import json
import re
from dataclasses import replace

import cnsearch
from cnsearch.reading.disk.opening import stream_lines

KEYWORDS = 3


def _written(path, documents):
    with path.open("w", encoding="utf-8") as file:
        for name, title, text in documents:
            print(json.dumps({"_id": name, "title": title, "text": text}, ensure_ascii=False), file=file)
    return path


def untitled(collection, path):
    """The same documents without their titles."""
    return replace(collection, corpus=_written(path, ((d.id, "", d.text) for d in cnsearch.read(collection.corpus))))


def keywords(collection):
    """Each query's longest words that begin with a noun, without their particles and endings."""

    def shortened(text):
        starts = {match.start() for match in re.finditer(r"\S+", text)}
        words, end = [], -1
        for morpheme in cnsearch.analyze(text).morphemes:
            if morpheme.tag in ("NNG", "NNP", "SL", "SN", "XPN") and morpheme.start in (*starts, end):
                before = words.pop() if morpheme.start == end else ""
                words.append(before + text[morpheme.start : (end := morpheme.end)])
        kept = sorted(words, key=len, reverse=True)[:KEYWORDS]
        return " ".join(word for word in words if word in kept)

    return replace(collection, queries={query: shortened(text) for query, text in collection.queries.items()})


def paragraphs(collection, folder, path):
    """Each paragraph is a document with no title. It is relevant if it is of the right article and has the answer."""
    answers = {row["_id"]: row["answer"] for row in map(json.loads, stream_lines(folder / "queries.jsonl"))}
    pieces = {
        document.id: {f"{document.id}#{n}": text for n, text in enumerate(document.text.split("\n")) if text.strip()}
        for document in cnsearch.read(collection.corpus)
    }
    judgments = {
        query: {name: 1 for article in judged for name, text in pieces[article].items() if answers[query] in text}
        for query, judged in collection.judgments.items()
    }
    documents = ((name, "", text) for own in pieces.values() for name, text in own.items())
    judgments = {query: judged for query, judged in judgments.items() if len(judged) == 1}
    return replace(collection, corpus=_written(path, documents), judgments=judgments)
