"""The HTTP routes, through a real server on loopback."""

import json
import shutil
import socket
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest
from conftest import serving
from hypothesis import given
from hypothesis import strategies as st

from cnsearch import Document, Index
from cnsearch.server import schemas


def get(url, path, headers=None, method="GET", body=None, **parameters):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=30)
    try:
        connection.request(method, f"{path}?{urlencode(parameters)}" if parameters else path, body, headers or {})
        response = connection.getresponse()
        content = response.read()
        return response.status, json.loads(content) if "json" in response.headers["content-type"] else response.headers
    finally:
        connection.close()


@pytest.fixture(scope="module")
def url(samples_folder):
    with serving(samples_folder) as address:
        yield address


def test_search_answers_like_the_command(url, cli, samples_folder):
    options = "--index", samples_folder, "--json", "--limit", 3, "--offset", 1, "--count-by", "type"
    status, answer = get(url, "/search", q="정보검색", limit=3, offset=1, count_by="type")
    assert (status, answer) == (200, cli("search", "정보검색", *options).json)
    assert len(answer["hits"]) == 3
    assert json.loads(schemas.Results(**answer).model_dump_json()) == answer  # the description has every field


def test_the_other_routes(url, samples):
    assert get(url, "/complete", q="ㅈㅂㄱㅅ")[1]["completions"][0] == "정보검색"
    document = next(iter(samples))
    assert get(url, "/document", id=document.id)[1]["text"] == document.text
    assert get(url, "/analyze", text="정보의 검색")[1]["compounds"][0]["term"] == "정보검색"
    assert get(url, "/health")[1]["documents"] == len(samples)
    assert set(get(url, "/openapi.json")[1]["paths"]) == {"/search", "/complete", "/document", "/analyze", "/health"}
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
    assert "no index" in cli("serve").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "-i", samples_folder, "--port", taken.getsockname()[1])
    assert outcome.status == 1
    assert "another --port" in outcome.err
