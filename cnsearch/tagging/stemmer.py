"""The Snowball English stemmer, one for each thread."""

import threading
import zlib
from functools import cache

import Stemmer

from cnsearch.text.resources import data_rows

_local = threading.local()
_SINGULARS = {row[0]: row[1] for row in data_rows("en_plurals.tsv")}


def stem(word: str) -> str:
    if not hasattr(_local, "stemmer"):
        _local.stemmer = Stemmer.Stemmer("english", 0)
    word = word.lower()
    return str(_local.stemmer.stemWord(_SINGULARS.get(word, word)))


@cache
def stemmer_version() -> str:
    """A checksum of how the stemmer treats words of each ending. Its releases seldom change a stem, and do not say."""
    roots = "gener commun arsen past univers later emerg organ inter add err ski sky dy ly vy hop biolog even out"
    endings = (
        "s es ies ied ed ing ings ly ingly edly eed eedly e y al ally ation ational ization izer ator alism aliti ful "
        "fulness ous ously ousness ive iveness ivity bility ble bly ogy ogist lessly ical icate icity ative ance ence "
        "ency er ic able ible ant ement ment ent ism ist ate ity ize ion tion sion ness ll 's"
    )
    words = [root + ending for root in roots.split() for ending in ("", *endings.split())]
    stems = Stemmer.Stemmer("english", 0).stemWords(words)
    return f"snowball {zlib.crc32(' '.join(stems).encode()):08x}"
