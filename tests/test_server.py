"""The HTTP routes, through a real server on loopback."""

import json
import os
import shutil
import socket
import threading
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from http.client import HTTPConnection
from urllib.parse import quote, urlencode, urlsplit

import pytest
from conftest import link, serving
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import writers
from cnsearch import Document, Index, limits
from cnsearch.server import listening, schemas
from cnsearch.server.access import Access

HELD = "/search", "/passages", "/complete", "/related", "/similar", "/explain"
TOKEN = {"Authorization": "Bearer sesame"}
ORIGIN = "https://shop.test"
PRODUCTS = [
    Document("a", "원목 벽걸이 시계", metadata={"shop": "Ab1", "price": 300, "brand": "나무결"}),
    Document("b", "탁상 시계", metadata={"shop": "Ab1", "price": 100, "brand": "나무결"}),
    Document("c", "벽걸이 선반", metadata={"shop": "Ab1", "price": 100, "brand": "바른틀"}),
    Document("d", "벽걸이 시계와 비밀시계", metadata={"shop": "ab1", "price": 200, "brand": "반디"}),
]


def exchange(url, path, headers=None, method="GET", body=None, **parameters):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=30)) as connection:
        query = f"?{urlencode(parameters, doseq=True)}" if parameters else ""
        connection.request(method, path + query, body, headers or {})
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def get(*request, **parameters):
    status, headers, content = exchange(*request, **parameters)
    return status, json.loads(content) if "json" in headers["content-type"] else headers


def send(url, method, path, body=None, **parameters):
    return get(url, path, TOKEN, method, json.dumps(body) if isinstance(body, dict) else body, **parameters)


def ids(answer):
    assert answer[0] == 200, answer
    return "".join(hit["id"] for hit in answer[1]["hits"])


@pytest.fixture(scope="module")
def url(samples_folder):
    with serving(samples_folder) as address:
        yield address


def test_search_answers_like_the_command(url, cli, samples_folder):
    options = "--index", samples_folder, "--json", "--limit", 3, "--offset", 1, "--count-by", "type"
    status, answer = get(url, "/search", q="정보검색", limit=3, offset=1, count_by="type")
    assert (status, answer) == (200, cli("search", "정보검색", *options).json)
    assert len(answer["hits"]) == 3
    assert json.loads(schemas.Results(**answer).model_dump_json(exclude_unset=True)) == answer  # all is described


def test_the_other_routes(url, samples):
    assert get(url, "/complete", q="ㅈㅂㄱㅅ")[1]["completions"][0] == "정보검색"
    document = next(iter(samples))
    assert get(url, "/document", id=document.id)[1]["text"] == document.text
    assert get(url, "/analyze", text="정보의 검색")[1]["compounds"][0]["term"] == "정보검색"
    assert get(url, "/health")[1]["documents"] == len(samples)
    described = set(get(url, "/openapi.json")[1]["paths"])
    assert described == {*HELD, "/document", "/file", "/analyze", "/health", "/metrics"}
    assert "default-src 'none'" in get(url, "/", method="HEAD")[1]["content-security-policy"]


