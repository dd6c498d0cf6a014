"""How often a suggestion is right, and how often a law's article is found from its number.

python -m benchmarks.assistance ../shared/data/ko [--seed N] [--indexes DIR]

Slips are made in words drawn from the running text of the indexed collection. The correct words that an index lacks are
drawn from the other collections. A word here is a run of nouns as it is written, without its particle.
"""

import argparse
import random
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import cnsearch
from benchmarks.report import print_table
from benchmarks.tasks import slipped
from cnsearch import Index
from cnsearch.indexing.workers import core_count
from cnsearch.text.hangul import jamo_of, syllable_of

WORDS, DOCUMENTS = 500, 400
INDEXED = "prec-statute", "welfare", "miracl-articles"
LAWS = "민법", "형법", "상법", "민사소송법", "형사소송법"


def words_of(corpus, chance):
    documents = list(islice(cnsearch.read(corpus), 5000))
    counts = Counter()
    for document in chance.sample(documents, min(DOCUMENTS, len(documents))):
        text = document.text[:1500]
        nouns = {m.start: m.end for m in cnsearch.analyze(text).morphemes if m.tag in ("NNG", "NNP", "XPN")}
        for word in re.finditer(r"(?<!\S)[가-힣]+", text):
            end = word.start()
            while end in nouns and nouns[end] <= word.end():
                end = nouns[end]
            if 2 <= end - word.start() <= 7:
                counts[text[word.start() : end]] += 1
    return counts


def one_slip(word, chance):
    at = chance.randrange(len(word))
    initial, vowel, final = jamo_of(word[at])
    alike = syllable_of(initial, "ㅔㅐ"[vowel == "ㅔ"], final) if vowel in "ㅐㅔ" else None
    ways = [alike, syllable_of(initial, vowel) if final != " " else None, slipped(word[at], chance)]
    ways = [word[:at] + way + word[at + 1 :] for way in ways if way]
    return chance.choice(ways) if ways else word


def is_word(text):
    """Whether the tagger's dictionary has it whole, or as nouns of two syllables or more."""
    morphemes = cnsearch.analyze(text).morphemes
    return all(
        m.tag != "UNKNOWN" and (m.end - m.start == len(text) or (len(m.form) > 1 and m.tag[:2] == "NN"))
        for m in morphemes
    )


def suggestions(index, own, others, chance):
    def lacks(word):
        return not index.search(f'"{word}"', 0).total

    common = [word for word, count in own.items() if count > 1]
    slips = ((word, one_slip(word, chance)) for word in chance.sample(common, len(common)))
    slips = list(islice(((word, slip) for word, slip in slips if lacks(slip) and not is_word(slip)), WORDS))
    absent = list(islice(filter(lacks, chance.sample(others, len(others))), WORDS))
    right = sum(index.search(slip).suggestion == word for word, slip in slips)
    return right / len(slips), sum(bool(index.search(word).suggestion) for word in absent) / len(absent)


def articles(index):
    numbered = [(d, re.match(r"제(\d+조(?:의\d+)?)", d.text)) for d in index]
    for law in LAWS:
        own = [(d.id, number[1]) for d, number in numbered if number and d.title.split()[:1] == [law]]
        if not own:
            continue
        forms = (f"{law} {{}}", f"{law} 제{{}}")
        firsts = (sum(index.search(form.format(n), 1)[0].id == name for name, n in own) for form in forms)
        yield law, len(own), *(count / len(own) for count in firsts)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--indexes", type=Path, help="where to keep the indexes for the next run")
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    corpora = {name: arguments.data / name / "corpus.jsonl.xz" for name in (*INDEXED, "autorag", "prec-casename")}
    words = {name: words_of(corpus, chance) for name, corpus in corpora.items()}
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        indexes = {name: Index.create((arguments.indexes or Path(scratch)) / name, exist_ok=True) for name in INDEXED}
        rows = []
        for name, index in indexes.items():
            if not len(index):
                index.sync(corpora[name], workers=core_count())
            others = sorted({word for other in words.values() for word in other} - words[name].keys())
            rows.append((name, *suggestions(index, words[name], others, chance)))
        print_table(["index", "slips put right", "correct words changed"], rows)
        print_table(
            ["law", "articles", "first for 민법 750조", "first for 민법 제750조"], articles(indexes["prec-statute"])
        )


if __name__ == "__main__":
    main()
