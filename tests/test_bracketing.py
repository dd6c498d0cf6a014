"""Bracketing, and the terminologies that it reads. All samples are model-written."""

import pytest
from conftest import write_jsonl
from hypothesis import given
from hypothesis import strategies as st

import cnsearch
from cnsearch import CnsearchError, bracket
from cnsearch.bracketing.methods import METHODS, greedy_bracket_4nc
from cnsearch.bracketing.trees import best_tree, spelled

NAMES = ["cell line", "cell line", "mouse cell line", "cancer cell", "line", "cell", "cancer"]


def write(path, *lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def test_frequency_and_adjacency_by_hand(tmp_path):
    # f(oak tree) = 3 of f(tree) = 8, and f(tree house) = 2 of f(house) = 2.
    names = write(tmp_path / "names.txt", *["oak tree"] * 3, "tree house", "red tree house", *["tree"] * 3)
    trees = {m: bracket("oak tree house", terminology=names, method=m)[0] for m in METHODS}
    assert trees["frequency"] == trees["left"] == "((oak tree) house)"
    assert trees["frequency-unique"] == trees["adjacency"] == "(oak (tree house))"


def test_jaccard_by_hand(tmp_path):
    # Left: J(a,b) + J(ab,c) = 1/5 + 0. Right: J(b,c) + J(a,bc) = 2/3 + 0.
    names = write(tmp_path / "names.txt", "oak tree", "oak", "oak", "tree house", "house tree")
    assert bracket("oak tree house", terminology=names, method="jaccard") == ["(oak (tree house))"]


@pytest.mark.parametrize(
    ("counts", "tree"),
    [
        ({"ab": 9, "abc": 4, "cd": 6}, "(((a b) c) d)"),  # log2(3) × 4 > 6
        ({"ab": 9, "abc": 3, "cd": 6}, "((a b) (c d))"),
        ({"bc": 9, "abc": 3, "bcd": 2}, "((a (b c)) d)"),
        ({"bc": 9, "abc": 2, "bcd": 3}, "(a ((b c) d))"),
        ({"cd": 9, "bcd": 4, "ab": 6}, "(a (b (c d)))"),
        ({"cd": 9, "bcd": 3, "ab": 6}, "((a b) (c d))"),
    ],
)
def test_the_greedy_algorithm_for_four_nouns(counts, tree):
    assert spelled(greedy_bracket_4nc(lambda start, end: counts.get("abcd"[start:end], 0)), "abcd") == tree


@given(st.integers(1, 6), st.randoms())
def test_dynamic_programming_finds_the_best_of_all_trees(count, random):
    places = range(count + 1)
    score = {(a, cut, b): random.randrange(9) for a in places for cut in places for b in places}

    def totals(start, end):
        if end - start == 1:
            return {start: 0}
        return {
            (left, right): one + two + score[start, cut, end]
            for cut in range(start + 1, end)
            for left, one in totals(start, cut).items()
            for right, two in totals(cut, end).items()
        }

    assert totals(0, count)[best_tree(count, lambda *node: score[node])] == max(totals(0, count).values())


CONCEPTS = [
    ("1", "skin", "The outer covering of the body.", []),
    ("2", "bone", "Hard tissue of the skeleton.", ["4"]),
    ("3", "marrow", "Soft tissue inside the skeleton.", ["4"]),
    ("4", "tissue", "A group of cells.", []),
]


def terminology(folder, kind):
    if kind == "jsonl":
        keys = "id", "label", "definition", "parents"
        return write_jsonl(folder / "t.jsonl", [dict(zip(keys, row, strict=True)) for row in CONCEPTS])
    if kind == "obo":
        terms = (
            f'[Term]\nid: {id}\nname: {name}\ndef: "{text}" []' + "".join(f"\nis_a: {p} ! x" for p in parents)
            for id, name, text, parents in CONCEPTS
        )
        return write(folder / "t.obo", "format-version: 1.2", *terms)
    write(folder / "MRDEF.RRF", *(f"{id}|||||{text}|||" for id, _, text, _ in CONCEPTS))
    write(folder / "MRREL.RRF", *(f"{id}|||PAR|{p}{'|' * 12}" for id, _, _, parents in CONCEPTS for p in parents))
    return write(folder / "MRCONSO.RRF", *(f"{id}|ENG{'|' * 13}{name}||||" for id, name, _, _ in CONCEPTS))


@pytest.mark.parametrize("kind", ["obo", "jsonl", "rrf"])
@pytest.mark.parametrize("method", ["definitions", "path"])
def test_each_terminology_format_gives_definitions_and_paths(tmp_path, kind, method):
    assert bracket("skin bone marrow", terminology=terminology(tmp_path, kind), method=method) == [
        "(skin (bone marrow))"
    ]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.obo", "[Term]\nnot a tag"),
        ("t.obo", "[Term]\ndef: no quotes"),
        ("t.jsonl", '{"label": "a"}\n{"label": 5}'),
        ("MRCONSO.RRF", f"1|ENG{'|' * 13}a||||\n2|ENG|b"),
    ],
)
def test_a_malformed_terminology_gets_file_and_line(cli, tmp_path, name, content):
    outcome = cli("bracket", "a b c", "--terminology", write(tmp_path / name, content))
    assert outcome.status == 1
    assert f"{name}, line 2" in outcome.err


def test_the_command_prints_a_tree_a_line(cli, tmp_path):
    corpus = write(tmp_path / "text.txt", "A cell line grew. Cell lines differ. The cancer cell died.")
    outcome = cli("bracket", "cancer cell line", "Cancer Cell apoptosis", "cell", "--corpus", corpus)
    assert outcome.out == "(cancer (cell line))\n((Cancer Cell) apoptosis)\ncell\n"
    assert cli("bracket", "a b c", "--method", "best").status == 2


def test_the_vote_follows_the_majority(tmp_path):
    assert bracket("cancer cell line", terminology=write(tmp_path / "n.txt", *NAMES), method="vote") == [
        "(cancer (cell line))"
    ]


def test_with_no_knowledge_the_shipped_counts_decide_in_both_languages():
    assert bracket(["mouse cell line", "국내자동차산업"]) == ["(mouse (cell line))", "(국내 (자동차 산업))"]
    with pytest.raises(CnsearchError, match="needs a corpus"):
        bracket("a b c", method="jaccard")


def test_the_analyzer_joins_only_nouns_that_the_bracketing_relates():
    analysis = cnsearch.analyze("정보 검색 대회", filter="G")
    assert analysis.bracketings == ("((정보 검색) 대회)",)
    assert {c.term for c in analysis.compounds if c.bracketed_out} == {"정보대회"}
    assert {c.term for c in analysis.compounds if c.kept} == {"정보검색", "검색대회", "정보검색대회"}
