"""16 clients search a real ``cnsearch serve`` for 30 s, while another process keeps changing the index.

python -m benchmarks.serving ../shared/data/ko/prec-statute

The writer goes back and forth between two states, so every answer must be exactly that of one of them.
"""

import json
import random
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

from benchmarks.report import print_table, timed
from cnsearch import Document, Index
from cnsearch.evaluation.collection import TestCollection

CLIENTS, SECONDS, QUERIES, CHANGED = 16, 30, 300, 20


def essence(results):
    return results["total"], [(hit["id"], hit["score"], hit["snippet"]) for hit in results["hits"]]


def client(address, expected, seed):
    """Each request's milliseconds, and which state it answered from."""
    connection, choose, queries, log = HTTPConnection(address), random.Random(seed).choice, list(expected), []

    def ask(query):
        connection.request("GET", f"/search?{urlencode({'q': query})}")
        response = connection.getresponse()
        return response.status, json.loads(response.read())

    deadline = time.monotonic() + SECONDS
    while time.monotonic() < deadline:
        (status, answer), seconds = timed(ask, query := choose(queries))
        states = (f"state {n}" for n, state in enumerate(expected[query], 1) if state == essence(answer))
        log.append((1000 * seconds, next(states, "wrong") if status == 200 else "error"))
    return log


def main(folder):
    collection = TestCollection.load(folder)
    with TemporaryDirectory() as scratch, Index.create(scratch) as index:
        index.sync(collection.corpus, workers=2)
        texts = [document.text for document in islice(index, 2 * CHANGED)]
        states = [[Document(f"extra {n}", text) for n, text in enumerate(texts[half::2])] for half in (0, 1)]
        expected = {query: [] for query in islice(collection.queries.values(), QUERIES)}
        for documents in states:
            index.add(documents)
            for query, answers in expected.items():
                answers.append(essence(index.search(query).to_json()))
        command = [sys.executable, "-m", "cnsearch", "serve", "--index", scratch, "--port", "0"]
        with (
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server,
            ThreadPoolExecutor(CLIENTS) as pool,
        ):
            try:
                address = re.search(r"http://([^/]+)", server.stderr.readline())[1]
                clients = [pool.submit(client, address, expected, seed) for seed in range(CLIENTS)]
                for commits in count(1):
                    index.add(states[commits % 2])
                    time.sleep(0.25)
                    if all(each.done() for each in clients):
                        break
                log = sorted(entry for each in clients for entry in each.result())
            finally:
                server.terminate()
    kinds = Counter(kind for _, kind in log)
    shown = "state 1", "state 2", "wrong", "error"
    row = (
        len(log) / SECONDS,
        log[len(log) // 2][0],
        log[int(len(log) * 0.95)][0],
        commits,
        *map(kinds.__getitem__, shown),
    )
    print_table(["queries a second", "p50 ms", "p95 ms", "commits", *shown], [row], 0)
    sys.exit(bool(kinds["wrong"] or kinds["error"]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