@pytest.mark.parametrize(
    ("request_", "status", "cause"),
    [
        ({"path": "/search"}, 400, "q: Field required"),
        ({"path": "/search?q=a&limit=many"}, 400, "limit"),
        ({"path": "/search?q=a&limit=1001"}, 400, "1000"),
        ({"path": "/search?q=a&offset=-1"}, 400, "offset"),
        ({"path": "/search?q=a&p=nan"}, 400, "p"),
        ({"path": "/search?q=%C1%A4%BA%B8"}, 400, "UTF-8"),
        ({"path": "/search", "q": "가" * 20_001}, 400, "20000"),
        ({"path": "/search", "q": "가" * 40_000}, 414, "limit"),
        ({"path": "/search?q=a&sort=-absent"}, 400, "absent"),
        ({"path": "/document?id=absent"}, 404, "absent"),
        ({"path": "/../README.md"}, 404, "openapi.json"),
        ({"path": "/search?q=a", "method": "DELETE"}, 405, "read-only"),
        ({"path": "/documents", "method": "POST", "body": "{}"}, 405, "--writable"),
        ({"path": "/document?id=a", "method": "DELETE"}, 405, "--writable"),
        ({"path": "/search?q=a&match=some"}, 400, "match"),
        ({"path": "/search?q=a&with_text=true&limit=21"}, 400, "20"),
        ({"path": "/search?q=a&where="}, 400, "where is not valid JSON"),
        ({"path": "/search?q=a&where={}&where={}"}, 400, "twice"),
        ({"path": "/complete?q=a&where=[1]"}, 400, "object"),
        ({"path": "/search?where={}", "method": "POST", "body": "{}"}, 400, "in its body"),
        ({"path": "/similar?id=absent"}, 404, "absent"),
        ({"path": "/explain?q=a&id=absent"}, 404, "absent"),
        ({"path": "/search?q=a", "body": b"x"}, 413, "body"),
        ({"path": "/health", "headers": {"Host": "elsewhere.test"}}, 400, "Host"),
        ({"path": "/", "headers": {"Host": "localhost.elsewhere.test:80"}}, 400, "Host"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else None,
)
def test_a_bad_request_gets_its_cause(url, request_, status, cause):
    answer = get(url, **request_)
    assert answer[0] == status
    assert cause in answer[1]["error"]


@given(st.text(max_size=30), st.sampled_from(["/search", "/complete", "/analyze"]))
def test_any_text_is_answered(url, text, path):
    assert get(url, path, q=text, text=text)[0] == 200


def test_new_commits_are_seen_and_a_lost_index_is_503(tmp_path):
    with Index.create(tmp_path / "index", shards=2) as index, serving(tmp_path / "index") as url:
        assert get(url, "/search", q="수박")[1]["total"] == 0
        index.add(Document("a/b?c", "수박 \ud800"))
        assert get(url, "/search", q="수박")[1]["total"] == 1
        assert get(url, "/document", id="a/b?c")[1]["text"] == "수박 \ud800"
        shutil.rmtree(tmp_path / "index")
        assert get(url, "/health")[0] == 503


def test_a_token_guards_all_but_the_page(samples_folder):
    with serving(samples_folder, "--token", "sesame", "--allow-host", "Search.Test:8443") as url:
        for wrong in ({}, {"Authorization": "Bearer sesam"}, {"Authorization": "Basic sesame"}, {"Authorization": "é"}):
            assert [get(url, path, wrong)[0] for path in ("/health", "/openapi.json", "/")] == [401, 401, 200]
        assert get(url, "/health", {"Authorization": "Bearer sesame", "Host": "search.test:443"})[0] == 200


def test_it_refuses_to_start(cli, samples_folder):
    assert "needs a token" in cli("serve", "-i", samples_folder, "--host", "0.0.0.0").err  # before anything is bound
    assert "--writable needs a token" in cli("serve", "-i", samples_folder, "--writable").err
    assert "An origin is" in cli("serve", "-i", samples_folder, "--allow-origin", "*").err
    assert "no such folder" in cli("serve", "-i", samples_folder, "--expose", "absent").err
    assert "no index" in cli("serve").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "-i", samples_folder, "--port", taken.getsockname()[1])
    assert outcome.status == 1
    assert "another --port" in outcome.err


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    return tmp_path_factory.mktemp("drive")


@pytest.fixture(scope="module")
def writable(tmp_path_factory, drive):
    folder = tmp_path_factory.mktemp("writable")
    (drive / "open").mkdir()
    options = "--writable", "--token", "sesame", "--allow-origin", "https://Shop.test:443/", "--expose", drive / "open"
    with Index.create(folder, shards=2, searchable={"brand": 2}) as index, serving(folder, *options) as url:
        yield index, url


@pytest.fixture
def shop(writable):
    """The index and the URL of a writable server, with just the products in it."""
    index, _ = writable
    if sorted(index, key=lambda document: document.id) != PRODUCTS:
        index.delete([document.id for document in index])
        index.add(PRODUCTS)
    return writable


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({}, "abcd"),
        ({"shop": "AB1"}, "abcd"),
        ({"shop": {"exact": "Ab1"}}, "abc"),
        ({"shop": "*"}, ""),
        ({"price": [100, 300]}, "abc"),
        ({"price": {"min": 100, "max": 200}}, "bcd"),
        ({"price": {"min": 200, "max": None}, "brand": ["바른틀", {"exact": "반디"}]}, "d"),
        ({"brand": []}, ""),
        ({"brand": {"not": ["나무결", "반디"]}}, "c"),
        ({"price": {"every": [{"min": 150}, {"not": 300}]}, "colour": {"exists": False}}, "d"),
        ({"price": [{"max": 100}, {"min": 300}], "id": ["a", "b", "d"]}, "ab"),
        ([{"brand": "반디"}, {"price": 300}], "ad"),
        ([], ""),
    ],
)
def test_filters_mean_the_same_in_a_url_and_in_a_body(shop, where, expected):
    _, url = shop
    assert ids(send(url, "POST", "/search", {"where": where, "sort": "id"})) == expected
    assert ids(send(url, "GET", "/search", q="", where=json.dumps(where), sort="id")) == expected


