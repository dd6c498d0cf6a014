"""Rebuild the model that ships with the package.

python scripts/build_model.py ../shared/data
"""

import json
import sys
from pathlib import Path

import cnsearch
from cnsearch.model.model import SHIPPED
from cnsearch.reading.files import read_lines


def main(data: Path) -> None:
    seeds = [line for path in sorted((data / "ko/seeds").iterdir()) for line in read_lines(path)]
    model = cnsearch.learn(data / "ko/kowiki-100k/corpus.jsonl.xz", seeds=seeds, progress=print)
    model.save(SHIPPED)
    for language in model.languages:
        print(language, json.dumps(model.report(language), indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
