"""The compiled steps of the analysis give what plain, slow readings of their rules give."""

import re
from functools import cache

import pytest
from conftest import SAMPLES, index_of
from hypothesis import given, settings
from hypothesis import strategies as st

import cnsearch
from cnsearch import Document, Model
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.tagging.english_words import TOKEN
from cnsearch.text.normalize import normalize

any_text = st.text("가나다의힣뷁ab1 .\n😀漢\u1100\u1161\u0301㈜\ud800\uffff", max_size=60) | st.text(max_size=30)
ODD_WORDS = ["정보", "검색", "시스템", "제외", "암", "세포", "률", "꺼져요", "c++", "wi-fi", "1,698", "cell line", "ア"]


@cache
def sample_words():
    return sorted({word for document in cnsearch.read(SAMPLES) for word in document.text.split()})


@st.composite
def prose(draw):
    """Real words in any order, with runs of nouns, marks and other scripts between them."""
    chance = draw(st.randoms(use_true_random=False))
    words = (chance.choice(chance.choice([sample_words(), ODD_WORDS])) for _ in range(30))
    return normalize("".join(word + chance.choice([" ", " ", ""]) for word in words))


@cache
def analyzer(name="H"):
    return Analyzer(Recipe(Model.default(), name))


@cache
def rules_by_tags(code):
    rules = {}
    for rule in Model.default().rules(code):
        rules.setdefault(rule.tags, []).append(rule)
    return rules


def naive_candidates(stretch):
    """Section 5.1: every sub-string that a rule has, and for each way to join it the rule with the closest context."""
    morphemes = stretch.morphemes
    for start in range(1, len(morphemes)):
        for end in range(start + 2, len(morphemes)):
            first, *inner, _ = inside = morphemes[start:end]
            if any(each.is_negative for each in inner) or (first.is_negative and not inside[1].is_noun):
                continue
            front, rear = morphemes[start - 1].context, morphemes[end].context
            rules = rules_by_tags(stretch.language.code).get(tuple(each.symbol for each in inside), ())
            fitting = [rule for rule in rules if rule.front in (front, "*") and rule.rear in (rear, "*")]
            fitting.sort(key=lambda rule: (rule.rear != "*", rule.front != "*"))
            yield from ((start, rule) for rule in {rule.positions: rule for rule in fitting}.values())


@given(prose())
def test_rules_match_where_a_scan_finds_them(text):
    for stretch in analyzer().tagger.stretches(text):
        matched = [(start, rule) for _, _, rule, start in analyzer().candidates(stretch)]
        assert sorted(matched, key=str) == sorted(naive_candidates(stretch), key=str)


@pytest.mark.parametrize("name", "HGAE")
@settings(max_examples=30)
@given(prose())
def test_the_stream_has_the_compounds_that_the_filter_keeps(name, text):
    indexed = [(t.term, t.start, t.end) for t in analyzer(name).tokens(text) if t.field == "compound"]
    assert indexed == [(c.term, c.start, c.end) for c in cnsearch.analyze(text, filter=name).compounds if c.kept]


@given(prose())
def test_a_line_of_mecabs_means_the_same_from_the_cache(text):
    tagger = Analyzer(Recipe(Model.default())).tagger if len(text) % 5 == 0 else analyzer().tagger
    readings = [[(each.morphemes, each.spans) for each in tagger.stretches(text)] for _ in range(5)]
    assert readings == [[(each.morphemes, each.spans) for each in analyzer("G").tagger.stretches(text)]] * 5


@given(st.lists(st.sampled_from(["Dr.", "cat", "n't", "'s", "e.g.", "1,5", "é", "[", ",", " ", " ", "\n", "\t"])))
def test_english_is_cut_as_its_pattern_says(parts):
    text = "".join(parts)
    [stretch] = analyzer().tagger.stretches(text)
    assert stretch.spans[1:-1] == [match.span() for match in TOKEN.finditer(text)]


@given(st.text("가나다ア ,", max_size=20))
def test_bigrams_lie_within_words(text):
    runs = re.findall(r"\w+", text)
    grams = [token.term for token in analyzer().tokens(text) if token.field == "gram" and token.source is None]
    expected = [run[at : at + 2] for run in runs for at in range(max(len(run) - 1, 1))]
    assert grams[: len(expected)] == expected


@given(any_text, st.integers(0, 70), st.integers(0, 70))
def test_any_part_of_any_text_is_stored_exactly(text, start, size):
    index = index_of(Document("a", text))
    assert index.get("a").text == text
    assert index._current().segments[0].segment.text(0, start, start + size) == text[start : start + size]
