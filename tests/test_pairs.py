"""Pair mining. The sentences are model-written, but for the paper's own example."""

import csv
import io

import pytest
from conftest import index_of, write_jsonl
from hypothesis import given
from hypothesis import strategies as st

from cnsearch import CnsearchError, Document, mine_pairs
from cnsearch.pairs.bootstrapping import pair_confidence, pattern_confidence
from cnsearch.pairs.names import Names

PAPER = "Paracetamol, 100 mg/kg, inhibited COX-1 in stomach mucosa ex vivo much less effectively than in other tissues."
PRODUCTS = [
    "한빛전자가 새 스마트폰 별빛폰을 출시했다.",
    "누리통신이 최신 스마트폰 구름폰을 출시했다고 밝혔다.",
    "가람정밀이 올해 샛별패드를 출시했다.",
    "다온소프트가 바람노트를 출시한다.",
    "바람노트와 한빛전자는 아무 관계가 없다.",
]
KOREAN = {
    "seeds": [("한빛전자", "별빛폰"), ("누리통신", "구름폰")],
    "left": ["한빛전자", "누리통신", "가람정밀", "다온소프트"],
    "right": ["별빛폰", "구름폰", "샛별패드", "바람노트"],
}


def documents(*texts):
    return [Document(f"d{number}", text) for number, text in enumerate(texts)]


def pairs_of(mining):
    return [(pair.left, pair.right) for pair in mining.pairs]


def test_the_papers_sentence_gives_the_pattern_of_table_1():
    texts = documents(PAPER, "The data suggest that trifluoperazine, 10 μM, inhibits CaMKII.")
    mining = mine_pairs(
        texts, seeds=[("Paracetamol", "COX-1")], left=["paracetamol", "trifluoperazine"], right=["COX-1", "CaMKII"]
    )
    [pair] = mining.pairs
    assert (pair.left, pair.right) == ("trifluoperazine", "CaMKII")
    assert [(each.document, each.sentence) for each in pair.evidence] == [("d1", texts[1].text)]
    assert pair.evidence[0].pattern == "LEFT*, UNIT, inhibit RIGHT*"
    assert (mining.patterns[0].pattern, mining.patterns[0].frequency) == ("LEFT*, UNIT, inhibit RIGHT*", 2)


def test_korean_particles_and_modifiers_are_normalised():
    mining = mine_pairs(documents(*PRODUCTS), **KOREAN)
    assert set(pairs_of(mining)) == {("가람정밀", "샛별패드"), ("다온소프트", "바람노트")}


def test_a_korean_pattern_holds_the_verb_that_follows_both_names():
    others = (
        "가람정밀이 별빛폰을 비판했다.",
        "가람정밀이 구름폰을 출시하지 않았다.",
        "다온소프트는 샛별패드를 올해 출시했다.",
    )
    mining = mine_pairs(documents(*PRODUCTS[:2], *others), **KOREAN)
    assert pairs_of(mining) == [("다온소프트", "샛별패드")]
    assert mining.patterns[0].pattern == "LEFT* 가 RIGHT* 를 출시하"


def test_a_full_stop_inside_a_name_ends_no_sentence():
    texts = documents("Rome is the capital of Italy. St. John's is the capital of Antigua.")
    mining = mine_pairs(texts, seeds=[("Rome", "Italy")], left=["St. John's"], right=["Antigua"])
    assert pairs_of(mining) == [("St. John's", "Antigua")]


def test_equations_1_and_2():
    assert pattern_confidence(3, 1) == 0.75
    assert pair_confidence([(0.5, 1.0), (0.8, 0.5)]) == pytest.approx(1 - 0.5 * 0.6)


def test_a_pattern_that_contradicts_the_seeds_is_trusted_less():
    texts = [f"Drug{n} inhibits Gene{n}." for n in range(4)] + ["Drug0 inhibits Gene0 and Drug0 is near Gene0."]
    texts += [f"Drug{n} is near Gene{n + 5}." for n in range(3)] + ["Drug8 is near Gene9."]
    names = {"left": [f"Drug{n}" for n in range(10)], "right": [f"Gene{n}" for n in range(10)]}
    mining = mine_pairs(documents(*texts), seeds=[(f"Drug{n}", f"Gene{n}") for n in range(3)], iterations=1, **names)
    confidence = {(pair.left, pair.right): pair.confidence for pair in mining.pairs}
    assert pairs_of(mining)[0] == ("Drug3", "Gene3")
    assert confidence["Drug3", "Gene3"] > 2 * confidence["Drug8", "Gene9"]


def test_a_later_iteration_learns_from_the_pairs_that_the_first_found():
    texts = [f"Drug{n} inhibits Gene{n}." for n in range(12)]
    texts += ["Gene10 is blocked by Drug10.", "Gene11 is blocked by Drug11.", "Gene12 is blocked by Drug12."]
    options = {
        "seeds": [(f"Drug{n}", f"Gene{n}") for n in range(10)],
        "left": [f"Drug{n}" for n in range(13)],
        "right": [f"Gene{n}" for n in range(13)],
    }
    assert ("Drug12", "Gene12") not in pairs_of(mine_pairs(documents(*texts), iterations=1, **options))
    mining = mine_pairs(documents(*texts), **options)
    assert ("Drug12", "Gene12") in pairs_of(mining)
    assert mining.iterations == 2