def test_the_options_of_a_result_list_mean_the_same_in_a_url_and_in_a_body(shop):
    _, url = shop
    shared = {"q": "벽걸이 시게", "typos": "true", "collapse": "brand", "pin": ["c"], "sort": ["_score", "-price"]}
    selected, buckets = {"price": ["..250"]}, {"key": "price", "by": [250]}
    body = shared | {"boost": {"-price": 0.5}, "selected": selected, "count_by": [buckets]}
    answer = send(url, "POST", "/search", body)
    in_url = {"boost": "-price=0.5", "selected": json.dumps(selected), "count_by": "price:250"}
    assert answer == send(url, "GET", "/search", **shared, **in_url)
    assert (ids(answer), answer[1]["ranges"]) == ("cdb", {"price": [100, 300]})
    assert answer[1]["counts"] == {"price": {"..250": 3, "250..": 1}}
    assert send(url, "GET", "/document", id="a", where="[]")[0] == 404


def test_a_batch_is_one_commit_or_none(shop):
    index, url = shop
    operations = [
        {"add": {"id": "e", "text": "우산", "metadata": {"price": 1}}},
        {"update": {"id": "e", "title": "장우산"}},
        {"delete": {"where": {"price": {"not": {"max": 100}}}}},
    ]
    for last in {"update": {"id": "a"}}, {}, {"delete": {"where": [{}]}}, operations[0] | operations[1]:
        assert send(url, "POST", "/batch", {"operations": [*operations, last]})[0] == 400
    assert len(index) == len(PRODUCTS)
    assert send(url, "POST", "/batch", {"operations": operations}) == (200, {"added": 1, "updated": 1, "deleted": 2})
    assert {document.id: document.title for document in index} == {"b": "", "c": "", "e": "장우산"}


def test_metrics_and_the_log_of_queries(samples_folder, tmp_path):
    with serving(samples_folder, "--token", "sesame", "--query-log", tmp_path / "log") as url:
        for query in "정보", "쀏쀏\x9b\n":
            send(url, "GET", "/search", q=query)
        assert [get(url, path)[0] for path in ("/metrics", "/made-up")] == [401, 401]
        lines = exchange(url, "/metrics", TOKEN)[2].decode().splitlines()
    assert {
        'cnsearch_requests_total{route="/search",status="200"} 2.0',
        'cnsearch_requests_total{route="other",status="401"} 1.0',
        'cnsearch_request_seconds_count{route="/search"} 2.0',
        "cnsearch_empty_searches_total 1.0",
        "cnsearch_documents 118.0",
    } <= set(lines)
    logged = (tmp_path / "log").read_text("utf-8").splitlines()
    assert all(line.isprintable() for line in logged)
    assert [(each["q"], each["total"] > 0) for each in map(json.loads, logged)] == [
        ("정보", True),
        ("쀏쀏\x9b\n", False),
    ]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM")
