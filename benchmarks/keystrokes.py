"""Search as you type: every keystroke of some titles, typed on a two-set keyboard, beside a page of results.

python -m benchmarks.keystrokes ../shared/data/ko/kowiki-100k [--index DIR] [--titles 500] [--seed N]

A keystroke is a whole page too, through to_json(). The ordinary pages are the collection's questions, spread evenly
among the keystrokes so that both meet the same machine.
"""

import argparse
import random
import subprocess
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.engines import data_file, index_command, records
from benchmarks.report import print_table, timed
from cnsearch import Index
from cnsearch.text.hangul import compose, keystrokes


def screens(title):
    """What the search box holds after each key."""
    keys = keystrokes(title)
    return [compose(keys[:count]) for count in range(1, len(keys) + 1)]


def measure(index, titles, questions, match):
    typing, pages, empty, arrived = [], [], [], 0
    for title in titles:
        for text in screens(title):
            page, seconds = timed(lambda t: index.search(t, as_you_type=True, match=match).to_json(), text)
            typing.append(1000 * seconds)
            empty += [] if page["hits"] else [text]
        arrived += any(hit["title"] == title for hit in page["hits"])
        pages += (1000 * timed(lambda q: index.search(q).to_json(), next(questions))[1] for _ in range(2))
    ours, theirs = (np.percentile(each, [50, 95]) for each in (typing, pages))
    times = (" / ".join(f"{figure:.2f}" for figure in each) for each in (ours, theirs, ours / theirs))
    if empty:
        print(f"No hits with match={match}: {empty[:30]}\n")
    return [match, len(typing), len(empty), f"{arrived / len(titles):.1%}", *times]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("collection", type=Path)
    parser.add_argument("--index", type=Path, help="built if absent, and kept")
    parser.add_argument("--titles", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    known = sorted({record.get("title", "").strip() for record in records(arguments.collection, "corpus")} - {""})
    titles = random.Random(arguments.seed).sample(known, min(arguments.titles, len(known)))
    questions = cycle(record["text"] for record in records(arguments.collection, "queries"))
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        path = arguments.index or Path(scratch)
        if not any(path.glob("*")):
            subprocess.run(index_command(data_file(arguments.collection, "corpus"), path), check=True)
        with Index.open(path) as index:
            rows = [measure(index, titles, questions, match) for match in ("any", "all")]
    print_table(["match", "keystrokes", "empty", "title on the last page", "keystroke ms", "page ms", "ratio"], rows)


if __name__ == "__main__":
    main()
