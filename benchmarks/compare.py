"""cnsearch beside Lucene, bm25s and tantivy: the same data, in the same run.

python -m benchmarks.compare ../shared/data/ko/* ../shared/data/en/* [--peers ../shared/peers]

Any folder in BEIR's layout will do. One without judgments gives speed alone.
"""

import argparse
import json
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.processes import watch
from benchmarks.quality import p_value
from benchmarks.report import print_table
from cnsearch.evaluation.collection import TestCollection
from cnsearch.evaluation.runs import means, per_query
from cnsearch.reading.disk.opening import stream_lines
from cnsearch.reading.tables.json_files import json_lines


def unpack(collection, folder):
    """Every engine reads the same uncompressed files."""

    def write(name, lines):
        with (folder / name).open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)

    documents = (
        {"_id": str(r.get("_id", r.get("id"))), "title": r.get("title") or "", "text": r.get("text") or ""}
        for _, r in json_lines(stream_lines(collection.corpus), collection.corpus)
    )
    write("corpus.jsonl", (json.dumps(document, ensure_ascii=False) for document in documents))
    asked = collection.judgments or collection.queries
    write("queries.jsonl", (json.dumps({"_id": q, "text": t}) for q, t in collection.queries.items() if q in asked))
    if collection.judgments:
        grades = (f"{q}\t{d}\t{grade}" for q, judged in collection.judgments.items() for d, grade in judged.items())
        write("qrels.tsv", ["query\tdocument\tgrade", *grades])


def contestants(collection, peers):
    language = "ko" if re.search("[가-힣]", "".join(collection.queries.values())) else "en"
    analyzers = ["english"] if language == "en" else ["nori", "cjk"] if collection.judgments else ["nori"]
    lucene = {f"Lucene {analyzer}": ("lucene", analyzer, peers) for analyzer in analyzers if peers}
    others = {name: (name, language) for name in ("bm25s", "tantivy")}
    fed = {"bm25s fed by tokenize": ("bm25s", "tokenize")} if collection.judgments else {}
    return {"cnsearch": ("cnsearch", language), **lucene, **others, **fed}


def run_all(collection, peers):
    results = {}
    with TemporaryDirectory() as scratch:
        unpack(collection, folder := Path(scratch))
        for name, (engine, *options) in contestants(collection, peers).items():
            command = [sys.executable, "-m", "benchmarks.engines", engine, folder, *options]
            _, peak = watch(command, children_only=engine == "lucene")  # the JVM, without its Python driver
            results[name] = json.loads((folder / "result.json").read_text(encoding="utf-8")) | {"peak_mb": peak}
            shutil.rmtree(folder / "index", ignore_errors=True)
    return results


def quality(results, judgments):
    ours = per_query(results["cnsearch"]["run"], judgments, "ndcg@10")
    for name, result in results.items():
        scores, whole = per_query(result["run"], judgments, "ndcg@10"), means(result["run"], judgments)
        significance = "" if name == "cnsearch" else p_value(ours, scores)
        yield name, whole["ndcg@10"], significance, whole["map"], whole["recall"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--peers", type=Path, default=Path("../shared/peers"), help="holds lucene_peer.py")
    arguments = parser.parse_args()
    peers = arguments.peers if (arguments.peers / "lucene_peer.py").exists() else None
    if not peers:
        print(f"Lucene is left out: there is no {arguments.peers / 'lucene_peer.py'}.", file=sys.stderr)
    for folder in arguments.folders:
        if not any(folder.glob("queries.jsonl*")):
            print(f"{folder} is left out: it has no queries.jsonl.", file=sys.stderr)
            continue
        collection = TestCollection.load(folder)
        results = run_all(collection, peers)
        print(f"### {folder.name}\n")
        if collection.judgments:
            headers = ["engine", "nDCG@10", "p", "MAP", "recall@100"]
            print_table(headers, quality(results, collection.judgments), 4)
        costs = "index_s", "index_mb", "peak_mb", "p50_ms", "p95_ms"
        rows = [(name, *(float(result[cost]) for cost in costs)) for name, result in results.items()]
        rows += [
            (f"cnsearch ÷ {row[0]}", *(a / b for a, b in zip(rows[0][1:], row[1:], strict=True))) for row in rows[1:2]
        ]
        print_table(["engine", "build s", "size MB", "peak MB", "p50 ms", "p95 ms"], rows, 2)


if __name__ == "__main__":
    main()
