"""The Snowball English stemmer, one for each thread."""

import threading

import Stemmer

from cnsearch.text.resources import data_rows

_local = threading.local()
_SINGULARS = {row[0]: row[1] for row in data_rows("en_plurals.tsv")}


def stem(word: str) -> str:
    if not hasattr(_local, "stemmer"):
        _local.stemmer = Stemmer.Stemmer("english", 0)
    word = word.lower()
    return str(_local.stemmer.stemWord(_SINGULARS.get(word, word)))
