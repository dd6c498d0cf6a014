"""Proximity and prefix queries beside plain phrases, searches with and without other names, and two threads beside one.

python -m benchmarks.operators ../shared/data/ko/kowiki-100k INDEX [--seed N]

INDEX holds the collection, as ``benchmarks.tasks --index`` leaves it. Each query asks for its total and the text of its
first ten hits. "first" is on an index that has just been opened, and "again" is the same queries once more.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from benchmarks.engines import peer_module
from benchmarks.report import print_table, timed
from benchmarks.tasks import cell, counted, milliseconds, page
from cnsearch import Index, Ranking

COMMON = "할 수 있다,그 후,이 때,수 없다,것 이다,된 것,한 편,그 중,등 이 있다,할 때".split(",")  # noqa: SIM905
ROUNDS = 5
NO_NAMES = Ranking(fields={"other_names": 0})


def first_and_again(path, queries):
    with Index.open(path) as index:
        counted(index.search('"준비 운동"~1'))  # loads the tagger
        return [median(milliseconds(lambda text: counted(index.search(text)), queries)) for _ in range(2)]


def compared(path, name, plain, queries):
    times = zip(first_and_again(path, queries), first_and_again(path, plain), strict=True)
    return [name, *(f"{own:.2f} ÷ {other:.2f} = {own / other:.1f}" for own, other in times)]


def cost_of_names(path, texts):
    """The two take turns to go first, because the second finds the word's caches filled."""

    def seconds(index, ranking, text):
        return timed(lambda: index.search(text, ranking=ranking).to_json())[1]

    with Index.open(path) as one, Index.open(path) as other:
        sides = (one, None, []), (other, NO_NAMES, [])
        for number, text in enumerate(texts):
            for index, ranking, times in sides[:: 1 if number % 2 else -1]:
                times.append(seconds(index, ranking, text))
    named, plain = (quantiles(times, n=20) for _, _, times in sides)
    return cell(named[at] / plain[at] for at in (9, 18))


def thread_gain(path, questions):
    def seconds(index, count):
        with ThreadPoolExecutor(count) as threads:
            return timed(list, threads.map(answer_all, [index] * count))[1] / count

    def answer_all(index):
        return len(list(map(partial(page, index), questions)))

    with Index.open(path) as index:
        answer_all(index)
        return median(seconds(index, 1) / seconds(index, 2) for _ in range(ROUNDS))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("collection", type=Path)
    parser.add_argument("index", type=Path)
    parser.add_argument("--peers", type=Path, default=Path("../shared/peers"), help="holds lucene_tasks.py")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    inputs = peer_module(arguments.peers, "lucene_tasks").tasks(arguments.collection, arguments.seed)
    phrases, common = ([f'"{text}"' for text in texts] for texts in (inputs["phrase"], COMMON))
    starts = [text[:2] for text in inputs["keywords"] if text[:2].isalpha()]
    cases = [
        ("drawn phrases ~2", phrases, [f"{phrase}~2" for phrase in phrases]),
        (f"{common[0]}~2", common[:1], [f"{common[0]}~2"]),
        ("ten common phrases ~2, joined by OR", [" OR ".join(common)], [" OR ".join(f"{each}~2" for each in common)]),
        ("drawn prefixes", [f'"{start}"' for start in starts], [f"{start}*" for start in starts]),
        ("이*", ['"이"'], ["이*"]),
    ]
    print_table(["median ms ÷ plain phrase", "first", "again"], [compared(arguments.index, *case) for case in cases])
    rows = [(task, cost_of_names(arguments.index, inputs[task])) for task in ("page", "keywords")]
    print_table(["task", "÷ time without other names, p50 / p95"], rows)
    print(f"Two threads answer {thread_gain(arguments.index, inputs['page']):.2f} times as many pages as one.")


if __name__ == "__main__":
    main()
