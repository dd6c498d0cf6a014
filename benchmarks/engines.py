"""One engine on one collection, in a process of its own so that ``compare`` can watch its memory.

Each returns its build time, index size, latencies and top 100. A timed query is analysed, and its top 10 are fetched
with their stored text.
"""

import json
import lzma
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.report import percentiles, timed

DEPTH = 100
TITLE_BOOST = 0.5  # as the Lucene peer has it
_CONTENT_TAGS = ("NN", "NR", "NP", "VV", "VA", "XR", "SL", "SH", "SN", "UNKNOWN")


def data_file(folder, name):
    plain = folder / f"{name}.jsonl"
    return plain if plain.exists() else folder / f"{name}.jsonl.xz"


def records(folder, name):
    path = data_file(folder, name)
    with (lzma.open if path.suffix == ".xz" else open)(path, "rt", encoding="utf-8") as lines:
        yield from map(json.loads, lines)


def index_command(corpus, index):
    return [sys.executable, "-m", "cnsearch", "index", corpus, "--index", index]


def peer_module(peers, name):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(peers))
    return import_module(name)


def tokenizer(language):
    """For bm25s and tantivy: MeCab's content morphemes with compounds taken apart, as Nori does; or English stems."""
    if language == "en":
        import Stemmer
        from bm25s.stopwords import STOPWORDS_EN

        stems, stop = Stemmer.Stemmer("english").stemWords, set(STOPWORDS_EN)
        return lambda text: stems([word for word in re.findall(r"\w+", text.lower()) if word not in stop])
    import mecab_ko

    tagger, known = mecab_ko.Tagger(), {}

    def parse(line):
        surface, _, features = line.partition("\t")
        tag, *_, parts = features.split(",")
        pieces = [part.split("/")[:2] for part in parts.split("+") if part.count("/") == 2] or [(surface, tag)]
        known[line] = [form.lower() for form, tag in pieces if tag.startswith(_CONTENT_TAGS)]
        return known[line]

    def tokens(text):
        lines = tagger.parse(text).split("\n")[:-2]
        return [token for line in lines for token in (known[line] if line in known else parse(line))]

    return tokens


def measured(folder, build, open_search):
    """``open_search`` gives a function from a text and a depth to (id, score, text) rows."""
    _, seconds = timed(build)
    search = open_search()
    queries = {record["_id"]: record["text"] for record in records(folder, "queries")}
    p50, p95 = percentiles(lambda text: search(text, 10), queries.values())  # first, so with no warm-up
    judged = queries if (folder / "qrels.tsv").exists() else {}
    run = {query: [row[:2] for row in search(text, DEPTH)] for query, text in judged.items()}
    size = sum(path.stat().st_size for path in (folder / "index").rglob("*") if path.is_file())
    return {"index_s": seconds, "index_mb": size / 1e6, "p50_ms": p50, "p95_ms": p95, "run": run}


def cnsearch(folder, language):
    def build():
        subprocess.run(index_command(folder / "corpus.jsonl", folder / "index"), check=True, capture_output=True)

    def open_search():
        from cnsearch import Index

        index = Index.open(folder / "index")
        return lambda text, depth: [(hit.id, hit.score, hit.text) for hit in index.search(text, depth)]

    return measured(folder, build, open_search)


def bm25s(folder, language):
    from bm25s import BM25

    tokens = import_module("cnsearch").tokenize if language == "tokenize" else tokenizer(language)

    def build():
        corpus = list(records(folder, "corpus"))
        engine = BM25(method="lucene")
        engine.index([tokens(f"{r.get('title', '')} {r['text']}") for r in corpus], show_progress=False)
        engine.save(folder / "index", corpus=corpus, show_progress=False)

    def open_search():
        engine = BM25.load(folder / "index", load_corpus=True, mmap=True, show_progress=False)

        def search(text, depth):
            if not (words := tokens(text)):
                return []
            [found], [scores] = engine.retrieve([words], k=min(depth, len(engine.corpus)), show_progress=False)
            return [(r["_id"], float(s), r["text"]) for r, s in zip(found, scores, strict=True) if s > 0]

        return search

    return measured(folder, build, open_search)


def tantivy_query(schema, words):
    """Any of the words, in the text or the title."""
    from tantivy import Occur, Query

    clauses = []
    for word in words:
        body, title = (Query.term_query(schema, name, word, "freq") for name in ("text", "title"))
        clauses += (Occur.Should, body), (Occur.Should, Query.boost_query(title, TITLE_BOOST))
    return Query.boolean_query(clauses)


def tantivy(folder, language):
    from tantivy import Document, Index, SchemaBuilder

    tokens = tokenizer(language)
    builder = SchemaBuilder()
    builder.add_text_field("id", stored=True, tokenizer_name="raw")
    builder.add_bytes_field("stored", stored=True)
    for name in ("title", "text"):
        builder.add_text_field(name, tokenizer_name="whitespace", index_option="freq")
    schema = builder.build()

    def build():
        (folder / "index").mkdir()
        writer = Index(schema, str(folder / "index")).writer(256_000_000)
        for record in records(folder, "corpus"):
            title = " ".join(tokens(record.get("title", "")))
            document = Document(id=record["_id"], title=title, text=f"{title} {' '.join(tokens(record['text']))}")
            document.add_bytes("stored", record["text"].encode())
            writer.add_document(document)
        writer.commit()
        writer.wait_merging_threads()

    def open_search():
        searcher = Index.open(str(folder / "index")).searcher()

        def search(text, depth):
            hits = searcher.search(tantivy_query(schema, tokens(text)), depth, count=False).hits
            return [(d["id"][0], score, d["stored"][0].decode()) for score, at in hits for d in [searcher.doc(at)]]

        return search

    return measured(folder, build, open_search)


def lucene(folder, analyzer, peers):
    """The peer times itself, after a warm-up pass. Its ``score`` is where the run can be had."""
    lucene_peer = peer_module(peers, "lucene_peer")
    lucene_peer.score = lambda _, run: {"run": {query: list(hits.items()) for query, hits in run.items()}}
    return {"run": {}} | lucene_peer.lucene(folder, analyzer)


if __name__ == "__main__":
    name, folder, *options = sys.argv[1:]
    engine = {"cnsearch": cnsearch, "bm25s": bm25s, "tantivy": tantivy, "lucene": lucene}[name]
    Path(folder, "result.json").write_text(json.dumps(engine(Path(folder), *options)), encoding="utf-8")
