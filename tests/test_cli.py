import ast
import gzip
import lzma
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main
from conftest import ROOT, SAMPLES, write_jsonl

import cnsearch
from cnsearch.cli.app import app

RECORDS = [{"_id": "a", "title": "안내", "text": "정보를 검색하는 방법"}, {"id": 7, "text": "날씨 정보"}]


@pytest.fixture
def indexed(cli, tmp_path):
    assert cli("index", write_jsonl(tmp_path / "docs.jsonl", RECORDS)).status == 0
    return tmp_path / "indexes/default"


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_search_json(cli, indexed):
    answer = cli("search", "정보검색", "--json", "--limit", "1").json
    (hit,) = answer["hits"]
    assert (answer["total"], hit["id"], hit["title"], hit["snippet"]) == (2, "a", "안내", "정보를 검색하는 방법")


def test_results_go_to_stdout_and_no_hits_is_success(cli, indexed):
    assert "정보를 검색하는 방법" in cli("search", "정보", "검색").out
    nothing = cli("search", "우주")
    assert (nothing.status, nothing.out, nothing.err) == (0, "", "No hits.\nNo document has: 우주\n")


def test_the_sample_corpus_shows_what_compounds_buy(cli):
    cli("index", SAMPLES)
    for query in ("정보검색", "환경보호", "기술개발", "가격인상", "질병예방", "계약해지", "에너지절약"):
        hits = cli("search", query, "--json", "-n", "5").json["hits"]
        marked = ["".join(h["snippet"][a:b] for a, b in h["snippet_spans"] if b - a >= len(query)) for h in hits]
        assert all(marked), query
        assert len(set(marked)) >= 4, query


@pytest.mark.parametrize(("suffix", "pack"), [(".gz", gzip.compress), (".xz", lzma.compress)])
def test_compressed_sources(cli, tmp_path, suffix, pack):
    (tmp_path / f"a.jsonl{suffix}").write_bytes(pack(write_jsonl(tmp_path / "plain", RECORDS).read_bytes()))
    (tmp_path / f"b.txt{suffix}").write_bytes(pack("정보 보호".encode()))
    cli("index", f"a.jsonl{suffix}", f"b.txt{suffix}")
    assert cli("search", "정보", "--json").json["total"] == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["index", "bad.jsonl"], "bad.jsonl, line 2: not valid JSON"),
        (["index", "list.jsonl"], "list.jsonl, line 1: expected an object"),
        (["index", "cut.jsonl.gz"], "cut.jsonl.gz: it is damaged"),
        (["index", "docs.jsonl", "absent"], "absent: there is no such file"),
        (["index", "docs.jsonl", "--model", "absent.model"], "Cannot read the model absent.model"),
        (["index", "docs.jsonl", "--model", "bad.jsonl"], "bad.jsonl is damaged or is no cnsearch model"),
        (["index", "docs.jsonl", "--filter", "b"], "cnsearch rebuild"),
        (["index", "docs.jsonl", "--synonyms", "absent.txt"], "absent.txt"),
        (["search", "정보", "--index", "absent"], "absent. If yours is elsewhere"),
        (["shell", "--index", "absent"], "cnsearch index FOLDER"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(cli, indexed, tmp_path, arguments, message):
    (tmp_path / "bad.jsonl").write_text('{"id": "new", "text": "x"}\n{"id": \n', encoding="utf-8")
    (tmp_path / "list.jsonl").write_text("[1]\n", encoding="utf-8")
    (tmp_path / "cut.jsonl.gz").write_bytes(gzip.compress(b'{"text": "x"}\n' * 9999)[:-9])
    before = files(indexed)
    failed = cli(*arguments)
    assert (failed.status, failed.out, failed.err.count("\n")) == (1, "", 1)
    assert message in failed.err
    assert files(indexed) == before


def test_a_failed_first_run_leaves_no_index(cli, tmp_path):
    assert cli("index", "absent", "--index", "new").status == 1
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["search"],
        ["search", "a", "--p", "0"],
        ["search", "a", "--p", "nan"],
        ["index", ".", "--filter", "Z"],
        ["nonsense"],
    ],
)
def test_wrong_usage_exits_with_2(cli, arguments):
    assert cli(*arguments).status == 2


def test_analyze_shows_tags_rules_and_verdicts(cli):
    shown = cli("analyze", "정보를 검색하는 방법은 날씨").out
    assert "정보/NNG 를/JKO 검색/NNG" in shown
    assert [line.split()[-1] for line in shown.splitlines() if line.startswith("정보검색 ")] == ["kept"]
    assert "N JKO<를> N" in shown
    assert "dropped" in shown


def test_the_other_commands(cli, indexed):
    assert cli("info", "--json").json["documents"] == 2
    assert cli("complete", "ㅈㅂㄱㅅ").out.splitlines()[0] == "정보검색"
    assert "정보검색" in cli("related", "검색").out
    assert "N JKO<를> N" in cli("explain", "정보검색").out
    assert [hit["id"] for hit in cli("similar", "a", "--json").json["hits"]] == ["7"]
    assert cli("rebuild", "--filter", "G").status == 0
    assert cli("info", "--json").json["filter"] == "G"
    assert cli("delete", "7", "absent").out == "Deleted 1 document.\n"
    assert cli("check").out.startswith("OK: 1 document")


