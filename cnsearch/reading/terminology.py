"""Terminologies: OBO, JSON Lines, UMLS's RRF files, or a plain list of names."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cnsearch.errors import SourceError
from cnsearch.reading.disk.opening import format_of, stream_lines
from cnsearch.reading.options import ReadOptions
from cnsearch.reading.tables.json_files import json_lines
from cnsearch.reading.tables.records import is_known_column
from cnsearch.reading.tables.rows import csv_rows

_OBO_LINE = re.compile(r"([\w-]+):\s*(.*)")
_QUOTED = re.compile(r'"((?:\\.|[^"\\])*)"\s*(\w*)')
_RRF_COLUMNS = {"MRCONSO": 18, "MRDEF": 8, "MRREL": 16}


@dataclass
class Concept:
    id: str
    names: list[str] = field(default_factory=list)
    """The preferred name first."""
    definition: str = ""
    parents: list[str] = field(default_factory=list)


def _obo(path: Path) -> Iterator[Concept]:
    concept: Concept | None = None
    for number, line in enumerate([*map(str.strip, stream_lines(path)), "[End]"], 1):
        if line.startswith("["):
            if concept and concept.names:
                yield concept
            concept = Concept(f"{path.name}:{number}") if line == "[Term]" else None
        elif line and not line.startswith("!"):
            if not (match := _OBO_LINE.fullmatch(line)):
                raise SourceError(path, "expected `tag: value`, as in `name: kidney`", number)
            tag, value = match[1], match[2]
            quoted = _QUOTED.match(value)
            if tag in ("def", "synonym") and not quoted:
                raise SourceError(path, f"the value of `{tag}` must be in quotation marks", number)
            text = re.sub(r"\\(.)", r"\1", quoted[1] if quoted and tag != "name" else value.partition(" ! ")[0])
            if not concept or not text:
                continue
            if tag == "id":
                concept.id = text
            elif tag == "name":
                concept.names.insert(0, text)
            elif tag == "synonym" and quoted and quoted[2] == "EXACT":
                concept.names.append(text)
            elif tag == "def":
                concept.definition = text
            elif tag == "is_a":
                concept.parents.append(text.split()[0])
            elif (tag, text) == ("is_obsolete", "true"):
                concept = None


def _json(path: Path) -> Iterator[Concept]:
    for number, record in json_lines(stream_lines(path), path):
        label, definition = record.get("label", record.get("name")), record.get("definition") or ""
        synonyms, parents = record.get("synonyms") or [], record.get("parents") or []
        if not isinstance(synonyms, list) or not isinstance(parents, list):
            raise SourceError(path, '"synonyms" and "parents" must be lists', number)
        if not all(isinstance(text, str) for text in (label, definition, *synonyms)):
            raise SourceError(path, 'a concept needs a "label", and its names and "definition" must be text', number)
        yield Concept(str(record.get("id", label)), [str(label), *synonyms], definition, list(map(str, parents)))


def _rrf(*paths: Path) -> Iterator[Concept]:
    concepts: dict[str, Concept] = {}
    for path in paths:
        table = next((name for name in _RRF_COLUMNS if path.name.upper().startswith(name)), "MRCONSO")
        width = _RRF_COLUMNS[table]
        for number, line in enumerate(stream_lines(path), 1):
            cells = line.split("|")
            if not line.strip():
                continue
            if len(cells) < width:
                raise SourceError(path, f"a line of {table}.RRF has {width} fields separated by |", number)
            concept = concepts.setdefault(cells[0], Concept(cells[0]))
            if table == "MRCONSO" and cells[1] in ("ENG", "KOR"):
                concept.names.append(cells[14])
            elif table == "MRDEF":
                concept.definition = f"{concept.definition} {cells[5]}".strip()
            elif table == "MRREL" and cells[3] in ("PAR", "RB"):
                concept.parents.append(cells[4])
    return (concept for concept in concepts.values() if concept.names)


def _list(path: Path) -> Iterator[Concept]:
    """A name on each line, and any synonyms after it. Only a .csv file is cut at commas, which names may hold."""
    if format_of(path.name) == "csv":
        rows = csv_rows(path)
    else:
        rows = enumerate((list(map(_unquoted, line.split("\t"))) for line in stream_lines(path)), 1)
    named = ((number, [name for name in cells if name and not name.isdigit()]) for number, cells in rows)
    concepts = [Concept(f"{path}:{number}", names) for number, names in named if names and names[0][0] != "#"]
    return iter(concepts[1:] if len(concepts) > 1 and _has_header(concepts) else concepts)


def _has_header(concepts: list[Concept]) -> bool:
    """A column's usual name, or a word in lower case above capitalised names: `capital`, then Paris and Rome."""
    first = concepts[0].names
    is_common_noun = first[0].islower() and len(concepts) > 3 and all(c.names[0][0].isupper() for c in concepts[1:])
    return is_common_noun or any(is_known_column(name, ReadOptions()) for name in first)


def _unquoted(cell: str) -> str:
    """A spreadsheet puts quotation marks around a cell that holds a comma."""
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', cell.strip())
    return quoted[1].replace('""', '"').strip() if quoted else cell.strip()


_READERS: dict[str, Callable[[Path], Iterator[Concept]]] = {"obo": _obo, "jsonl": _json, "ndjson": _json, "rrf": _rrf}


def read_terminology(path: Path) -> list[Concept]:
    """``path`` may be a UMLS folder; MRCONSO.RRF also brings the MRDEF.RRF and MRREL.RRF beside it."""
    if path.is_dir() or path.name.upper().startswith("MRCONSO"):
        siblings = (path if path.is_dir() else path.parent).iterdir() if path.exists() else [path]
        tables = (p for p in siblings if p.name.upper().startswith(tuple(_RRF_COLUMNS)) and format_of(p.name) == "rrf")
        concepts = list(_rrf(*sorted(tables)))
    else:
        concepts = list(_READERS.get(format_of(path.name), _list)(path))
    if not concepts:
        raise SourceError(path, "it holds no names")
    return concepts
