"""``cnsearch.bracket``."""

from collections.abc import Iterable
from pathlib import Path

from cnsearch.bracketing.knowledge import Knowledge, words_of
from cnsearch.bracketing.methods import METHODS
from cnsearch.bracketing.runs import bracket_run
from cnsearch.bracketing.trees import spelled
from cnsearch.errors import ArgumentError
from cnsearch.model.model import Model, grammar_of, tagger_of
from cnsearch.reading.sources import Source, read, source_list
from cnsearch.reading.terminology import read_terminology
from cnsearch.tagging.stemmer import stem
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.hangul import is_syllable
from cnsearch.text.normalize import normalize

MAX_WORDS = 30


def _nouns(compound: str, tagger: Tagger) -> list[str]:
    """The words as typed; unspaced Korean is cut by the tagger."""
    words = compound.split()
    if len(words) < 3 and any(map(is_syllable, normalize(compound))):
        words = [form for word in words for form in words_of(word, tagger)]
    if not 0 < len(words) <= MAX_WORDS:
        raise ArgumentError(f"A compound has 1 to {MAX_WORDS} words, and {compound!r:.60} has {len(words)}.")
    return words


def bracket(
    compounds: str | Iterable[str],
    *,
    corpus: Source | Iterable[Source] = (),
    terminology: Source | Iterable[Source] = (),
    method: str = "evidence",
) -> list[str]:
    """The tree of each compound, as in ``((cancer cell) apoptosis)``.

    Args:
        compounds: One compound or several.
        corpus: Files or folders of text to count phrases in.
        terminology: OBO, JSON Lines, UMLS RRF or plain lists. With neither, the shipped model's counts decide.
        method: The name of one of the methods that the manual's page on English lists.
    """
    if method not in METHODS:
        raise ArgumentError(f"There is no method {method!r}. The methods are {', '.join(METHODS)}.")
    model = Model.default()
    tagger = tagger_of(model)
    listed = [_nouns(compound, tagger) for compound in ([compounds] if isinstance(compounds, str) else compounds)]
    concepts = [concept for path in source_list(terminology) for concept in read_terminology(Path(path))]
    texts = (text for document in read(corpus) for text in (document.title, document.text))
    knowledge = Knowledge(concepts, texts, tagger)
    if not knowledge and method not in ("evidence", "left"):
        raise ArgumentError(f"The method {method} needs a corpus or a terminology.")
    trees = []
    for words in listed:
        if knowledge or method == "left":
            tree = METHODS[method](knowledge, [words_of(word, tagger) or (word,) for word in words])
        else:
            plain = [normalize(word) for word in words]
            code = "ko" if any(map(is_syllable, "".join(plain))) else "en"
            tree = bracket_run([stem(word) for word in plain], grammar_of(model, code).statistics)
        trees.append(spelled(tree, words))
    return trees
