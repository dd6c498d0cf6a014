import io
import json
import zipfile
from collections import Counter

import pytest
from conftest import SAMPLES, SHARED, found, index_of, needs_shared, write_jsonl

import cnsearch
from cnsearch import CnsearchError, Document, Model
from cnsearch.learning.counting import complete_compounds, statistics_of
from cnsearch.learning.extraction import algorithm_1, algorithm_2
from cnsearch.learning.handwritten import with_handwritten_rules
from cnsearch.learning.precision import algorithm_3, apply_rules
from cnsearch.model.matching import RuleMatcher
from cnsearch.model.rules import Rule
from cnsearch.model.statistics import Statistics
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import EDGE, Stretch

SEEDS = ["정보 검색", "환경 보호", "기술 개발"]
CORPUS = [
    Document(f"{seed}{n}", "{0}를 {1}하는 사람. {0}의 {1}. {0} {1}. {0}가 없는 {1}. 날씨와 구름.".format(*seed.split()))
    for seed in ("정보 검색", "문서 관리", "자료 분석")
    for n in range(3)
]


def tagged(text):
    morphemes = [language("ko").morpheme(*item.split("/")) for item in text.split()]
    return Stretch(language("ko"), [EDGE, *morphemes, EDGE], [])


def written(text, *seeds):
    found = algorithm_1([tagged(text)], {tuple(seed.split()) for seed in seeds}, reorders=False)
    return sorted(str(Rule(*template)) for template, _ in found)


@pytest.fixture(scope="module")
def model():
    return cnsearch.learn(CORPUS, seeds=["정보 검색", "문서/관리", "자료분석"])


def test_complete_compounds_have_no_noun_beside_them():
    corpus = [tagged("a/NNG b/NNG 의/JKG a/NNG 와/JC a/NNG b/NNG c/NNP 는/JX a/NNG b/NNG c/NNG d/NNG")]
    complete = complete_compounds(corpus)
    assert complete == {("a", "b"): 1, ("a",): 1, ("a", "b", "c"): 1}
    statistics = statistics_of(complete, "")
    assert (statistics.total, statistics.nouns, statistics.compounds) == (6, {"a": 3, "b": 2}, {"ab": 2})


def test_algorithm_1_writes_the_rule_of_figure_3():
    assert written("빨리/MAG 정보/NNG 를/JKO 검색/NNG 하/XSV 는/ETM", "정보 검색") == ["MAG | N JKO<를> N | XSV | 1 3"]


def test_algorithm_1_with_three_nouns():
    rules = written("개인/NNG 정보/NNG 의/JKG 보호/NNG", "개인 정보 보호")
    assert rules == ["# | N N JKG<의> N | # | 1 2 4"]


def test_algorithm_1_stays_in_the_clause_and_in_order():
    assert written("정보/NNG 를/JKO 모으/VV 고/EC 검색/NNG", "정보 검색") == []
    assert written("검색/NNG 정보/NNG", "정보 검색") == []


def test_algorithm_2():
    good, rare, one_seed, negative = (("#", ("N", tag, "N"), "#", (0, 2)) for tag in ("a", "b", "c", "!없"))
    counts = {(good, "x"): 3, (good, "y"): 3, (rare, "x"): 9, (rare, "y"): 2, (one_seed, "x"): 99}
    assert algorithm_2(Counter(counts | {(negative, "x"): 5, (negative, "y"): 5})) == ([Rule(*good)], 1)


def test_the_rule_with_the_closest_context_applies():
    contexts = [("MAG", "XSV"), ("*", "XSV"), ("*", "*")]
    matcher = RuleMatcher([Rule(front, ("N", "N"), rear, (0, 1)) for front, rear in contexts])
    texts = ["잘/MAG a/NNG b/NNG 하/XSV", "a/NNG b/NNG 하/XSV", "잘/MAG a/NNG b/NNG"]
    assert [(c[2].front, c[2].rear) for text in texts for c in matcher.candidates(tagged(text))] == contexts


def test_algorithm_3_worked_by_hand():
    # The rule makes ab, cd and ef. At first only ab has MI above 3 (4 × 1000 / 100 → 5.3), so its precision is 1/3.
    # cd occurs 6 times: its modified frequency is 2, it joins the statistics with MI 4.3, and precision becomes 2/3.
    # ef occurs twice and stays out, at 2/3 and then 4/3. In the end ab gains 2/3, too little, and cd has 6 × 2/3.
    corpus = [tagged(f"{x}/NNG 의/JKG {y}/NNG") for x, y in ["ab", *["cd"] * 6, "ef", "ef"]]
    rules = [Rule("*", ("N", "JKG<의>", "N"), "*", (0, 2)), Rule("*", ("N", "N"), "*", (0, 1))]
    initial = Statistics(1000, dict.fromkeys("abcdef", 10), {"ab": 4}, {}, {})
    scored, statistics, cycles = algorithm_3(rules, apply_rules(rules, corpus), initial, {2: 3.0, 3: 3.0})
    assert cycles == pytest.approx([1 / 3, 2 / 3, 2 / 3])
    assert [rule.precision for rule in scored] == [0.6667]
    assert statistics.compounds == {"ab": 4, "cd": 4}


