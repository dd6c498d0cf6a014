"""How the costs grow from a corpus to one several times its size.

python -m benchmarks.million ../shared/data/ko/kowiki-100k [--copies 10]

The larger corpus is made of copies. Plain copies would add no terms, so each further copy respells some rare words,
those that occur at most three times: one of the word's first two letters or syllables is replaced by another of the
same script, taken from the start of another rare word. The words and the replacements are seeded.

Heaps' law says that k times the text has k^b times the distinct words. The exponent b is measured between a random
half of the documents and all of them, and each copy respells as many words as the law asks for. A word here is what
stands between spaces. Frequent words stay, and the first copy is the corpus itself, so the questions keep matching.
The same documents still recur, so the ranking has more near ties than a real corpus of that size.
"""

import argparse
import json
import random
import re
from array import array
from collections import defaultdict
from itertools import count, pairwise
from math import log
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.engines import data_file, index_command, records
from benchmarks.processes import watch
from benchmarks.report import percentiles, print_table, timed
from cnsearch import Index

RARE, QUESTIONS = 3, 500
_SCRIPTS = re.compile("[가-힣]{2}"), re.compile("[a-z]{2}")


class Corpus:
    """Titles and texts as numbers into one vocabulary, so that a copy is respelled by changing the vocabulary."""

    def __init__(self, folder):
        vocabulary, numbers = defaultdict(count().__next__), array("i")
        self.ids, self.bounds = [], [0]
        for record in records(folder, "corpus"):
            self.ids.append(record["_id"])
            for text in (record.get("title") or "", record["text"]):
                numbers.extend(map(vocabulary.__getitem__, text.replace("\n", " \n ").split(" ")))
                self.bounds.append(len(numbers))
        self.words, self.numbers = list(vocabulary), np.asarray(numbers)

    def heaps_exponent(self, chance):
        chosen = np.zeros(len(self.ids), bool)
        chosen[chance.sample(range(len(self.ids)), len(self.ids) // 2)] = True
        half = self.numbers[np.repeat(chosen, np.diff(self.bounds[::2]))]
        return log(len(self.words) / np.count_nonzero(np.bincount(half))) / log(len(self.numbers) / len(half))

    def vocabularies(self, copies, exponent, chance):
        """One for each copy."""
        yield self.words
        rare = np.flatnonzero(np.bincount(self.numbers) <= RARE).tolist()
        candidates = []
        for script in _SCRIPTS:
            own = [number for number in rare if script.match(self.words[number])]
            letters = "".join(self.words[number][:2] for number in own)
            candidates += [(number, letters) for number in own]
        for before, after in pairwise(range(1, copies + 1)):
            wanted, words = round(len(self.words) * (after**exponent - before**exponent)), self.words.copy()
            for number, letters in chance.sample(candidates, min(wanted, len(candidates))):
                word, at = words[number], chance.randrange(2)
                words[number] = word[:at] + chance.choice(letters) + word[at + 1 :]
            yield words

    def write(self, path, vocabularies):
        encode = json.JSONEncoder(ensure_ascii=False).encode
        with path.open("w", encoding="utf-8") as file:
            for copy, vocabulary in enumerate(vocabularies):
                words = np.array(vocabulary, object)[self.numbers].tolist()
                texts = (" ".join(words[start:end]).replace(" \n ", "\n") for start, end in pairwise(self.bounds))
                for name, title, text in zip(self.ids, texts, texts, strict=True):
                    file.write(encode({"_id": f"{copy}-{name}", "title": title, "text": text}) + "\n")


def generate(folder, paths, seed):
    """Writes a corpus for each number of copies, and returns Heaps' exponent."""
    corpus, chance = Corpus(folder), random.Random(seed)
    exponent = corpus.heaps_exponent(chance)
    for copies, path in paths.items():
        corpus.write(path, corpus.vocabularies(copies, exponent, chance))
    return exponent


def costs(corpus, questions):
    path = corpus.with_suffix(".index")
    seconds, peak = watch(index_command(corpus, path))
    with Index.open(path) as index:
        times = percentiles(lambda text: [hit.text for hit in index.search(text)], questions)
        info = index.info()
    return info.documents, seconds, peak, info.size_bytes / 1e6, info.segments, sum(info.terms.values()), *times


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("collection", type=Path)
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder, copies = arguments.collection, arguments.copies
    if copies < 2:
        parser.error("--copies must be at least 2")
    if not data_file(folder, "corpus").exists():
        parser.error(f"there is no corpus in {folder}")
    questions = [record["text"] for record in records(folder, "queries")][:QUESTIONS]
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        paths = {each: Path(scratch, f"copies-{each}.jsonl") for each in (1, copies)}
        exponent, seconds = timed(generate, folder, paths, arguments.seed)
        print(f"### {folder.name}\n\nGenerated in {seconds:.0f} s. ", end="")
        print(f"Heaps' exponent is {exponent:.2f}, for {copies**exponent:.2f} times the words.\n", flush=True)
        small, large = (costs(path, questions) for path in paths.values())
    growth = [b / a for a, b in zip(small, large, strict=True)]
    headers = ["copies", "documents", "build s", "peak MB", "size MB", "segments", "terms", "p50 ms", "p95 ms"]
    print_table(headers, [(1, *small), (copies, *large), ("growth", *growth)], 2)


if __name__ == "__main__":
    main()