def test_excluded_words_need_no_quotes(cli, tmp_path):
    rows = [{"id": n, "text": f"메모 {word}", "n": n} for n, word in enumerate(["iphone", "광고", "기타", "기타"])]
    cli("index", write_jsonl(tmp_path / "rows.jsonl", rows))
    hits = cli("search", "메모", "-iphone", "-n5", "--json", "-광고", "--sort", "-id").json["hits"]
    assert [hit["id"] for hit in hits] == ["3", "2"]
    assert cli("search", "메모", "--limt", 3).status == 2


def test_tables_and_moved_folders_can_be_deleted(cli, tmp_path):
    for name in ("old/a.csv", "old/b.csv", "older/c.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(
            "번호,상품명,브랜드,설명\n1,에어팟,애플,이어폰\n2,갤럭시,삼성,전화기\n", encoding="utf-8"
        )
    assert "duplicate ids" in cli("index", "old/a.csv", "old/b.csv").err
    outcome = cli("index", "old", "older")  # in a folder, each table's rows get ids of their own
    assert "6 documents." in outcome.out
    assert "브랜드" in outcome.err
    assert cli("search", "에어팟", "--json").json["total"] == 3
    assert "Deleted 0" in cli("delete", ".").out
    assert "Deleted 2" in cli("delete", "old/a.csv").out
    (tmp_path / "old").rename(tmp_path / "new")
    assert "Deleted 2" in cli("delete", "old").out
    assert "holds 6 documents" in cli("index", "new").out


def test_learn_never_overwrites_what_is_no_model(cli, tmp_path):
    (tmp_path / "a.txt").write_text("정보 검색", encoding="utf-8")
    assert cli("learn", "a.txt", "-o", "a.txt").status == 1
    assert (tmp_path / "a.txt").read_text(encoding="utf-8") == "정보 검색"


@pytest.mark.parametrize(
    "arguments", [["정보", "검색"], ["rjator", "--json"], ["-n", 1, "정보"], ["정보", "-i", "absent"]]
)
def test_a_plain_search_skips_typer_and_answers_the_same(cli, indexed, arguments):
    assert cli("search", *arguments) == cli("search", *arguments, "--offset", 0)


@pytest.mark.parametrize("arguments", [["정보", "--limit"], ["정보", "-n", "-1"], ["--json"], ["정보", "-n", "x"]])
def test_a_plain_search_that_is_malformed_is_wrong_usage(cli, indexed, arguments):
    assert cli("search", *arguments).status == 2


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_help_is_in_plain_words(cli, command):
    shown = cli(*command.split(), "--help")
    assert (shown.status, shown.out.startswith("Usage: cnsearch")) == (0, True)
    assert re.findall(r"<[a-z]\S*>|\{[A-Z]|\[\[|x>=|None", shown.out) == []
    params = typer.main.get_command(app).commands[command].params if command else ()
    assert [each.name for each in params if not each.help or (each.metavar or each.opts[0]) not in shown.out] == []


def test_a_usage_error_is_in_plain_words(cli):
    failed = cli("search", "정보", "--limit", "many")
    assert (failed.status, "search [OPTIONS] QUERY..." in failed.err, "Input should" in failed.err) == (2, True, False)


def test_the_commands_and_servers_call_only_the_public_interface():
    """Beside it, they share the limits, the handling of paths and input, and the types that public calls return."""
    allowed = {*cnsearch.__all__, "limits", "mcp_server", "Analysis", "Explanation", "MinedPair"}
    allowed |= {"decode", "read_lines", "read_text", "IS_WINDOWS", "expanded", "extended", "real_path"}
    package = ROOT / "cnsearch"
    for path in (
        *package.glob("cli/*.py"),
        *package.glob("server/*.py"),
        package / "mcp_server.py",
        package / "json_forms.py",
    ):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and re.match(
                r"cnsearch(?!\.(cli|server|errors|json_forms))", node.module
            ):
                assert {each.name for each in node.names} <= allowed, path
            if isinstance(node, ast.Attribute) and re.fullmatch("_[a-z].*", node.attr):
                assert ast.unparse(node.value) == "self" or node.attr in ("_replace", "_asdict"), path


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="the system has no device that is always full")
@pytest.mark.parametrize(
    "arguments", [["search", "정보"], ["search", "정보", "--json"], ["complete", "정"], ["--help"]]
)
def test_output_to_a_full_disk_is_one_line_of_error(samples_folder, arguments):
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, "-m", "cnsearch", *arguments, *(["-i", samples_folder] if arguments[1:] else [])]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, encoding="utf-8")
    assert (done.returncode, done.stderr) == (1, "Error: Cannot write the output: No space left on device.\n")


def test_the_options_of_a_result_list(cli, tmp_path):
    rows = [("a", "가민", 5), ("b", "가민", 90), ("c", "무명", 70), ("d", "순토", 1)]
    write_jsonl(tmp_path / "shop.jsonl", [{"id": id, "text": "방수 시계", "brand": b, "sold": n} for id, b, n in rows])
    cli("index", "shop.jsonl")

    def listed(*options):
        return "".join(hit["id"] for hit in cli("search", "시게", "--typos", "--json", *options).json["hits"])

    assert listed("--boost", "sold=0.3", "--collapse", "brand", "--pin", "d") == "dbc"
    assert listed("--boost", "-sold=0.3", "--where", "brand!=무명") == "dab"
    assert listed("--where", '[{"brand": "순토"}, {"sold": {"min": 80}}]') == "bd"
    counted = cli("search", "시계", "--selected", "sold=..10", "--count-by", "sold:10", "--json").json
    assert (counted["total"], counted["counts"]) == (2, {"sold": {"..10": 2, "10..": 2}})
    assert "KEY=WEIGHT" in cli("search", "시계", "--boost", "sold").err
