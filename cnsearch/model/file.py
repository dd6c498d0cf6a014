"""The model file: a zip of JSON documents, with no pickle. ``docs/formats.md`` describes it."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cnsearch.errors import ModelError
from cnsearch.model.counts import Counts
from cnsearch.model.grammar import Grammar
from cnsearch.model.rules import Rule
from cnsearch.model.statistics import Statistics
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import BOUNDARY

FORMAT_VERSION = 1
_MAX_MEMBER_BYTES = 1 << 30
_TABLES = ("nouns", "compounds", "heads", "modifiers")


def _by_count(counts: Mapping[str, float]) -> list[tuple[float, str]]:
    """Terms grouped by count, a line each: smaller than a JSON object, and several times faster to load."""
    groups: dict[float, list[str]] = {}
    for term in sorted(counts):
        groups.setdefault(counts[term], []).append(term)
    return [(count, "\n".join(groups[count])) for count in sorted(groups)]


def encode(grammars: Mapping[str, Grammar]) -> bytes:
    """The same grammars always give the same members, dates included."""
    members: dict[str, Any] = {"model.json": {"format": FORMAT_VERSION, "languages": sorted(grammars)}}
    for code, grammar in sorted(grammars.items()):
        members[f"{code}/grammar.json"] = {
            "rules": [[rule.front, rule.tags, rule.rear, rule.positions, rule.precision] for rule in grammar.rules],
            "seed_mi": grammar.seed_mi,
            "lexicon": grammar.lexicon,
            "report": grammar.report,
        }
        tables = {name: _by_count(getattr(grammar.statistics, name)) for name in _TABLES}
        members[f"{code}/statistics.json"] = {"total": grammar.statistics.total, **tables}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            text = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


class ModelFile:
    """Reads the members of a model file as they are needed. ``name`` is for error messages."""

    def __init__(self, content: bytes, name: str) -> None:
        self._content = content
        self._name = name
        with self._reading():
            header = self._member("model.json")
            if header["format"] != FORMAT_VERSION:
                raise ModelError(
                    f"{name} is a model of format {header['format']}, and this cnsearch reads format "
                    f"{FORMAT_VERSION}. Upgrade cnsearch."
                )
            self.languages: tuple[str, ...] = tuple(header["languages"])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, TypeError, ValueError) as error:
            raise ModelError(
                f"{self._name} is damaged or is no cnsearch model ({error}). Make one with `cnsearch learn`."
            ) from error

    def _member(self, name: str) -> Any:
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            if archive.getinfo(name).file_size > _MAX_MEMBER_BYTES:
                raise ValueError(f"{name} is too large")
            return json.loads(archive.read(name))

    def grammar(self, code: str) -> Grammar:
        with self._reading():
            stored = self._member(f"{code}/grammar.json")
            return Grammar(
                rules=[_rule(*row) for row in stored["rules"]],
                seed_mi={size: float(stored["seed_mi"][str(size)]) for size in (2, 3)},
                lexicon=dict(stored["lexicon"]),
                report=dict(stored["report"]),
                load_statistics=lambda: self._statistics(code),
            )

    def _statistics(self, code: str) -> Statistics:
        with self._reading():
            stored = self._member(f"{code}/statistics.json")
            nouns, compounds, heads, modifiers = (Counts(stored[name]) for name in _TABLES)
            return Statistics(int(stored["total"]), nouns, compounds, heads, modifiers, language(code).joiner)


def _rule(front: str, tags: list[str], rear: str, positions: list[int], precision: float) -> Rule:
    if len(positions) not in (2, 3) or not all(0 <= at < len(tags) for at in positions) or BOUNDARY in tags:
        raise ValueError(f"the rule over {' '.join(tags)} is malformed")
    return Rule(front, tuple(tags), rear, tuple(positions), float(precision))
