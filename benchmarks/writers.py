"""16 HTTP clients write and search together for 30 s. Then they do so again, while the server is killed repeatedly.

python -m benchmarks.writers

Each client keeps a record of what the server has acknowledged. At the end the index must hold exactly that, except that
a write which was under way at a kill may have happened, as a whole.
"""

import argparse
import json
import os
import random
import re
import secrets
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

from benchmarks.report import print_table, timed
from cnsearch import Index

CLIENTS = 16
TOKEN = secrets.token_hex()
TEXTS = "원목 벽걸이 시계", "접이식 캠핑 의자", "방수 등산 배낭", "스테인리스 전기 주전자"
GROUPS = 8


class Client:
    """It writes only its own documents, so it knows what they must be."""

    def __init__(self, number):
        self.name = f"client {number}"
        self.random = random.Random(number)
        self.documents = {}
        """The metadata of each document, as acknowledged."""
        self.in_doubt = None
        """What ``documents`` becomes if the write that has no answer yet is done."""
        self.serial = 0
        self.counts = Counter()
        self.milliseconds = {"writes": [], "searches": []}

    def next_write(self):
        """A request, and the documents after it."""
        self.serial += 1
        kind = self.random.choice(["add"] * 4 + ["update"] * 4 + ["delete", "delete where"])
        if kind == "add" or not self.documents:
            metadata = {"owner": self.name, "group": self.random.randrange(GROUPS), "version": self.serial}
            new = {f"{self.name}/{self.serial}/{n}": metadata for n in range(self.random.randint(1, 3))}
            listed = [{"id": id, "text": self.random.choice(TEXTS), "metadata": metadata} for id in new]
            return ("POST", "/documents", {"documents": listed}), self.documents | new
        id = self.random.choice(sorted(self.documents))
        path = f"/document?{urlencode({'id': id})}"
        if kind == "update":
            change = {"version": self.serial}
            return ("PATCH", path, {"metadata": change}), self.documents | {id: self.documents[id] | change}
        if kind == "delete":
            return ("DELETE", path, None), {key: value for key, value in self.documents.items() if key != id}
        where = {"owner": self.name, "group": self.documents[id]["group"]}
        kept = {key: value for key, value in self.documents.items() if value["group"] != where["group"]}
        return ("POST", "/documents/delete", {"where": where}), kept

    def call(self, connection, kind, method, path, body):
        """The answer, or ``None`` for an error."""

        def exchange():
            connection.request(method, path, body and json.dumps(body).encode(), {"Authorization": f"Bearer {TOKEN}"})
            response = connection.getresponse()
            return response.status, response.read()

        (status, content), seconds = timed(exchange)
        self.milliseconds[kind].append(1000 * seconds)
        if status != 200:
            print(status, content, file=sys.stderr)
        self.counts[kind if status == 200 else "errors"] += 1
        return json.loads(content) if status == 200 else None

    def step(self, connection):
        request, self.in_doubt = self.next_write()
        if self.call(connection, "writes", *request):
            self.documents = self.in_doubt
        self.in_doubt = None
        search = {"q": " ".join(TEXTS), "where": {"owner": {"exact": self.name}}, "sort": "-version", "limit": 10}
        if answer := self.call(connection, "searches", "POST", "/search", search):
            is_current = all(self.documents.get(hit["id"]) == hit["metadata"] for hit in answer["hits"])
            self.counts["wrong answers"] += not is_current or answer["total"] != len(self.documents)

    def run(self, address, stop, killed):
        with closing(HTTPConnection(address, timeout=120)) as connection:
            try:
                while not stop.is_set():
                    self.step(connection)
            except (OSError, HTTPException):
                self.counts["errors"] += not killed.is_set()

    def settle(self, stored):
        """Count the documents that are not as acknowledged, and go on from what the index holds."""
        own = {id: metadata for id, metadata in stored.items() if metadata["owner"] == self.name}
        if own != self.in_doubt:
            self.counts["lost"] += sum(own.get(id) != self.documents.get(id) for id in own | self.documents)
        self.documents, self.in_doubt = own, None


@contextmanager
def server(folder):
    command = [sys.executable, "-m", "cnsearch", "serve", "--index", folder, "--port", "0", "--writable"]
    environment = os.environ | {"CNSEARCH_TOKEN": TOKEN}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        address = re.search(r"http://([^/]+)", process.stderr.readline())[1]
        relay = threading.Thread(target=lambda: sys.stderr.write(process.stderr.read()))
        relay.start()
        try:
            yield process, address
        finally:
            process.kill()
            relay.join()


def one_life(folder, clients, seconds, *, kill):
    """Serve until ``seconds`` after the first acknowledged write, and hold the index against the clients' records."""
    stop, killed = threading.Event(), threading.Event()

    def outcomes():
        return sum(client.counts["writes"] + client.counts["errors"] for client in clients)

    before = outcomes()
    with ThreadPoolExecutor(len(clients)) as pool, server(folder) as (process, address):
        running = [pool.submit(client.run, address, stop, killed) for client in clients]
        while outcomes() == before and not any(each.done() for each in running):
            time.sleep(0.01)
        time.sleep(seconds)
        if kill:
            killed.set()
            process.kill()
        stop.set()
        for each in running:
            each.result()
    with Index.open(folder) as index:
        index.check()
        stored = {document.id: document.metadata for document in index}
    for client in clients:
        client.settle(stored)


def measure(seconds, kills, shards=None):
    """A row of the table. The kills come at random moments, ``seconds / kills`` apart on average."""
    clients, spread = [Client(number) for number in range(CLIENTS)], random.Random(0)
    with TemporaryDirectory() as folder:
        Index.create(folder, shards=shards).close()
        for life in [seconds / kills * spread.uniform(0.5, 1.5) for _ in range(kills)] or [seconds]:
            one_life(folder, clients, life, kill=bool(kills))
    counts = sum((client.counts for client in clients), Counter())
    row = {"shards": shards or 0, "kills": kills}
    for kind in ("writes", "searches"):
        times = sorted(each for client in clients for each in client.milliseconds[kind]) or [0.0]
        row |= {kind: counts[kind], f"{kind}, p50 ms": times[len(times) // 2]}
        row[f"{kind}, p95 ms"] = times[int(len(times) * 0.95)]
    return row | {name: counts[name] for name in ("errors", "wrong answers", "lost")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--shards", type=int)
    options = parser.parse_args()
    rows = [measure(options.seconds, kills, options.shards) for kills in (0, options.kills)]
    print_table(list(rows[0]), [row.values() for row in rows], 0)
    sys.exit(any(row["errors"] or row["wrong answers"] or row["lost"] for row in rows))


if __name__ == "__main__":
    main()
