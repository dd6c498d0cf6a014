"""How often the text that is returned holds the answer, from the right article.

python -m benchmarks.passages ../shared/data/ko/korquad-long [--peers ../shared/peers]

The constants of passages and snippets were fitted to the articles whose id has an even CRC-32. The baseline is Lucene
with Nori over chunks of the same size that overlap by a fifth, each with its article's title.
"""

import argparse
import json
import zlib
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.engines import lucene, records
from benchmarks.report import print_table
from cnsearch import Index
from cnsearch.evaluation.collection import TestCollection

SIZE, STEP = 500, 400


def chunked_lucene(folder, peers):
    """For each question, the article and text of its first chunks."""
    chunks = [
        (record["_id"], record["title"], record["text"][start : start + SIZE])
        for record in records(folder, "corpus")
        for start in range(0, max(len(record["text"]) - SIZE + STEP, 1), STEP)
    ]
    with TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        rows = (json.dumps({"_id": str(n), "title": title, "text": text}) for n, (_, title, text) in enumerate(chunks))
        (scratch / "corpus.jsonl").write_text("\n".join(rows), encoding="utf-8")
        for name in ("queries.jsonl", "qrels.tsv"):
            (scratch / name).write_bytes((folder / name).read_bytes())
        run = lucene(scratch, "nori", peers)["run"]
    return {query: [chunks[int(name)][::2] for name, _ in hits[:3]] for query, hits in run.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("collection", type=Path)
    parser.add_argument("--peers", type=Path, default=Path("../shared/peers"))
    arguments = parser.parse_args()
    collection, index = TestCollection.load(arguments.collection), Index.in_memory()
    answers = {record["_id"]: record["answer"] for record in records(arguments.collection, "queries")}
    index.sync(collection.corpus)
    questions = collection.queries.items()
    passages = {query: [(each.id, each.text) for each in index.passages(text, 3, SIZE)] for query, text in questions}
    snippets = {query: [(hit.id, hit.snippet) for hit in index.search(text, 1)] for query, text in questions}
    runs = [("first passage", passages, 1), ("first three passages", passages, 3), ("first snippet", snippets, 1)]
    if arguments.peers.is_dir():
        chunks = chunked_lucene(arguments.collection, arguments.peers)
        runs += ("Lucene: first chunk", chunks, 1), ("Lucene: first three chunks", chunks, 3)

    def share(run, depth, halves):
        return fmean(
            any(name in judged and answers[query] in text for name, text in run.get(query, [])[:depth])
            for query, judged in collection.judgments.items()
            if zlib.crc32(min(judged).encode()) % 2 in halves
        )

    rows = ((name, *(share(run, depth, halves) for halves in ([0], [1], [0, 1]))) for name, run, depth in runs)
    print_table(["holds the answer", "tuning half", "other half", "all"], rows)


if __name__ == "__main__":
    main()