def test_each_name_of_a_list_fills_the_slot_and_a_hyphenated_word_is_no_pair():
    texts = documents("Aspirin inhibits COX.", "Ibuprofen and naproxen inhibit COX.", "Aspirin-COX and heme-COX rose.")
    mining = mine_pairs(texts, seeds=[("aspirin", "COX")], left=["ibuprofen", "naproxen", "heme"], right=["COX"])
    assert pairs_of(mining) == [("ibuprofen", "COX"), ("naproxen", "COX")]


def test_the_longest_name_wins_and_short_ones_keep_their_case():
    names = Names([["NO"], ["nitric oxide", "nitrogen monoxide"]], [["nitric oxide synthase"]])
    found = names.find("Nitric oxide synthase makes nitrogen monoxide (NO), and no nitric oxides.")
    assert [mention.names for mention in found] == [
        (None, "nitric oxide synthase"),
        ("nitric oxide", None),
        ("NO", None),
    ]


@given(st.lists(st.sampled_from([*KOREAN["left"], *KOREAN["right"], *"가를 ,.-ю\t", "5 mg", "the drug", "😀"])))
def test_any_text_gives_pairs_whose_evidence_holds_both_names(pieces):
    for pair in mine_pairs(documents(*PRODUCTS, "".join(pieces)), **KOREAN).pairs:
        assert 0 < pair.confidence <= 1
        assert all(name in each.sentence.replace(" ", "") for each in pair.evidence for name in (pair.left, pair.right))


def test_an_index_is_a_source():
    assert len(mine_pairs(index_of(*PRODUCTS), **KOREAN).pairs) == 2


@pytest.fixture
def files(tmp_path):
    write_jsonl(tmp_path / "news.jsonl", [{"id": f"={n}+1", "text": text} for n, text in enumerate(PRODUCTS)])
    (tmp_path / "seeds.tsv").write_text("한빛전자\t별빛폰\r\n누리통신\t구름폰\r\n", encoding="cp949")
    for side in ("left", "right"):
        (tmp_path / f"{side}.txt").write_text("\n".join(KOREAN[side]), encoding="utf-8-sig")
    return "--seeds", "seeds.tsv", "--left", "left.txt", "--right", "right.txt"


def test_the_command_prints_json_a_table_patterns_and_safe_csv(cli, files):
    listed = cli("pairs", "news.jsonl", *files, "--json").json["pairs"]
    assert {(p["left"], p["right"], *p["documents"]) for p in listed} == {
        ("가람정밀", "샛별패드", "=2+1"),
        ("다온소프트", "바람노트", "=3+1"),
    }
    assert "샛별패드" in cli("pairs", "news.jsonl", *files).out
    assert "LEFT* 가 RIGHT*" in cli("pairs", "news.jsonl", *files, "--patterns").out
    rows = list(csv.DictReader(io.StringIO(cli("pairs", "news.jsonl", *files, "--csv").out.removeprefix("\ufeff"))))
    assert {row["documents"] for row in rows} == {"'=2+1", "'=3+1"}
    cli("index", "news.jsonl", "--index", "news")
    assert cli("pairs", "--index", "news", *files, "--json").json["pairs"] == listed
    assert cli("pairs", "news", *files, "--json").json["pairs"] == listed


@pytest.mark.parametrize("suffix", ["csv", "txt"])
def test_lists_as_spreadsheets_save_them(tmp_path, suffix):
    files = {
        "seeds": ["Launches|", "company|product|note", '"Acme, Inc."|Rocket|first', "||"],
        "left": ["name|", '"Acme, Inc."|', '"Bolt, Ltd."|Bolt'],
        "right": ["1|Rocket", "2|Anvil"],
    }
    for name, lines in files.items():
        text = "\r\n".join(lines).replace("|", "," if suffix == "csv" else "\t")
        (tmp_path / f"{name}.{suffix}").write_text(text, encoding="utf-16", newline="")
    texts = documents("Acme, Inc. sells Rocket.", "Bolt sells Anvil.", "The company sells Anvil. A name sells Anvil.")
    mining = mine_pairs(texts, **{name: tmp_path / f"{name}.{suffix}" for name in files})
    assert (pairs_of(mining), mining.unused_seeds) == ([("Bolt, Ltd.", "Anvil")], ())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("seeds.tsv", "없는회사\t없는제품\n", "None of the 1 seed pairs"),
        ("seeds.tsv", "한빛전자\t별빛폰\n누리통신\n", "seeds.tsv, line 2"),
        ("seeds.tsv", "\n", "no seed pairs"),
        ("seeds.tsv", "별빛폰\t한빛전자\n", "wrong way round"),
        ("left.txt", "\n\n", "left.txt: it holds no names"),
    ],
)
def test_bad_input_names_its_cause(cli, files, tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="utf-8")
    outcome = cli("pairs", "news.jsonl", *files)
    assert outcome.status == 1
    assert message in outcome.err


@pytest.mark.parametrize("change", [{"left": []}, {"seeds": ["ab"]}, {"seeds": [(1, 2)]}, {"right": [None]}])
def test_bad_arguments(change):
    with pytest.raises(CnsearchError):
        mine_pairs(documents(*PRODUCTS), **KOREAN | change)