def test_learning_from_raw_text(model):
    patterns = {" ".join(rule.tags) for rule in model.rules()}
    assert patterns == {"N N", "N JKG<의> N", "N JKO<를> N"}
    assert model.report()["negative_rules"] > 0
    assert "계약해지" in {c.term for c in cnsearch.analyze("계약을 해지하는", model=model).compounds}


def test_seeds_come_from_the_corpus_when_none_is_given():
    assert "N JKG<의> N" in {" ".join(rule.tags) for rule in cnsearch.learn(CORPUS).rules()}


def test_a_model_is_the_same_each_time_and_survives_its_file(model, tmp_path):
    assert cnsearch.learn(CORPUS, seeds=["정보 검색", "문서 관리", "자료 분석"]) == model
    model.save(tmp_path / "m")
    assert Model.load(tmp_path / "m").rules() == model.rules()
    with zipfile.ZipFile(tmp_path / "m") as archive:
        assert all(json.loads(archive.read(name)) for name in archive.namelist())


def test_an_index_keeps_its_own_copy_of_the_model(model, tmp_path):
    model.save(tmp_path / "m")
    index = index_of("정보를 검색하는", model=tmp_path / "m")
    (tmp_path / "m").unlink()
    assert index.info().model == model.digest != Model.default().digest
    assert found(index, "정보검색") == {"0"}


def test_the_shipped_model_is_small_and_learned():
    model = Model.default()
    assert len(bytes(model)) < 10_000_000
    assert len(model.rules()) == model.report()["rules"] > 1000


def test_the_handwritten_patterns_are_among_the_learned_ones():
    learned = {rule.tags for rule in Model.default().rules()}
    general = {rule.tags for rule in with_handwritten_rules(Model.default()).rules() if len(rule.tags) <= 3}
    assert len(general) == 4
    assert general <= learned


def test_damaged_and_newer_models_are_refused(model, tmp_path):
    newer = io.BytesIO()
    with zipfile.ZipFile(newer, "w") as archive:
        archive.writestr("model.json", '{"format": 99}')
    content = bytes(model)
    flipped = content[:200] + bytes([content[200] ^ 1]) + content[201:]
    for data, message in [(content[:-30], "damaged"), (flipped, "damaged"), (newer.getvalue(), "Upgrade")]:
        (tmp_path / "m").write_bytes(data)
        with pytest.raises(CnsearchError, match=message):
            Model.load(tmp_path / "m")


def test_too_little_text_keeps_the_shipped_rules_and_says_so(cli):
    model = cnsearch.learn([Document("a", "정보 검색")])
    assert (model.report()["learned"], model.rules()) == (False, Model.default().rules())
    assert "Too little Korean text" in cli("index", SAMPLES, "--learn").err
    with pytest.raises(CnsearchError, match="no text"):
        cnsearch.learn([])


def test_conllu(tmp_path):
    sentence = "# text\n1\t{0}의\t{0}+의\t_\tNNG+JKG\t_\t0\t_\t_\t_\n2\t{1}\t{1}\t_\tNNG\t_\t0\t_\t_\t_\n\n"
    path = tmp_path / "a.conllu"
    path.write_text("".join(sentence.format(*seed.split()) for seed in SEEDS * 3), encoding="utf-8")
    assert "# | N JKG<의> N | # | 1 3" in map(str, cnsearch.learn(path, seeds=SEEDS).rules())
    path.write_text("# text\n1\t정보\n", encoding="utf-8")
    with pytest.raises(CnsearchError, match=r"a\.conllu, line 2"):
        cnsearch.learn(path)


@needs_shared
def test_published_treebanks():
    tagged_folder = SHARED / "data/ko/tagged"
    assert ("N", "N") in {rule.tags for rule in cnsearch.learn(tagged_folder / "ko_gsd-ud-dev.conllu.xz").rules()}
    with pytest.raises(CnsearchError, match="Sejong"):
        cnsearch.learn(tagged_folder / "ko_kaist-ud-dev.conllu.xz")


def test_the_commands(cli, tmp_path):
    (tmp_path / "seeds.txt").write_bytes("\r\n".join([*SEEDS, "문서 관리"]).encode("cp949"))
    write_jsonl(tmp_path / "corpus.jsonl", [{"text": document.text} for document in CORPUS])
    learned = cli("learn", "corpus.jsonl", "--seeds", "seeds.txt", "--output", "m")
    assert "rules by length" in learned.out
    assert "precision per cycle" in learned.out
    assert "* | N N | * | 1 2" in cli("rules", "--model", "m").out
    assert cli("index", "corpus.jsonl", "--learn").status == 0
    assert cli("info", "--json").json["model"] != Model.default().digest
    (tmp_path / "seeds.txt").write_text("정보 검색\n12345\n", encoding="utf-8")
    failed = cli("learn", SAMPLES, "--seeds", "seeds.txt", "--output", "m")
    assert (failed.status, "seeds.txt, line 2" in failed.err) == (1, True)
