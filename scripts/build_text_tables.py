"""Make the three tables that segment format 2 is read with: letters.tsv, alphabet.txt and text-2.zdict.

python scripts/build_text_tables.py ../shared/data/ko/kowiki-100k/corpus.jsonl.xz

The shipped files are part of the format: other tables need new names and a new format version. The Zstandard dictionary
is trained on words drawn at random by their frequency, so it holds no running text.
"""

import random
import re
import string
import sys
import unicodedata
from collections import Counter
from itertools import accumulate, groupby, islice

import zstandard

import cnsearch
from cnsearch.text.normalize import normalize
from cnsearch.text.resources import DATA
from cnsearch.text.surface import SYMBOL

JAMO_AFTER_INITIAL = "\u1160-\u11ff"
LETTER = re.compile(rf"[^\W_{JAMO_AFTER_INITIAL}]|{SYMBOL}")
LAST_LETTER = 0x323AF
ATTACHED, SHORT_CODES, ALPHABET_SIZE = 128, 240, 3840
"""Fixed by the stored format: see letters.pxd and alphabet.pxd."""


def width(character: str) -> int:
    letters = len(LETTER.findall(normalize(character)))
    is_mark = unicodedata.category(character)[0] == "M" or re.match(f"[{JAMO_AFTER_INITIAL}\uff9e\uff9f]", character)
    return letters or (ATTACHED if is_mark else 0)


def write_letters() -> None:
    runs = [f"{value}\t{len(list(run))}\n" for value, run in groupby(map(width, map(chr, range(LAST_LETTER + 2))))]
    heading = "# From U+0000 on: how many letters a character is searched as, and for how many characters that holds.\n"
    (DATA / "letters.tsv").write_text(heading + "".join(runs), encoding="utf-8")


def write_alphabet(texts: list[str]) -> None:
    """Each of the two parts is in the order of Unicode, so that a range of characters is a range of ranks in both."""
    counts = Counter(character for text in texts for character in text if character < "\ud800")
    always = f"{string.ascii_lowercase}{string.digits} \n\t.,-"
    ranked = list(dict.fromkeys([*always, *sorted(counts, key=lambda each: (-counts[each], each))]))
    ranked = list(dict.fromkeys([*ranked[:SHORT_CODES], *string.printable, *ranked]))[:ALPHABET_SIZE]
    ordered = sorted(ranked[:SHORT_CODES]) + sorted(ranked[SHORT_CODES:])
    (DATA / "alphabet.txt").write_text("".join(f"{ord(each):04x}\n" for each in ordered), encoding="ascii")


def write_dictionary(texts: list[str]) -> None:
    from cnsearch.storage.inverted.alphabet import encode_text

    words, frequencies = zip(
        *Counter(word for text in texts for word in text.split()).most_common(200_000), strict=True
    )
    weights, draw = list(accumulate(frequencies)), random.Random(0)
    samples = [encode_text(" ".join(draw.choices(words, cum_weights=weights, k=120))) for _ in range(20_000)]
    trained = zstandard.train_dictionary(110_000, samples, dict_id=1 << 15, k=32, d=6, level=6)
    (DATA / "text-2.zdict").write_bytes(trained.as_bytes())


if __name__ == "__main__":
    corpus = [document.text for document in islice(cnsearch.read(sys.argv[1]), 30_000)]
    write_letters()
    write_alphabet(corpus)
    write_dictionary(corpus)
