"""Train cnsearch/data/text.zdict, the Zstandard dictionary for stored text.

python scripts/build_text_dictionary.py ../shared/data/ko/kowiki-100k/corpus.jsonl.xz

Segment format 1 cannot be read without the shipped file: a new dictionary needs a new name and a new format version.
It is trained on words drawn at random by their frequency, so it holds no running text.
"""

import random
import sys
from collections import Counter
from itertools import accumulate, islice

import zstandard

import cnsearch
from cnsearch.text.resources import DATA


def main(corpus: str) -> None:
    counts = Counter(word for document in islice(cnsearch.read(corpus), 30_000) for word in document.text.split())
    words, frequencies = zip(*counts.most_common(200_000), strict=True)
    weights, draw = list(accumulate(frequencies)), random.Random(0)
    samples = [" ".join(draw.choices(words, cum_weights=weights, k=120)).encode("utf-16-le") for _ in range(20_000)]
    trained = zstandard.train_dictionary(110_000, samples, dict_id=1 << 15, k=64, d=6, level=6)
    (DATA / "text.zdict").write_bytes(trained.as_bytes())


if __name__ == "__main__":
    main(sys.argv[1])
