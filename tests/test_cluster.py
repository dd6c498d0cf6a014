"""Shards on a real Dask scheduler with two worker processes, all on loopback."""

import ipaddress
import shutil
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from conftest import SAMPLES, SHARED, found, needs_shared, write_jsonl
from distributed import Client

import cnsearch
from cnsearch import CnsearchError, Document, Index
from cnsearch.cluster import connection
from cnsearch.errors import ClusterError
from cnsearch.evaluation.collection import TestCollection


@pytest.fixture(scope="module")
def cluster():
    with connection.local_cluster(2) as started:
        yield started


@pytest.fixture
def kill_a_busy_worker(cluster):
    """Waits until a worker has a task, and kills its process. Dask's nanny then starts another."""

    def kill():
        deadline = time.monotonic() + 60
        while not (busy := [w for w in list(cluster.scheduler.workers.values()) if len(w.processing)]):
            assert time.monotonic() < deadline
            time.sleep(0.001)
        psutil.Process(busy[0].pid).kill()

    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
        yield kill
        client.wait_for_workers(2, timeout=60)


def answers(index, queries):
    return [(r.total, [(hit.id, hit.score) for hit in r]) for r in map(index.search, queries)]


def assert_same_through_two_deaths(folder, cluster, kill, source, queries):
    single = Index.in_memory()
    single.sync(source)
    with Index.create(folder, shards=4, cluster=cluster.scheduler_address) as index, ThreadPoolExecutor() as threads:
        building = threads.submit(index.sync, source)
        while not list(folder.glob("shard_*/MAIN_*")) and not building.done():
            time.sleep(0.005)
        kill()
        assert building.result(120).documents == len(single)
        searching = threads.submit(answers, index, queries)
        kill()
        assert searching.result(120) == answers(single, queries)
    with Index.open(folder) as index:
        assert answers(index, queries) == answers(single, queries)
        index.check()


def test_workers_die_during_a_build_and_during_searches(tmp_path, cluster, kill_a_busy_worker):
    samples = list(cnsearch.read(SAMPLES))
    rows = [{"id": f"{n}", "text": f"{d.text} {samples[n % 7].text}"} for n, d in enumerate(samples * 25)]
    source, queries = write_jsonl(tmp_path / "rows.jsonl", rows), [d.title for d in samples[::4]]
    assert_same_through_two_deaths(tmp_path / "index", cluster, kill_a_busy_worker, source, queries)


@needs_shared
def test_the_same_on_prec_statute(tmp_path, cluster, kill_a_busy_worker):
    collection = TestCollection.load(SHARED / "data/ko/prec-statute")
    queries = list(collection.queries.values())[::30]
    assert_same_through_two_deaths(tmp_path, cluster, kill_a_busy_worker, collection.corpus, queries)


def test_searches_see_whole_commits_while_another_thread_writes(tmp_path, cluster):
    def write(round):
        index.add(Document(str(n), f"정보 검색 {round}") for n in range(8))

    with Index.create(tmp_path, shards=3, cluster=cluster.scheduler_address) as index:
        write(0)
        writer = threading.Thread(target=lambda: list(map(write, range(1, 6))))
        writer.start()
        while writer.is_alive():
            hits = index.search("정보검색", sort="id", count_by="id")
            assert (len(hits), len({hit.text for hit in hits}), len(hits.counts["id"])) == (8, 1, 8)
        index.delete("0")
        index.rebuild(filter="D")
        assert found(index, "+5") == set("1234567")


def test_a_shard_that_workers_cannot_read_is_an_error(tmp_path, cluster):
    with Index.create(tmp_path, shards=2, cluster=cluster.scheduler_address) as index:
        index.add(Document(str(n), "정보") for n in range(8))
        assert len(index) == 8
        shutil.rmtree(tmp_path / "shard_0001")
        with pytest.raises(ClusterError, match="shard_0001"):
            index.search("정보")


def test_everything_is_on_loopback(cluster):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    ends = [end for member in family for each in member.net_connections() for end in (each.laddr, each.raddr) if end]
    assert ends
    assert all(ipaddress.ip_address(end.ip).is_loopback for end in ends)


def test_the_commands_start_a_local_cluster(cli, samples):
    assert cli("index", SAMPLES, "--shards", 2, "--cluster", "local").status == 0
    hits = cli("search", "정보검색", "--cluster", "local", "--json").json["hits"]
    assert [(hit["id"], hit["score"]) for hit in hits] == answers(samples, ["정보검색"])[0][1]


def test_a_client_that_has_closed_is_replaced(tmp_path, cluster):
    with Index.create(tmp_path, shards=2, cluster=cluster.scheduler_address) as index:
        index.add(Document("a", "정보"))
        index._cluster._client.close()  # as it does by itself when the scheduler restarts
        assert found(index, "정보") == {"a"}


def test_a_cluster_that_is_absent_or_empty_gets_a_message(tmp_path, monkeypatch, samples_folder):
    monkeypatch.setattr(connection, "PATIENCE", 0.5)
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 3.0)
    Index.create(tmp_path, shards=2).add(Document("a", "정보"))
    with connection.local_cluster(0) as empty, Index.open(tmp_path, cluster=empty.scheduler_address) as index:
        with pytest.raises(ClusterError, match="no worker"):
            index.search("정보")
        empty.close()
        with pytest.raises(ClusterError, match="scheduler"):
            index.search("정보")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(ClusterError, match="Cannot reach"):
            Index.open(tmp_path, cluster=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    with pytest.raises(CnsearchError, match="without any"):
        Index.open(samples_folder, cluster="local")
