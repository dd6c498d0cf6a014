"""English compounds, and noun groups. The sentences are model-written."""

import random

import pytest
from conftest import SHARED, found, ids, index_of, needs_shared
from hypothesis import given
from hypothesis import strategies as st

import cnsearch
from cnsearch import Document


def kept(text, **options):
    return {compound.term for compound in cnsearch.analyze(text, **options).compounds if compound.kept}


@pytest.mark.parametrize(("one", "two"), [("information", "retrieval"), ("heat", "transfer"), ("gene", "expression")])
def test_the_spellings_of_an_english_compound_share_a_term(one, two):
    [term] = kept(f"{one} {two}")
    for text in (
        f"{two} of {one}",
        f"an {one}-{two} system",
        f"The {two} of {one} is studied.",
        f"{one} {two}을 배운다",
    ):
        assert term in kept(text), text


def test_no_compound_crosses_a_negation_or_a_clause():
    assert not kept("retrieval without information", filter="G")
    assert not kept("We lost the information. Retrieval failed.", filter="G")


def test_the_compound_outranks_its_nouns_apart():
    index = index_of(
        "Retrieval was slow, and the information was stale.", "The retrieval of information was slow and stale."
    )
    assert ids(index.search("information retrieval")) == ["1", "0"]
    [hit] = index.search("information retrieval", 1)
    assert [hit.text[start:end] for start, end in hit.spans] == ["retrieval of information"]


def test_inflections_meet_and_mixed_text_needs_no_option():
    index = index_of("Engines searched the libraries.", "이 논문은 neural networks를 이용한 정보검색을 다룬다.")
    assert found(index, "+library +searching") == {"0"}
    assert found(index, "+network +정보검색") == {"1"}


def test_irregular_plurals_and_hyphens():
    index = index_of("Mice and children.", "Send an e-mail.")
    assert found(index, "+mouse +child") == {"0"}
    assert found(index, "email") == {"1"}


def test_related_english_compounds_are_spelled_as_words():
    index = index_of("Information retrieval works.", "We study the retrieval of information.", "Try image retrieval!")
    related = index.related("retrieval")
    assert related[0] == "information retrieval"
    assert "image retrieval" in related


def invented_sentences(count):
    """Words that no lexicon has, so that only their contexts tell nouns from verbs."""
    choose = random.Random(1).choice
    nouns, verbs = (
        [f"{start}{end}" for start in "bdfgklmn" for end in ends] for ends in (("orp", "unk"), ("ib", "eg"))
    )
    frames = "the {} will {v} the {} .", "we can {v} a {} of the {} .", "they must {v} it with the {} in a {} ."
    return [choose(frames).format(choose(nouns), choose(nouns), v=choose(verbs)) for _ in range(count)], set(nouns)


@pytest.mark.parametrize("published", [False, True])
def test_bootstrapping_learns_the_nouns_of_an_unknown_vocabulary(published):
    lines, nouns = invented_sentences(900)
    chunking = cnsearch.chunk(lines, pretokenized=True, published=published)
    assert chunking.bootstrapped
    for line, groups in zip(lines, chunking.groups, strict=True):
        marked = [line[start:end] for start, end in groups]
        if published:  # it takes every word that no rule reached for a noun
            marked = [word for word in marked if word in nouns]
        assert marked == [word for word in line.split() if word in nouns]


def test_short_text_falls_back_to_the_shipped_model_and_says_so(cli):
    outcome = cli("chunk", "-", stdin=b"The new search engine is in a small box.\r\n\r\nIt was (quickly) indexed.\r\n")
    assert outcome.out == "The [new search engine] is in a [small box].\n\nIt was (quickly) indexed.\n"
    assert "shipped model" in outcome.err


@given(st.lists(st.text(max_size=40), max_size=3), st.booleans())
def test_groups_are_ordered_spans_of_their_line(lines, pretokenized):
    for line, groups in zip(lines, cnsearch.chunk(lines, pretokenized=pretokenized).groups, strict=True):
        edges = [0, *(edge for group in groups for edge in group), len(line)]
        assert edges == sorted(edges)


def test_learn_adapts_english_and_keeps_the_shipped_korean():
    choose = random.Random(2).choice
    compounds = [("zorp", "blunk"), ("florb", "snarg"), ("glim", "trunt"), ("wug", "dax")]
    frames = "We will see the {0} {1} in a box.", "They can use the {1} of {0} for this.", "It is a {0} or the {1}."
    text = " ".join(choose(frames).format(*choose(compounds)) for _ in range(1200))
    model = cnsearch.learn([Document("a", text)])
    assert (model.report("en")["learned"], model.report("ko")["learned"]) == (True, False)
    assert any(rule.tags == ("N", "PREP<of>", "N") and rule.positions == (2, 0) for rule in model.rules("en"))
    assert "zorp blunk" in kept("the blunk of zorp", model=model, filter="G")


@needs_shared
def test_chunk_f1_on_a_quarter_of_conll_2000():
    from benchmarks.chunking import read_conll

    sentences, gold = read_conll(SHARED / "data/en/conll2000/train.txt.xz")
    lines = [" ".join(words) for words in sentences[:2000]]
    groups = cnsearch.chunk(lines, pretokenized=True).groups
    ours = {
        (number, line.count(" ", 0, start), line.count(" ", 0, end) + 1)
        for number, line in enumerate(lines)
        for start, end in groups[number]
    }
    theirs = {group for group in gold if group[0] < len(lines)}
    assert 2 * len(ours & theirs) / (len(ours) + len(theirs)) >= 0.75
