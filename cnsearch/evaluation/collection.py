"""A test collection in BEIR's layout: ``corpus.jsonl``, ``queries.jsonl`` and ``qrels.tsv`` or ``qrels/test.tsv``."""

import re
from dataclasses import dataclass
from pathlib import Path

from cnsearch.errors import SourceError
from cnsearch.reading.disk.opening import read_lines, stream_lines
from cnsearch.reading.tables.json_files import json_lines

Judgments = dict[str, dict[str, int]]


def _find(folder: Path, *names: str) -> Path | None:
    paths = (folder / f"{name}{packing}" for name in names for packing in ("", ".gz", ".xz"))
    return next((path for path in paths if path.is_file()), None)


def read_queries(path: Path) -> dict[str, str]:
    queries = {}
    for number, record in json_lines(stream_lines(path), path):
        identifier, text = record.get("_id", record.get("id")), record.get("text")
        if identifier is None or not isinstance(text, str):
            raise SourceError(path, 'a query needs "_id" and "text"', number)
        queries[str(identifier)] = text
    return queries


def read_judgments(path: Path) -> Judgments:
    """Query, document and grade, or TREC's four columns. Queries with no relevant document are left out."""
    judgments: Judgments = {}
    headings = 0
    for number, line in enumerate(read_lines(path), 1):
        separator = next((each for each in "\t;," if line.count(each) >= 2), None)
        cells = [cell.strip(' "') for cell in line.split(separator) if cell.strip(' "')]
        if len(cells) in (3, 4) and re.fullmatch(r"-?[0-9]+(\.0*)?", cells[-1]):
            judgments.setdefault(cells[0], {})[cells[-2]] = int(float(cells[-1]))
        elif cells and (judgments or (headings := headings + 1) > 2):  # a title and a header may come first
            raise SourceError(path, "expected a query id, a document id and a whole-number grade", number)
    return {query: grades for query, grades in judgments.items() if max(grades.values()) > 0}


@dataclass(frozen=True)
class TestCollection:
    corpus: Path
    queries: dict[str, str]
    judgments: Judgments
    """Empty if the collection has none."""

    __test__ = False  # not for pytest

    @staticmethod
    def load(folder: Path, *, needs_corpus: bool = True) -> "TestCollection":
        corpus, queries = _find(folder, "corpus.jsonl"), _find(folder, "queries.jsonl")
        if not queries or (needs_corpus and not corpus):
            files = "corpus.jsonl, queries.jsonl and qrels.tsv" if needs_corpus else "queries.jsonl and qrels.tsv"
            raise SourceError(folder, f"expected a folder with {files} (BEIR's layout)")
        qrels = _find(folder, "qrels.tsv", "qrels/test.tsv", "qrels/dev.tsv")
        judgments = read_judgments(qrels) if qrels else {}
        collection = TestCollection(corpus or folder / "corpus.jsonl", read_queries(queries), judgments)
        if collection.judgments and not collection.judgments.keys() & collection.queries.keys():
            raise SourceError(qrels, f"none of its query ids is in {queries.name}")
        return collection
