"""The model as users hold it."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from cnsearch.errors import ModelError
from cnsearch.model.file import ModelFile, encode
from cnsearch.model.grammar import Grammar
from cnsearch.model.rules import Rule
from cnsearch.runtime.lazy import cached_property
from cnsearch.runtime.paths import patiently
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.resources import DATA

SHIPPED = DATA / "default.model"


class Model:
    """Compound rules and statistics for each language. Get one from ``load``, ``default`` or ``cnsearch.learn``."""

    def __init__(self, content: bytes, name: str) -> None:
        self._content = content
        self._name = name
        self._file = ModelFile(content, name)
        self._grammars: dict[str, Grammar] = {}

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Model":
        """Read a model file.

        Args:
            path: A file that ``save`` or ``cnsearch learn`` wrote.
        """
        try:
            model = Model(Path(path).read_bytes(), str(path))
        except OSError as error:
            raise ModelError(f"Cannot read the model {path}: {error.strerror}.") from error
        for code in model.languages:  # find damage now, not halfway through indexing
            _ = grammar_of(model, code).statistics
        return model

    @staticmethod
    @cache
    def default() -> "Model":
        """The model that ships with the package."""
        return shared_model(SHIPPED.read_bytes())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file.

        Args:
            path: The file. An existing one is replaced only when the new one is complete.
        """
        target = Path(path)
        partial = target.parent / f"{target.name}.partial"
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    file.write(self._content)
                    file.flush()
                    os.fsync(file.fileno())
                patiently(lambda: partial.replace(target))
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise ModelError(f"Cannot write the model {path}: {error.strerror}.") from error

    @property
    def languages(self) -> tuple[str, ...]:
        """The codes of the languages that the model covers."""
        return self._file.languages

    @cached_property
    def digest(self) -> str:
        """A short hash of the content, by which an index names its model."""
        return hashlib.sha256(self._content).hexdigest()[:16]

    def rules(self, language: str = "ko") -> list[Rule]:
        """The rules, most productive first. ``str(rule)`` is the paper's notation; ``rule.precision`` is 0 to 1.

        Args:
            language: ``ko`` or ``en``.
        """
        return list(grammar_of(self, language).rules)

    def report(self, language: str = "ko") -> dict[str, Any]:
        """Diagnostics from learning: corpus size, seeds, rules by length, and precision per cycle.

        Args:
            language: ``ko`` or ``en``.
        """
        return dict(grammar_of(self, language).report)

    def __bytes__(self) -> bytes:
        return self._content

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return shared_model, (self._content,)

    def __repr__(self) -> str:
        return f"<Model {self.digest} ({', '.join(self.languages)})>"


def grammar_of(model: Model, code: str) -> Grammar:
    if code not in model._grammars:
        if code not in model.languages:
            raise ModelError(f"{model._name} has no language {code!r}; it has {', '.join(model.languages)}.")
        model._grammars[code] = model._file.grammar(code)
    return model._grammars[code]


def tagger_of(model: Model, dictionary: Mapping[str, Sequence[str]] | None = None) -> Tagger:
    return Tagger({code: grammar_of(model, code).lexicon for code in model.languages}, dictionary)


def model_of(grammars: Mapping[str, Grammar]) -> Model:
    return Model(encode(grammars), "the learned model")


@lru_cache(maxsize=4)
def shared_model(content: bytes) -> Model:
    """One object for equal content, so that the indexes and tasks of a process load its counts once."""
    return Model(content, "the model")


def as_model(model: Model | str | os.PathLike[str] | None) -> Model:
    if model is None:
        return Model.default()
    return model if isinstance(model, Model) else Model.load(model)
