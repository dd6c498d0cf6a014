"""``cnsearch mcp``, through the official client, over standard input and output."""

import json
import subprocess
import sys

import pytest
from anyio.from_thread import start_blocking_portal
from mcp import Client, StdioServerParameters

import cnsearch
from cnsearch import Document, Index

RULES = "# 급여\n식대는 매달 지급한다.\f# 휴가\n연차는 입사일부터 센다. 경조 휴가는 5일이다."
COMMAND = [sys.executable, "-m", "cnsearch", "mcp", "--index"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("index")
    bulky = {"k" * 5000: 1, "list": list(range(2000))} | {f"key{n}": "값" * 1000 for n in range(30)}
    with Index.create(folder) as index:
        index.add(
            [
                Document("rules", RULES, title="규정", metadata={"type": "pdf", "year": 2024}),
                Document("memo", "여름 휴가 안내", metadata={"type": "txt", "year": 2020}),
                *(Document(f"big{n}", "사과를 판다. " * 2000, title="제목 " * 500, metadata=bulky) for n in range(21)),
            ]
        )
    return folder


@pytest.fixture(scope="module")
def connection(folder):
    server = StdioServerParameters(command=COMMAND[0], args=[*COMMAND[1:], str(folder)])
    with start_blocking_portal() as portal, portal.wrap_async_context_manager(Client(server)) as client:
        yield portal, client


@pytest.fixture
def call(connection):
    """Gives the answer as data, or an error as its text."""
    portal, client = connection

    def call(tool, **arguments):
        result = portal.call(client.call_tool, tool, arguments)
        (content,) = result.content
        if result.is_error:
            return content.text
        assert json.loads(content.text) == result.structured_content
        return result.structured_content

    return call


def test_the_tools_are_read_only_and_described(connection):
    portal, client = connection
    tools = portal.call(client.list_tools).tools
    assert sorted(tool.name for tool in tools) == ["get_passages", "read_document", "search"]
    for tool in tools:
        assert tool.annotations.read_only_hint
        assert tool.description
        assert all(argument["description"] for argument in tool.input_schema["properties"].values())


def test_search_filters_and_pages(call):
    def found(query="휴가", **arguments):
        return [hit["id"] for hit in call("search", query=query, **arguments)["hits"]]

    assert sorted(found()) == ["memo", "rules"]
    assert found(limit=1, offset=1) == found()[1:]
    assert found(where={"year": {"from": 2021}}) == ["rules"]
    assert found("", where={"type": ["txt", "hwp"]}) == ["memo"]
    (hit,) = call("search", query="경조")["hits"]
    assert (hit["title"], hit["page"], hit["metadata"]) == ("규정", 2, {"type": "pdf", "year": 2024})
    assert RULES[hit["snippet_start"] :].startswith(hit["snippet"])


def test_a_model_learns_which_words_are_missing(call):
    answer = call("search", query="넷플릭스 휴가")
    assert answer["unmatched"] == answer["hits"][0]["missing"] == ["넷플릭스"]
    assert call("get_passages", question="넷플릭스 휴가")["passages"][0]["coverage"] < 0.5
    assert call("get_passages", question="넷플릭스 휴가", min_coverage=0.5) == {
        "passages": [],
        "unmatched": ["넷플릭스"],
    }


def test_a_passage_can_be_cited_and_read_again(call):
    (passage,) = call("get_passages", question="경조 휴가는 며칠?", limit=1, size=15)["passages"]
    assert (passage["text"], passage["page"], passage["heading"]) == ("경조 휴가는 5일이다.", 2, "휴가")
    part = call("read_document", id=passage["id"], start=passage["start"], length=passage["end"] - passage["start"])
    assert part["text"] == passage["text"]
    assert [p["id"] for p in call("get_passages", question="휴가", where={"type": "txt"})["passages"]] == ["memo"]


def test_a_document_is_read_in_parts(call):
    parts, start = [], 0
    while start is not None:
        answer = call("read_document", id="rules", start=start, length=20)
        parts.append(answer["text"])
        start = answer["next_start"]
    assert parts == [RULES[:20], RULES[20:40], RULES[40:]]


@pytest.mark.parametrize(
    ("tool", "arguments", "most"),
    [
        ("search", {"query": "사과", "limit": 20}, 25_000),
        ("get_passages", {"question": "사과", "limit": 20}, 32_000),
        ("read_document", {"id": "big0", "length": 10_000}, 11_000),
    ],
)
def test_the_largest_answers_are_bounded(call, tool, arguments, most):
    answer = json.dumps(call(tool, **arguments), ensure_ascii=False)
    assert '"metadata_clipped": true' in answer
    assert len(answer) < most


@pytest.mark.parametrize(
    ("tool", "arguments", "message"),
    [
        ("search", {"query": " "}, "empty"),
        ("search", {"query": "휴가", "limit": 21}, "20"),
        ("search", {"query": "휴가" * 5000}, "1000"),
        ("search", {"query": "휴가", "filter": {"type": "pdf"}}, "It takes query, limit, offset, where"),
        ("search", {"query": "휴가", "where": {"colour" * 5000: 1}}, "No document has the metadata key"),
        ("search", {"query": "휴가", "where": {"year": {"$gte": 1}}}, '"from"'),
        ("search", {"query": "휴가", "where": {"year": None}}, "cannot use null"),
        ("get_passages", {"question": ""}, "empty"),
        ("get_passages", {"question": "휴가", "limit": 20, "size": 2000}, "Lower one"),
        ("read_document", {"id": "absent"}, "no document 'absent'"),
        ("read_document", {"id": "rules", "start": 999}, f"only {len(RULES)} characters"),
        ("delete", {"id": "rules"}, "The tools are"),
    ],
)
def test_an_error_says_what_to_change(call, tool, arguments, message):
    error = call(tool, **arguments)
    assert message in error
    assert len(error) <= 1000


def test_a_later_commit_is_seen(call, folder):
    with Index.open(folder) as index:
        index.add(Document("new", "주차장 공사"))
    assert [hit["id"] for hit in call("search", query="주차장")["hits"]] == ["new"]


def test_standard_output_has_only_the_protocol_and_closing_the_input_ends_the_server(folder):
    greeting = {"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "test", "version": "1"}}
    request = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": greeting})
    with subprocess.Popen([*COMMAND, str(folder)], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        server.stdin.write(f"{request}\n".encode())
        server.stdin.flush()
        assert json.loads(server.stdout.readline())["result"]["serverInfo"]["name"] == "cnsearch"
        assert server.communicate(timeout=60)[0] == b""
    assert server.returncode == 0


def test_a_missing_index_is_reported_on_standard_error(cli):
    outcome = cli("mcp", "--index", "absent")
    assert (outcome.status, outcome.out) == (1, "")
    assert "absent" in outcome.err


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "cnsearch.mcp_server", raising=False)
    monkeypatch.delitem(vars(cnsearch), "mcp_server", raising=False)
    monkeypatch.setitem(sys.modules, "mcp.server.mcpserver", None)
    outcome = cli("mcp")
    assert (outcome.status, outcome.out) == (1, "")
    assert 'pip install "cnsearch[mcp]"' in outcome.err


def test_other_commands_do_not_import_the_package():
    code = "import sys, cnsearch.cli.app; print('mcp' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_file_has_one_hit_and_passages_do_not_repeat(office_folder):
    server = StdioServerParameters(command=COMMAND[0], args=[*COMMAND[1:], str(office_folder)])
    with start_blocking_portal() as portal, portal.wrap_async_context_manager(Client(server)) as client:

        def call(tool, **arguments):
            return portal.call(client.call_tool, tool, arguments).structured_content

        hits = call("search", query="출장")["hits"]
        assert sorted((hit.get("collapsed", 0), len(hit.get("copies", []))) for hit in hits) == [
            (0, 0),
            (2, 2),
            (11, 0),
        ]
        assert call("search", query="출장", collapse="", where={"type": {"not": "txt"}})["total"] == 12
        assert len(call("get_passages", question="따로 신청")["passages"]) == 1