def test_a_server_that_is_stopped_during_a_request_answers_it_and_prints_no_traceback(samples_folder):
    with socket.socket() as client:
        with serving(samples_folder) as url:
            client.connect(("127.0.0.1", urlsplit(url).port))
            client.sendall(b"POST /search HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{")
            assert get(url, "/health")[0] == 200
        assert client.recv(100).startswith(b"HTTP/1.1 503")


def test_the_options_of_a_search(shop):
    _, url = shop
    assert ids(send(url, "GET", "/search", q="", sort=["price", "-brand"])) == "cbda"
    assert ids(send(url, "GET", "/search", q="벽걸이 싴", match="all", as_you_type="true", sort="id")) == "ad"
    assert ids(send(url, "GET", "/search", q="선반", sort="")) == "c"
    [hit] = send(url, "POST", "/search", {"q": "바른틀 선반", "with_text": True})[1]["hits"]
    assert (hit["text"], hit["spans"], hit["matched_fields"]) == ("벽걸이 선반", [[4, 6]], ["text", "brand"])
    assert "absent" in send(url, "POST", "/search", {"q": "시계", "sort": ["absent"]})[1]["notice"]


@pytest.mark.parametrize(("path", "q"), list(zip(HELD, ["시계", "시계", "비", "시계", "", "시계"], strict=True)))
def test_where_hides_another_tenant(shop, path, q):
    _, url = shop
    where = json.dumps({"shop": {"exact": "Ab1"}})
    if path == "/explain":
        assert "시계" in [term["term"] for term in send(url, "GET", path, q=q, id="a", where=where)[1]["terms"]]
        assert send(url, "GET", path, q=q, id="d", where=where) == (404, {"error": "The index has no document 'd'."})
    else:
        assert "비밀" in str(send(url, "GET", path, q=q, id="a"))
        status, answer = send(url, "GET", path, q=q, id="a", where=where)
        assert (status, "비밀" in str(answer)) == (200, False)


def test_adding_updating_and_deleting(shop):
    index, url = shop
    new = {"id": "e/1?", "text": "머그잔 \ud800", "title": "잔", "metadata": {"price": 5, "brand": "부뚜막"}}
    assert send(url, "POST", "/documents", {"documents": [new]}) == (200, {"added": 1})
    assert send(url, "PATCH", "/document", {"metadata": {"price": 6, "brand": None}}, id="e/1?")[0] == 200
    assert asdict(index.get("e/1?")) == new | {"metadata": {"price": 6}}
    assert send(url, "DELETE", "/document", id="e/1?") == (200, {"deleted": 1})
    assert send(url, "POST", "/documents/delete", {"where": {"shop": "ab1"}}) == (200, {"deleted": 1})
    assert send(url, "POST", "/documents/delete", {"ids": ["a", "absent"]}) == (200, {"deleted": 1})
    assert sorted(document.id for document in index) == ["b", "c"]


