"""The compiled core gives what the naive oracle does, however documents fall into segments and shards."""

import random
import re
import unicodedata
from collections import Counter, namedtuple
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from math import inf

import pytest
from conftest import found, ids, index_of
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from oracle import NOUNS, Note, Oracle, ranked, spelled

from cnsearch import Document, Index, Ranking

NO_EVIDENCE = {"nearness": 0, "lead": 0, "title_share": 0, "whole_word": 0}
UNSHRUNK = [Phase.generate]  # the oracle is too slow for the hundreds of runs that shrinking takes

noun = st.sampled_from(NOUNS)
some_nouns = st.lists(noun, min_size=1, max_size=3).map(tuple)
word = st.tuples(st.just("words"), st.tuples(noun))
phrase = st.tuples(st.just("phrase"), some_nouns, st.sampled_from([None, None, 0, 1, 3]))
prefix = st.tuples(st.just("prefix"), st.sampled_from("사포수양"))
others = st.tuples(st.just("title"), noun) | st.tuples(st.just("filter"), st.just("kind"), st.sampled_from("abc"))
strict = st.tuples(st.sampled_from("+-"), word | prefix) | st.tuples(st.just("-"), phrase | others) | phrase | others
sequences = st.builds(
    lambda plain, rest: ("all", (*plain, *rest)),
    st.lists(st.tuples(st.just("words"), some_nouns), max_size=1),
    st.lists(strict | prefix, min_size=1, max_size=3),
)
trees = st.recursive(
    word | prefix | phrase | others,
    lambda inner: st.tuples(st.sampled_from(["AND", "OR"]), st.tuples(inner, inner)) | st.tuples(st.just("NOT"), inner),
    max_leaves=5,
)


def note_of(number, chance):
    """The commonest noun is in most notes, and the rarest in few, so that the core has postings to skip."""
    words = chance.choices(NOUNS, [60, 30, 15, 8, 4, 2, 1, 0.3], k=chance.choice([1, 2, 4, 8, 24]))
    metadata = {"kind": chance.choice("abc")} | ({"n": chance.randrange(40)} if chance.random() < 0.8 else {})
    cut = chance.choice([0, 0, 1, 2])
    return Note(f"{chance.random():.4f}-{number}", tuple(words[cut:]), tuple(words[:cut]), metadata)


def document_of(note):
    text, title = ("".join(f"{word}. " for word in words) for words in (note.text, note.title))
    return Document(note.id, text, title=title, metadata=note.metadata)


class Corpus(namedtuple("Corpus", "index notes")):
    def __repr__(self):
        return f"<{len(self.notes)} notes>"

    def _repr_pretty_(self, printer, cycle):
        printer.text(repr(self))


@pytest.fixture(scope="module", params=[None, 3], ids=["segments", "shards"])
def corpus(request, tmp_path_factory):
    chance = random.Random(0)
    notes = [note_of(number, chance) for number in range(400 if request.param else 2700)]
    with Index.create(tmp_path_factory.mktemp("core"), shards=request.param) as index:
        for part in (notes[:-150], notes[-150:]):
            index.add(map(document_of, part))
        index.delete([note.id for note in notes[::9]])
        assert index.info(count_terms=False).segments > 1
        yield Corpus(index, [note for number, note in enumerate(notes) if number % 9])


def assert_ranks(index, query, expected, limit, **options):
    """The core counts a term's share of nearness in millionths."""
    results = index.search(query, limit, syntax=True, **options)
    assert results.total == len(expected)
    assert [hit.score for hit in results] == pytest.approx(sorted(expected.values(), reverse=True)[:limit], abs=1e-6)
    assert [hit.score for hit in results] == pytest.approx([expected[hit.id] for hit in results], abs=1e-6)
    assert results == index.search(query, len(expected), syntax=True, **options)[:limit]


@settings(max_examples=70, phases=UNSHRUNK)
@given(
    sequences | trees,
    st.sampled_from([2, 2, 2, 1, 3.5, 9, inf]),
    st.sampled_from(["saturating", "saturating", "atn.ntc"]),
    st.sampled_from([1, 10, 300]),
)
def test_any_query_has_the_oracles_hits_and_scores(corpus, node, p, weights, limit):
    index, notes = corpus
    ranking = Ranking(p=p, weights=weights, fields=NO_EVIDENCE)
    assert_ranks(index, spelled(node), Oracle(notes, p, weights).scores(node), limit, ranking=ranking)


@settings(max_examples=25, phases=UNSHRUNK)
@given(st.lists(noun, min_size=1, max_size=5).map(tuple), st.sampled_from([None, "a"]), st.sampled_from([3, 40]))
def test_plain_words_have_the_oracles_evidence(corpus, words, kind, limit):
    (index, notes), node = corpus, ("words", words)
    oracle, where = Oracle(notes, whole_words=True), kind and {"kind": kind}
    expected = oracle.with_evidence(words, oracle.scores(node, lambda note: kind in (None, note.metadata["kind"])))
    assert_ranks(index, spelled(node), expected, limit, where=where)


