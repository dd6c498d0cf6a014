"""English tokens and their closed classes (Eichler and Neumann 2010, section 3.1)."""

import re
from functools import cache

from cnsearch.text.resources import data_rows

OPEN_CLASSES = ("N", "V", "ADJ", "ADV")
EDGE_TAG = "STOP"
PUNCTUATION = ("STOP", "COMMA", "OPEN", "CLOSE", "SYM")

TOKEN = re.compile(
    r"[A-Za-z]+?(?=n't\b)|n't\b|'(?:s|re|ve|ll|d|m)\b"  # does n't, John 's
    r"|(?:[A-Za-z]\.){2,}|(?:Mrs?|Ms|Dr|Prof|Fig|Inc|Corp|Co|Ltd|vs)\."
    r"|[0-9]+(?:[.,][0-9]+)+|[^\W_]+(?:-[^\W_]+)*|\t|\n *\n|[^\s\w]"
)
_NUMBER = re.compile(r"[0-9][0-9.,/:\\-]*")


@cache
def closed_classes() -> dict[str, str]:
    return {word: tag for tag, words in reversed(data_rows("en_closed.tsv")) for word in words.split()}


def closed_class(token: str) -> str | None:
    """The tag of a function word, number or mark; ``None`` for a word of an open class."""
    if tag := closed_classes().get(token.lower()):
        return tag
    if token in ("-LRB-", "-LCB-", "(", "[", "{", "``"):
        return "OPEN"
    if token in ("-RRB-", "-RCB-", ")", "]", "}", "''"):
        return "CLOSE"
    if not any(map(str.isalnum, token)):
        return "COMMA" if token == "," else "STOP" if token[0] in ".?!;:\t\n" else "SYM"
    return "NUM" if _NUMBER.fullmatch(token) else None


def is_acronym(token: str) -> bool:
    """IT and WHO, unlike it and Who, are names."""
    return token.isupper() and token.lower() in ("it", "us", "who", "am", "via", "can", "may", "its")


def shape(token: str, *, opens_sentence: bool) -> str:
    """What a token's form says: its capitals, digits or hyphen, or else its ending."""
    if token[1:] != token[1:].lower() or (token[0].isupper() and not opens_sentence):
        return "Capital"
    if "-" in token:
        return "hy-phen"
    if not token.isalpha() or not token.isascii():
        return "d1git"
    lowered = token.lower()
    if lowered.endswith(("ss", "us")) and not lowered.endswith(("ness", "less", "ous")):
        return "-"
    endings = (lowered[-length:] for length in range(min(5, len(lowered) - 2), 0, -1))
    return next((ending for ending in endings if ending in suffix_priors()), "-")


@cache
def suffix_priors() -> dict[str, list[float]]:
    """For each shape, the prior share of each open class."""
    priors = {
        "Capital": [0.99, 0.002, 0.007, 0.001],
        "hy-phen": [0.25, 0.01, 0.73, 0.01],
        "d1git": [0.9, 0.01, 0.08, 0.01],
    }
    for shares, endings in data_rows("en_suffixes.tsv"):
        prior = [max(int(share), 0.1) / 100 for share in shares.split()]
        priors |= dict.fromkeys(endings.split(), prior)
    return priors