GOOD = {"id": "new", "text": "새 상품"}
OTHER_SHOP = quote('{"shop": {"exact": "ab1"}}')


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("POST", "/documents", {"documents": [GOOD, {"id": "", "text": ""}]}, 400, "id must be"),
        ("POST", "/documents", {"documents": [GOOD, {"id": "x"}]}, 400, "documents.1.text"),
        ("POST", "/documents", {"documents": [GOOD | {"price": 3}]}, 400, "price"),
        ("POST", "/documents", '{"documents": [', 400, "not valid JSON"),
        ("POST", "/documents", '{"documents": "가"}'.encode("cp949"), 400, "UTF-8"),
        ("POST", "/documents", "[" * 100_000, 400, "nested"),
        ("POST", "/documents", "[]", 400, "object"),
        ("PATCH", "/document?id=a", '{"metadata": {"price": NaN}}', 400, "finite"),
        ("PATCH", "/document?id=a", '{"metadata": {"deep": ' + "[" * 300 + "]" * 300 + "}}", 400, "nested"),
        ("PATCH", "/document?id=absent", {"title": "x"}, 404, "absent"),
        ("PATCH", f"/document?id=a&where={OTHER_SHOP}", {"title": "x"}, 404, "no document"),
        ("DELETE", f"/document?id=a&where={OTHER_SHOP}", None, 404, "no document"),
        ("PUT", "/document?id=a", None, 405, "PATCH"),
        ("POST", "/documents/delete", {}, 400, "not empty"),
        ("POST", "/documents/delete", {"where": {}}, 400, "not empty"),
        ("POST", "/documents/delete", {"ids": ["a"], "where": {"price": 1}}, 400, "either"),
        ("POST", "/documents/delete", {"where": {"price": {"min": None}}}, 400, "no bound"),
        ("POST", "/documents/delete", {"where": {"shop": None}}, 400, "cannot use null"),
        ("POST", "/documents/delete", {"where": {"price": {"above": 1}}}, 400, "min"),
        ("POST", "/documents/delete", '{"where": {"shop": "x", "shop": "Ab1"}}', 400, "twice"),
        ("POST", "/search", {"wher": {"shop": "x"}}, 400, "wher"),
        ("POST", "/search", {"where": {"price": list(range(1001))}}, 400, "1,000"),
        ("POST", "/search", {"q": "가" * 20_001}, 400, "20,000"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_failed_request_changes_nothing(shop, method, path, body, status, cause):
    index, url = shop
    answer = send(url, method, path, body)
    assert (answer[0], cause in answer[1]["error"]) == (status, True), answer
    assert sorted(index, key=lambda document: document.id) == PRODUCTS


def test_writing_needs_the_token(shop):
    index, url = shop
    assert get(url, "/document?id=a", method="DELETE")[0] == 401
    assert get(url, "/documents", method="POST", body=json.dumps({"documents": [GOOD]}))[0] == 401
    assert len(index) == len(PRODUCTS)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_body_is_refused_before_it_ends(shop, chunked):
    size = limits.HTTP_BODY_BYTES + 1
    with closing(HTTPConnection(urlsplit(shop[1]).netloc, timeout=30)) as connection:
        framing = {"Transfer-Encoding": "chunked"} if chunked else {"Content-Length": size}
        connection.request("POST", "/documents", None, TOKEN | framing)
        connection.send(b"%x\r\n%s\r\n" % (size, b" " * size) if chunked else b"{")
        response = connection.getresponse()
        assert (response.status, f"{size - 1:,} bytes" in response.read().decode()) == (413, True)
    assert ids(send(shop[1], "POST", "/search", iter([b'{"q": ', '"선반"}'.encode()]))) == "c"


def test_only_named_origins_are_allowed(shop, url):
    def allowed(url, origin, headers, method="GET"):
        status, answered, _ = exchange(url, "/search?q=a", {"Origin": origin} | headers, method)
        return status, answered["access-control-allow-origin"]

    preflight = {"Access-Control-Request-Method": "POST"}
    assert allowed(shop[1], ORIGIN, preflight, "OPTIONS") == (204, ORIGIN)
    assert allowed(shop[1], ORIGIN, TOKEN) == (200, ORIGIN)
    assert allowed(shop[1], ORIGIN, {}) == (401, ORIGIN)
    assert allowed(shop[1], f"{ORIGIN}.other.test", preflight, "OPTIONS") == (403, None)
    assert allowed(shop[1], "null", TOKEN) == (200, None)
    assert allowed(url, ORIGIN, preflight, "OPTIONS") == (405, None)


def test_writers_queue_behind_another_process_while_searches_go_on(tmp_path, monkeypatch):
    """The server's index has no patience at all, and there are more writers than the server has threads."""
    servers, urls, ready, holding, release = [], [], threading.Event(), threading.Event(), threading.Event()
    real = listening.uvicorn.Server
    monkeypatch.setattr(listening.uvicorn, "Server", lambda config: servers.append(real(config)) or servers[0])

    def slowly():
        holding.set()
        release.wait(30)
        yield Document("slow", "시계")

    with Index.create(tmp_path, timeout=0.01) as index, Index.open(tmp_path) as other, ThreadPoolExecutor(50) as pool:
        access = Access(token="sesame", writable=True)
        pool.submit(listening.serve, index, "127.0.0.1", 0, access, lambda url: (urls.append(url), ready.set()))
        pool.submit(other.add, slowly())
        try:
            assert ready.wait(30)
            assert holding.wait(30)
            writes = [pool.submit(send, urls[0], "POST", "/documents/delete", {"ids": ["slow"]}) for _ in range(45)]
            assert [ids(send(urls[0], "GET", "/search", q="시계")) for _ in range(20)] == [""] * 20
            assert not any(write.done() for write in writes)
            release.set()
            assert sorted(write.result()[1]["deleted"] for write in writes) == [0] * 44 + [1]
        finally:
            release.set()
            servers[0].should_exit = True


@pytest.mark.parametrize(("kills", "shards"), [(0, None), (1, 2)])
def test_no_acknowledged_write_is_lost(kills, shards):
    row = writers.measure(0.7, kills, shards)
    assert (row["writes"] > 0, row["errors"], row["wrong answers"], row["lost"]) == (True, 0, 0, 0)


def fetch(url, id):
    return exchange(url, "/file", TOKEN, id=id)


def indexed(index, path, text="회의록"):
    """Writes and indexes a file, and gives its document's id."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    index.sync(path)
    return unicodedata.normalize("NFC", path.resolve().as_posix())


@pytest.mark.parametrize("name", [unicodedata.normalize("NFD", "총무/보고서.txt"), 'a"; b=\r\nSet-Cookie: c%41.txt'])
def test_a_download_has_the_files_bytes_and_name(shop, drive, name):
    index, url = shop
    try:
        id = indexed(index, drive / "open" / name)
    except OSError:
        pytest.skip("this system does not allow the name")
    status, headers, content = fetch(url, id)
    assert (status, content.decode(), headers["content-type"]) == (200, "회의록", "application/octet-stream")
    kind, plain, encoded = headers["content-disposition"].split("; ")
    assert (kind, plain.count('"'), headers["set-cookie"]) == ("attachment", 2, None)
    assert encoded == "filename*=UTF-8''" + quote(id.rpartition("/")[2].replace("\r\n", "__"))


def test_only_indexed_files_of_an_exposed_folder_are_given(shop, drive):
    index, url = shop
    inside, outside = indexed(index, drive / "open/a.txt"), indexed(index, drive / "open-not/b.txt", "비밀")
    hits = send(url, "GET", "/search", q="회의록 비밀", where='{"type": "txt"}')[1]["hits"]
    assert {hit["id"]: hit["downloadable"] for hit in hits} == {inside: True, outside: False}
    assert [fetch(url, id)[0] for id in (inside, outside, "a", "absent")] == [200, 403, 403, 404]
    (drive / "open/unindexed.txt").write_text("비밀", encoding="utf-8")
    unindexed = inside.replace("a.txt", "unindexed.txt")
    for path in (unindexed, outside, inside.replace("a.txt", "../open-not/b.txt")):
        forged = {"id": path, "text": "", "metadata": {"path": path}}
        assert send(url, "POST", "/documents", {"documents": [forged]})[0] == 200
        assert fetch(url, path)[0] == 403
    send(url, "PATCH", "/document", {"title": "새 제목"}, id=inside)
    assert fetch(url, inside)[0] == 200
    send(url, "PATCH", "/document", {"metadata": {"path": unindexed}}, id=inside)
    assert fetch(url, inside)[2] == "회의록".encode()


def test_a_link_is_not_followed(shop, drive):
    index, url = shop
    file, below = indexed(index, drive / "open/file.txt"), indexed(index, drive / "open/folder/file.txt")
    (drive / "private").mkdir()
    (drive / "private/file.txt").write_text("비밀", encoding="utf-8")
    (drive / "open/file.txt").unlink()
    shutil.rmtree(drive / "open/folder")
    assert [fetch(url, id)[0] for id in (file, below)] == [404, 404]
    link(drive / "open/file.txt", drive / "private/file.txt")
    link(drive / "open/folder", drive / "private")
    assert [fetch(url, id)[0] for id in (file, below)] == [403, 403]
