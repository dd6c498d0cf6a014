"""The learner's own input files: seed lists, and corpora in CoNLL-U."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from cnsearch.errors import SourceError
from cnsearch.learning.counting import Nouns
from cnsearch.reading.disk.opening import read_lines
from cnsearch.tagging.korean import sejong_morpheme
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import EDGE, Morpheme, Stretch
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.normalize import normalize

_CELL = re.compile(r"[\t,;]")
_PART = re.compile(r"[\s/+]+")
_SEJONG_TAG = re.compile(r"[A-Z]{2,7}")


def parse_seeds(lines: Iterable[str], source: object, tagger: Tagger) -> set[Nouns]:
    """A line is ``정보 검색``, ``정보/검색``, ``정보검색<TAB>정보 검색``, or ``정보검색`` for the tagger to cut."""
    seeds: set[Nouns] = set()
    for number, line in enumerate(lines, 1):
        cells = [cell.strip(' "') for cell in _CELL.split(normalize(line).strip())]
        if not cells[0] or cells[0].startswith("#"):
            continue
        if not any(character.isalpha() for character in cells[0]):
            raise SourceError(source, f"expected a compound such as `정보 검색`, found `{line.strip():.40}`", number)
        cut = next((parts for parts in map(_PART.split, cells[:2]) if len(parts) > 1), None)
        if cut is None and len(cells) > 1 and cells[1] != cells[0] and cells[1].isalpha() and not cells[1].isascii():
            cut = [cell for cell in cells if cell.isalpha()]  # a noun in each column
        if cut:
            seeds.add(tuple(sejong_morpheme(part, "NNG").form for part in cut if part))
        else:
            seeds.update(tuple(m.form for m in s.morphemes if m.is_noun) for s in tagger.stretches(cells[0]))
    seeds = {seed for seed in seeds if 2 <= len(seed) <= 3}
    if not seeds:
        raise SourceError(source, "it holds no compound of two or three nouns; write one a line, as in `정보 검색`")
    return seeds


def read_conllu(path: Path) -> Iterator[Stretch]:
    """Sentences whose LEMMA and XPOS columns hold morphemes and Sejong tags joined by +. Spans number the words."""
    morphemes: list[Morpheme] = []
    words: list[int] = []
    shared: dict[tuple[str, str], Morpheme] = {}
    for number, line in enumerate([*read_lines(path), ""], 1):
        columns = line.split("\t")
        if not line.strip():
            if morphemes:
                yield Stretch(language("ko"), [EDGE, *morphemes, EDGE], [(n, n) for n in (0, *words, 0)])
            morphemes, words = [], []
        elif line.startswith("#"):
            continue
        elif len(columns) != 10:
            raise SourceError(path, f"a CoNLL-U line has 10 tab-separated columns, and this has {len(columns)}", number)
        elif columns[0].isdigit():
            tags = columns[4].split("+")
            if not all(map(_SEJONG_TAG.fullmatch, tags)):
                raise SourceError(path, f"expected Sejong tags such as NNG+JKS, found `{columns[4]:.40}`", number)
            forms = [columns[2]] if len(tags) == 1 else columns[2].split("+")
            pairs = zip(forms, tags, strict=True) if len(forms) == len(tags) else [(columns[1], "NA")]
            for form, tag in pairs:
                if (form, tag) not in shared:
                    shared[form, tag] = sejong_morpheme(normalize(form).strip(), tag)
                morphemes.append(shared[form, tag])
                words.append(number)
