"""The Snowball English stemmer, one for each thread."""

import threading

import Stemmer

_local = threading.local()


def stem(word: str) -> str:
    if not hasattr(_local, "stemmer"):
        _local.stemmer = Stemmer.Stemmer("english", 0)
    return str(_local.stemmer.stemWord(word.lower()))
