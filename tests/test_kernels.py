"""Each compiled kernel gives exactly what its reference does, and the references give what they promise."""

import importlib
import importlib.util
import os
import pickle
import subprocess
import sys
from collections import Counter
from functools import cache

import numpy as np
import pytest
from conftest import SAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

import cnsearch
from cnsearch import compiled
from cnsearch.analysis import stream
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.filters import FILTERS
from cnsearch.kernels.counts import counts
from cnsearch.kernels.layout import WHOLE_BIT
from cnsearch.storage import alphabet, collector
from cnsearch.tagging import korean
from cnsearch.tagging.lines import Lines
from cnsearch.text.letters import WIDTHS
from cnsearch.text.normalize import normalize

needs_compiled = pytest.mark.skipif(compiled.kernels() != "compiled", reason="the kernels are not compiled")
texts = st.text("가나다의힣뷁ab1 .\n😀漢\u1100\u1161\u0301㈜\ud800\uffff", max_size=60) | st.text(max_size=30)
seeds = st.integers(0, 2**32)


@cache
def reference(name, package="kernels"):
    spec = importlib.util.spec_from_file_location(name, compiled.PACKAGE / package / f"{name}.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def plain(value):
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tolist()
    return list(map(plain, value)) if isinstance(value, tuple) else value


def both(name, *arguments):
    """The reference's result, once the kernel in use has given the same."""
    module, function = name.split(".")
    expected = getattr(reference(module), function)(*arguments)
    assert plain(getattr(importlib.import_module(f"cnsearch.kernels.{module}"), function)(*arguments)) == plain(
        expected
    )
    return expected


def segment(seed):
    """Random keys and occurrences, and what they are inverted to."""
    random = np.random.default_rng(seed)
    count = int(random.choice([1, 2, 7, 300, 5000, 65536]))
    words = [
        "".join(random.choice(list("가나뷁a😀"), random.choice([1, 2, 3, 5, 30]))) for _ in range(random.integers(150))
    ]
    keys = sorted(set(alphabet.term_keys(random.integers(2, size=len(words)).tolist(), words)))
    widths = random.integers(0, 27, count).astype(np.uint8)
    size = int(random.choice([0, 5, 400, 6000])) * bool(keys)
    owners = np.sort(random.integers(count, size=size))
    terms = (random.random(size) ** 3 * len(keys)).astype(int)
    letters = np.choose(terms % 3, [random.integers(1, 100, size), 2, 0]) | (random.random(size) < 0.3) * WHOLE_BIT
    found = np.column_stack((terms, owners, random.integers(1 << widths[owners].astype(int)), letters)).astype(np.int32)
    results = []
    for module in (reference("inversion"), importlib.import_module("cnsearch.kernels.inversion")):
        lengths, peaks = np.zeros((2, 2, count), np.uint32)
        results.append((*module.invert(keys, found, widths, lengths, peaks), lengths, peaks))
    assert plain(results[0]) == plain(results[1])
    dictionary, data, lengths, _ = results[0]
    found[terms % 3 == 2, 2] = 0  # terms without letters keep no positions
    return random, keys, found, widths, dictionary, np.append(data, np.zeros(8, np.uint8)), lengths


@given(texts)
def test_the_alphabet_round_trips(text):
    code = both("alphabet.encode", text, alphabet.RANKS)
    assert both("alphabet.decode", code, alphabet._CHARACTERS) == text
    keys = both("alphabet.encode_keys", [3, 0], [text, ""], alphabet.RANKS, 5)
    assert [(key[0], alphabet.key_term(key)) for key in keys] == [(3, text[:5]), (0, "")]


@given(texts, st.lists(st.integers(0, 70), unique=True))
def test_letters(text, cuts):
    cuts.sort()
    inside = [cut for cut in cuts if cut <= len(text)]
    counts = both("letters.positions", text, inside, WIDTHS)
    assert counts == [sum(WIDTHS[min(ord(c), len(WIDTHS) - 1)] % 128 for c in text[:cut]) for cut in inside]
    both("letters.offsets", text, list(zip(cuts[::2], cuts[1::2], strict=False)), WIDTHS)


@given(st.lists(st.binary(max_size=2).map(b"01234567".__add__) | st.binary(max_size=9), max_size=200))
def test_ranking_keys(keys):
    distinct, ranks = both("inversion.ranked", keys)
    assert (distinct, [distinct[rank] for rank in ranks]) == (sorted(set(keys)), keys)


@given(st.lists(st.tuples(st.floats(0.5, 99), texts)), texts)
def test_counts(groups, other):
    expected, table = reference("counts").counts(groups), counts(groups)
    assert dict(table) == dict(pickle.loads(pickle.dumps(table))) == expected
    assert (len(table), other in table, table.get(other, 7)) == (
        len(expected),
        other in expected,
        expected.get(other, 7),
    )


@cache
def sample_words():
    return sorted({word for document in cnsearch.read(SAMPLES) for word in document.text.split()})


@st.composite
def prose(draw):
    """Real words in any order, with runs of nouns, marks and other scripts between them."""
    random = np.random.default_rng(draw(seeds))
    words = sample_words()
    odd = [
        "정보",
        "검색",
        "시스템",
        "제외",
        "암",
        "세포",
        "률",
        "적",
        "꺼져요",
        "c++",
        "wi-fi",
        "1,698",
        "A7",
        "ア",
        draw(texts),
    ]
    pools = [(words, odd)[pick] for pick in random.integers(2, size=60)]
    return normalize("".join(pool[random.integers(len(pool))] + random.choice([" ", " ", ""]) for pool in pools))


@given(prose())
def test_reading_mecabs_lines(text):
    read = korean._Lexicon({}).read
    expected = reference("lines", "tagging").Lines(read).placed(korean._mecab(text), text)
    lines = Lines(read)
    assert [lines.placed(korean._mecab(text), text) for _ in range(5)] == [expected] * 5


@settings(max_examples=200)
@given(prose(), st.sampled_from(["indexed", "indexed", "sure", "all"]), st.sampled_from("HHHGAE"), st.booleans())
def test_the_stream_and_what_is_collected_of_it(text, which, name, bracketing):
    analyzer, results = default_analyzer(), []
    for streaming, collecting in (
        (reference("stream", "analysis"), reference("collector", "storage")),
        (stream, collector),
    ):
        tokens, gathered = streaming.Tokens(text.lower()), collecting.Collector()
        for stretch in analyzer.tagger.stretches(text):
            chooser = streaming.Chooser(analyzer.criteria[stretch.language.code], FILTERS[name], bracketing)
            tokens.add_stretch(stretch, chooser, which)
        tokens.extend([("word", "가" * size, 0, 1, True, None) for size in (40, 41)])
        gathered.add(tokens, text, [0, 1, 2, 3], 0, 5, 90)
        gathered.add(tokens, text, [4, 255, 4, 5], 1, 0, 999)
        keys, found = gathered.collected()
        results.append((list(tokens), [(keys[term], *rest) for term, *rest in found.tolist()]))
    assert results[0] == results[1]


@cache
def default_analyzer():
    return Analyzer(Recipe(cnsearch.Model.default()))


@given(seeds)
def test_postings_give_back_what_was_inverted(seed):
    random, keys, found, widths, dictionary, data, _ = segment(seed)
    entries = both("dictionary.find", dictionary, [*keys, b"\0", b"\1\xfe\1", b"\xff"])
    documents, frequencies, bounds = both("postings.decode", data, entries, len(widths))
    terms = np.repeat(np.arange(len(entries)), np.diff(bounds))
    decoded = dict(zip(zip(terms.tolist(), documents.tolist(), strict=True), frequencies.tolist(), strict=True))
    assert decoded == Counter(map(tuple, found[:, :2].tolist()))

    wanted = np.flatnonzero(random.random(len(widths)) < random.choice([0.02, 0.5, 1])).astype(np.int64)
    stands = both("postings.occurrences", data, entries, widths, wanted).copy()
    stands[:, 1] = wanted[stands[:, 1]]
    expected = found[np.isin(found[:, 1], wanted)] % WHOLE_BIT
    assert sorted(stands.tolist()) == sorted(expected.tolist())

    places = np.unique((found[:, 1].astype(np.int64) << 32) + found[:, 2] - random.integers(3, size=len(found)))
    places = places[(places & 0xFFFFFFFF) < 1 << 30]
    own = {(owner << 32) + position for term, owner, position, _ in found.tolist() if term < 3}
    confirmed = both("postings.confirm", data, entries[:3], widths, places, 1)
    assert confirmed.tolist() == [place + 1 in own for place in places.tolist()]


@given(seeds, st.text("가나뷁a😀", max_size=2), st.booleans(), st.sampled_from([0, 1, 3, 999]))
def test_ranges_and_patterns_of_the_dictionary(seed, text, at_end, limit):
    random, keys, found, _, dictionary, _, _ = segment(seed)
    low, high = sorted(alphabet.term_keys(random.integers(2, size=2).tolist(), ["가", random.choice(["나a", "😀"])]))
    present = [keys[term] for term in np.unique(found[:, 0])]
    both("dictionary.seek", dictionary, low)
    assert both("dictionary.between", dictionary, low, high)[0] == [key for key in present if low <= key < high]
    both("dictionary.listing", dictionary, low, high, b"\r\n")

    ranges = [("가", "나") if each == "가" else (each, each) for each in text]
    pattern = np.array(list(map(alphabet.rank_ranges, ranges)), np.int64).reshape(-1, 3, 2)
    fitting = []
    for term in np.unique(found[found[:, 3] >= WHOLE_BIT, 0]):
        word = alphabet.key_term(keys[term])
        part = word[len(word) - len(text) :] if at_end else word
        if len(word) >= 2 and all(a <= c <= b for c, (a, b) in zip(part, ranges, strict=False)):
            fitting.append((len(set(found[found[:, 0] == term, 1])), keys[term]))
    best = both("dictionary.commonest", dictionary, b"", b"\xff", pattern, at_end, 2, limit)
    assert sorted(best) == sorted(sorted(fitting, key=lambda row: (-row[0], row[1]))[:limit])


@settings(max_examples=150)
@given(seeds, st.booleans(), st.sampled_from([0, 1, 10, 100, 10**20]))
def test_scoring(seed, everything, depth):
    random, keys, _, widths, dictionary, data, lengths = segment(seed)
    entries = both("dictionary.find", dictionary, keys)
    postings = both("postings.decode", data, entries, len(widths))
    rows = random.integers(max(len(keys), 1), size=6 * bool(keys))
    terms = np.column_stack((rows, rows % 2, random.random((len(rows), 3)) + 0.1, rows + 2.5))
    allowed = None if seed % 2 else random.random(len(widths)) < 0.5
    numbers, sums, total = both("scoring.best", postings, terms, lengths, allowed, everything, depth)
    every, all_sums, _ = both("scoring.best", postings, terms, lengths, allowed, everything, len(widths))
    assert (len(every), sorted(sums)[::-1][:depth]) == (total, sorted(all_sums)[::-1][:depth])
    assert set(numbers) <= set(every)
    for chosen in (rows[:2].tolist(), rows[:1].tolist() * 300, []):
        both("postings.having", data, entries[chosen], len(widths), everything)
    terms[:, 2] = np.sort(terms[:, 2] ** 4)[::-1]  # so that the last terms are skipped
    for floor in (0.0, 0.3):
        both("postings.top", data, entries, terms, lengths, allowed, depth, floor)


@settings(max_examples=200)
@given(seeds, st.sampled_from([1, 30, 100, 10_000]))
def test_windows(seed, size):
    random = np.random.default_rng(seed)
    firsts = np.cumsum([0, *random.integers(1, 12, 3)])
    letters, characters = (np.cumsum([0, *random.integers(low, 30, firsts[-1])]) for low in (0, 1))
    kinds = random.choice(np.array([0, 1, 1, 2, 3], np.uint8), firsts[-1])
    found = np.array(sorted(random.integers([4, 3, 150, 3], size=(random.integers(40), 4)).tolist()), np.int32)
    found, weights = found.reshape(-1, 4), random.random(4) * [1, 1, 1, 0]
    reaches = np.array([(0, 0, 9.0), (40, 0, 5), (60, 60, 7)])
    scores = both("windows.sentence_scores", found, weights, firsts, letters, characters, reaches)
    windows = both("windows.best_windows", scores, firsts, characters, kinds, size, 3, 0.05)
    sentences = [at for _, low, _, high, _, _ in windows for at in range(low, high)]
    assert len(set(sentences)) == len(sentences) and {window[0] for window in windows} == {0, 1, 2}
    for owner, low, anchor, high, _, _ in windows:
        assert firsts[owner] <= low <= anchor < high <= firsts[owner + 1]
        assert (characters[high] - characters[low] <= size or high - low == 1) and 3 not in kinds[low : high - 1]
    both("windows.marked", found, [0, 2, 2, 3], [(0, 0, 999), (1, 20, 90), (2, 5, 5)])


@given(seeds, st.sampled_from([1, 5, 30]))
def test_the_densest_stretch(seed, reach):
    random = np.random.default_rng(seed)
    found = np.array(sorted(random.integers([4, 3, 90, 2], size=(30, 4)).tolist()), np.int32)
    weights = random.integers(9, size=4)
    for owner, most in enumerate(both("scoring.densest", found, weights, 4, reach)):
        inside = ({t for t, o, p, _ in found if o == owner and start <= p < start + reach} for start in range(90))
        assert most == max(weights[list(terms)].sum() for terms in inside)


@needs_compiled
def test_every_listed_module_is_the_compiled_one():
    files = [importlib.import_module(f"cnsearch.{name.replace('/', '.')}").__file__ for name in compiled.SOURCES]
    assert [file for file in files if file.endswith(".py")] == []
    assert cnsearch.Index.in_memory().info().kernels == "compiled"


@needs_compiled
def test_without_them_the_index_and_the_answers_are_the_same():
    """This also holds the modules that are compiled as they are written against their interpreted selves."""
    script = """
import sys, zlib, cnsearch
samples = sorted(cnsearch.read(sys.argv[1]), key=lambda d: d.id)
index = cnsearch.Index.in_memory()
index.add(samples[::2]), index.add(samples[1::2]), index.delete(samples[0].id)
print(index.info().kernels, [zlib.crc32(live.segment.content) for live in index._current().segments])
for d in samples[::3]:
    a, b = d.text.split()[2:4]
    print([index.search(q).to_json() for q in (d.title, f'"{a} {b}"', f"+{a} {b}", f'"{b} {a}"~3')])
    print(index.complete(a[:1]))
"""
    outputs = [
        subprocess.check_output([sys.executable, "-c", script, SAMPLES], env=os.environ | {compiled.VARIABLE: kind})
        for kind in ("compiled", "numpy")
    ]
    assert [output.split()[0] for output in outputs] == [b"compiled", b"numpy"]
    assert outputs[0].split()[1:] == outputs[1].split()[1:]