@settings(max_examples=25, phases=UNSHRUNK)
@given(some_nouns, st.sampled_from([["n"], ["-n"], ["kind"], ["-kind", "n"]]), st.sampled_from([1, 12, 200]))
def test_sorting_and_counting_follow_the_oracle(corpus, words, sort, limit):
    (index, notes), node = corpus, ("words", words)
    oracle, metadata = Oracle(notes, whole_words=True), {note.id: note.metadata for note in notes}
    expected = ranked(oracle.with_evidence(words, oracle.scores(node)))
    for key, is_reversed in ((key.lstrip("-"), key[0] == "-") for key in reversed(sort)):
        valued = sorted(
            (n for n in expected if key in metadata[n]), key=lambda n: metadata[n][key], reverse=is_reversed
        )
        expected = valued + [name for name in expected if key not in metadata[name]]
    results = index.search(spelled(node), limit, sort=sort, count_by="n")
    assert ids(results) == expected[:limit]
    assert results.counts["n"] == Counter(str(metadata[name]["n"]) for name in expected if "n" in metadata[name])


@settings(max_examples=25, phases=UNSHRUNK)
@given(st.lists(st.sampled_from([*NOUNS, "호박"]), min_size=1, max_size=4, unique=True), st.sampled_from([0.3, 0.6, 1]))
def test_coverage_follows_the_oracle(corpus, words, least):
    (index, notes), oracle = corpus, Oracle(corpus.notes)
    expected = {note.id: (oracle.coverage(words, note), note.words("noun")) for note in notes}
    results = index.search(spelled(("words", words)), 40, min_coverage=least)
    assert results.total == sum(coverage >= least - 1e-9 for coverage, _ in expected.values())
    assert results.unmatched == tuple(word for word in words if not oracle.containing("noun", word))
    for hit in results:
        assert least - 1e-9 <= hit.coverage == pytest.approx(expected[hit.id][0])
        assert hit.missing == tuple(word for word in words if word not in expected[hit.id][1])


@settings(max_examples=25, phases=UNSHRUNK)
@given(some_nouns, prefix)
def test_every_match_is_lit_and_the_snippet_is_part_of_the_text(corpus, words, start):
    for hit in corpus.index.search(f"{spelled(('words', words))} {spelled(start)}", 5, offset=18, syntax=True):
        lit = [match.span() for match in re.finditer(r"\w+", hit.text) if match[0].startswith((*words, start[1]))]
        assert list(hit.spans) == lit
        first, end = hit.snippet_start, hit.snippet_start + len(hit.snippet)
        assert hit.snippet == hit.text[first:end]
        assert list(hit.snippet_spans) == [(a - first, b - first) for a, b in lit if first <= a < end]
        assert bool(hit.snippet_spans) == bool(lit)


def test_threads_share_an_index_and_its_results(corpus):
    queries = [f'{a} "{b} {c}"~2' for a in NOUNS[:3] for b in NOUNS[:3] for c in NOUNS[:3]]
    with Index.open(corpus.index._folder.path) as fresh, ThreadPoolExecutor(4) as threads:
        pages = list(threads.map(fresh.search, queries))
        answers = list(threads.map(lambda page: page.to_json(), [page for page in pages for _ in range(3)]))
    assert answers[::3] == answers[2::3] == [corpus.index.search(query).to_json() for query in queries]


WORDS = ["그", "후", "리그", "후반", "수", "할", "헌법", "ab", "x"]
SPELLINGS = {"憲法": "헌법", unicodedata.normalize("NFD", "후반"): "후반"}
pieces = st.tuples(st.sampled_from([*WORDS, *SPELLINGS]), st.sampled_from([" ", " ", ", ", " (", ".\n\n"]))
texts = st.lists(pieces.map("".join), max_size=12).map("".join)


def places_of(text, word):
    """The number of each word of a text that has these letters, and where they are. Latin words match only whole."""
    places, before = [], 0
    for number, each in enumerate(SPELLINGS.get(each, each) for each in re.findall(r"\w+", text)):
        starts = [0] * (each == word) if word.isascii() else [m.start() for m in re.finditer(f"(?={word})", each)]
        places += [(number, range(before + start, before + start + len(word))) for start in starts]
        before += len(each)
    return places


def stands_in(text, words, slop, chosen=()):
    if len(chosen) < len(words):
        free = (p for p in places_of(text, words[len(chosen)]) if all(set(p[1]).isdisjoint(c[1]) for c in chosen))
        return any(stands_in(text, words, slop, (*chosen, place)) for place in free)
    moved = [number - at for at, (number, _) in enumerate(chosen)]
    in_a_row = all(a[1].stop == b[1].start for a, b in pairwise(chosen))
    return in_a_row or (slop is not None and max(moved) - min(moved) <= slop)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(texts, texts), min_size=1, max_size=6),
    st.lists(st.tuples(st.lists(st.sampled_from(WORDS), min_size=1, max_size=3), st.none() | st.integers(0, 3))),
)
@example([("리그 후 ", ""), ("리그 후 그 ", "")], [(["그", "리그"], 3)])
def test_phrases_stand_where_a_scan_of_the_text_finds_them(documents, queries):
    index = index_of(*(Document(str(n), text, title=title) for n, (text, title) in enumerate(documents)))
    for words, slop in queries:
        query = f'"{" ".join(words)}"' + ("" if slop is None else f"~{slop}")
        for key, parts in (("", slice(2)), ("title:", slice(1, 2))):
            expected = {n for n, each in enumerate(documents) if any(stands_in(t, words, slop) for t in each[parts])}
            assert found(index, key + query, syntax=True) == set(map(str, expected)), key + query
