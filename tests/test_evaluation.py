import pytest
import pytrec_eval
from conftest import SHARED, needs_shared, write_jsonl
from hypothesis import given, settings
from hypothesis import strategies as st

from cnsearch.evaluation.metrics import MEASURES

TREC_NAMES = {
    "recall": "set_recall",
    "11pt_avg_precision": "11pt_avg",
    "p@10": "P_10",
    "ndcg@10": "ndcg_cut_10",
    "map": "map",
}
names = st.integers(0, 40).map(str)


@settings(max_examples=200)
@given(st.lists(names, min_size=1, unique=True), st.dictionaries(names, st.integers(0, 3)))
def test_measures_agree_with_trec_eval(ranking, grades):
    grades |= {"7": 1}
    run = {"q": {document: -float(rank) for rank, document in enumerate(ranking)}}
    expected = pytrec_eval.RelevanceEvaluator({"q": grades}, set(TREC_NAMES.values())).evaluate(run)["q"]
    assert {name: measure(ranking, grades) for name, measure in MEASURES.items()} == pytest.approx(
        {name: expected[trec] for name, trec in TREC_NAMES.items()}
    )


@pytest.fixture
def collection(tmp_path):
    write_jsonl(
        tmp_path / "corpus.jsonl", [{"_id": "a b", "text": "정보를 검색한다"}, {"_id": "c", "text": "날씨 정보"}]
    )
    write_jsonl(tmp_path / "queries.jsonl", [{"_id": "1", "text": "정보검색"}, {"_id": "2", "text": "우주"}])
    (tmp_path / "qrels.tsv").write_text("query-id\tcorpus-id\tscore\n1\ta b\t1\n2\tc\t1\n", encoding="utf-16")
    return tmp_path


def test_eval_counts_a_query_without_hits_as_zero(cli, collection):
    figures = cli("eval", collection, "--json", "--run", "run.txt").json
    assert (figures["ndcg@10"], figures["map"], figures["recall"], figures["p@10"]) == (0.5, 0.5, 0.5, 0.05)
    assert figures["index_terms"]["compound"] == 2
    assert (collection / "run.txt").read_text(encoding="utf-8").startswith("1 Q0 a%20b 1 0.")


def test_eval_takes_the_options_of_an_index(cli, collection):
    (collection / "synonyms.txt").write_text("우주, 날씨", encoding="utf-8")
    assert cli("eval", collection, "--json", "--synonyms", "synonyms.txt").json["ndcg@10"] == 1
    assert cli("eval", collection, "--synonyms", "synonyms.txt", "--index", "any").status == 2


def test_eval_measures_ones_own_index_with_files_named_by_their_tails(cli, collection):
    (collection / "corpus.jsonl").unlink()
    (collection / "files").mkdir()
    (collection / "files/guide.txt").write_text("정보를 검색한다", encoding="utf-8")
    (collection / "qrels.tsv").write_text("1\tguide.txt\t1\n2\tgone.txt\t1\n", encoding="utf-8")
    cli("index", "files", "--index", "own")
    measured = cli("eval", collection, "--index", "own", "--json")
    assert (measured.json["documents"], measured.json["ndcg@10"]) == (1, 0.5)
    assert "lacks 1 relevant document, such as gone.txt" in measured.err


def test_a_malformed_judgment_has_its_line(cli, collection):
    (collection / "qrels.tsv").write_text("1\tc\t1\n2\tc\tyes\n", encoding="utf-8")
    failed = cli("eval", collection)
    assert (failed.status, "qrels.tsv, line 2" in failed.err) == (1, True)


@needs_shared
def test_autorag_beats_nori(cli):
    assert cli("eval", SHARED / "data/ko/autorag", "--json").json["ndcg@10"] > 0.9274
