"""The classes that Whoosh pickles into a table of contents, by their path. This module must never move.

Their state is a few plain values: no model and no document is ever pickled.
"""

import os
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from whoosh.analysis import Token, Tokenizer
from whoosh.codec.base import Segment
from whoosh.fields import Schema

from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.fields import COMPOUND, GRAM, NOUN, TEXT_FIELDS, WORD
from cnsearch.analysis.filters import filter_name
from cnsearch.errors import ArgumentError, ModelError, StorageError
from cnsearch.model.model import Model, as_model
from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.commit import SegmentEntry
from cnsearch.text.surface import MAX_TERM_LENGTH
from cnsearch.whoosh.codec import ArrayCodec

FORMAT_VERSION = 1


class CompoundAnalyzer(Tokenizer):
    """A Whoosh analyzer that applies the learned rules and a filter. Whoosh filters can follow it with ``|``.

    Args:
        kinds: Which terms to give: ``noun``, ``compound``, ``word`` (verbs, numbers) and ``gram`` (syllable bigrams).
        model: The path of a model file, which must stay there. By default, the model that ships with cnsearch.
        filter: A to H, but not D, which needs a pass over the whole collection.
    """

    def __init__(
        self,
        kinds: Sequence[str] = (NOUN, COMPOUND, WORD),
        *,
        model: str | os.PathLike[str] | None = None,
        filter: str = "H",
    ) -> None:
        self.kinds = (kinds,) if isinstance(kinds, str) else tuple(kinds)
        if not self.kinds or not set(self.kinds) <= set(TEXT_FIELDS):
            raise ArgumentError(f"The kinds of term are {', '.join(TEXT_FIELDS)}, not {kinds!r}.")
        self.filter = filter_name(filter)
        if self.filter == "D":
            raise ArgumentError("Filter D needs a pass over the collection, which an analyzer cannot make.")
        if isinstance(model, Model):
            raise ArgumentError("Whoosh stores the analyzer with the index: save the model, and pass its path.")
        self.model = None if model is None else str(Path(model).absolute())
        self.digest: str | None = None

    @staticmethod
    def bound(kinds: Sequence[str], analyzer: Analyzer) -> "CompoundAnalyzer":
        """The analyzer of a field of a cnsearch index."""
        bound = CompoundAnalyzer(kinds)
        bound.filter, bound.digest, bound._analyzer = analyzer.filter, analyzer.recipe.model.digest, analyzer
        return bound

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT_VERSION} | {
            name: getattr(self, name) for name in ("kinds", "filter", "model", "digest")
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CompoundAnalyzer) and self.__getstate__() == other.__getstate__()

    @cached_property
    def _analyzer(self) -> Analyzer:
        model = as_model(self.model)
        if self.digest not in (None, model.digest):
            raise ModelError("This index has a model of its own. Search it with cnsearch's Index.whoosh_searcher().")
        return Analyzer(Recipe(model, self.filter))

    def __call__(
        self,
        value: str,
        positions: bool = False,
        chars: bool = False,
        start_pos: int = 0,
        start_char: int = 0,
        mode: str = "",
        removestops: bool = True,
        **kwargs: Any,
    ) -> Iterator[Token]:
        found = [token for token in self._analyzer.tokens(value) if token.field in self.kinds]
        found.sort(key=lambda token: (token.start, token.field in (COMPOUND, GRAM), -token.end))
        # Each morpheme takes a position, which the compounds and parts that start in it share.
        morphemes, reached = [], 0
        for term in found:
            if term.field in (NOUN, WORD) and term.end > reached:
                morphemes.append(term)
                reached = term.end
        starts = [term.start for term in morphemes or found]
        if (
            mode == "query" and chars and morphemes
        ):  # only Whoosh's phrase parser asks this, and wants a token a position
            found = morphemes
        token = Token(positions, chars, removestops=removestops, mode=mode, **kwargs)
        for term in found:
            token.text, token.original = term.term[:MAX_TERM_LENGTH], value[term.start : term.end]
            token.boost, token.stopped = 1.0, False
            token.pos = start_pos + max(bisect_right(starts, term.start) - 1, 0)
            token.startchar, token.endchar = start_char + term.start, start_char + term.end
            yield token


class IndexSchema(Schema):
    """The schema of a cnsearch index."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _unpickled=True)

    def clean(self) -> None:
        """Whoosh calls this before it writes a table of contents, which from a stock writer would lack the footer."""
        if self.__dict__.get("_unpickled"):
            raise StorageError("Whoosh can read a cnsearch index, but only cnsearch can write to it.")


class ArraySegment(Segment):
    """A segment file with its deletions, as Whoosh sees it."""

    indexname = "MAIN"
    compound = False

    def __init__(self, entry: SegmentEntry) -> None:
        self.__dict__.update(asdict(entry))

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self.entry)

    @cached_property
    def entry(self) -> SegmentEntry:
        return SegmentEntry(self.name, self.size, self.checksum, self.count, self.deleted)

    @cached_property
    def _deleted(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(~self.entry.live()).tolist())

    def codec(self) -> ArrayCodec:
        return ArrayCodec()

    def segment_id(self) -> str:
        return self.entry.name.removesuffix(".cns")

    def doc_count_all(self) -> int:
        return self.entry.count

    def deleted_count(self) -> int:
        return len(self._deleted)

    def deleted_docs(self) -> Iterator[int]:
        return iter(self._deleted)

    def is_deleted(self, docnum: int) -> bool:
        return docnum in self._deleted
