"""The Korean tagger: MeCab-ko, with dictionary compounds and fused endings taken apart."""

import re
import threading
from collections.abc import Mapping, Sequence

import mecab_ko

from cnsearch.tagging.language import EDGE, Morpheme, Stretch, language
from cnsearch.tagging.lines import JOINED, Reading, placed
from cnsearch.tagging.stemmer import stem

MASK = "Ж"
"""Stands in for text that is tagged elsewhere. MeCab takes it for a foreign noun, and so tags the particles after it
rightly. Normalised text never holds it."""

_CACHED_LINES = 100_000
_BREAK = re.compile(r"\t|\n *\n")  # a table cell or a paragraph ends a clause; a wrapped line does not
_BREAK_MARK = "¶"
_SENTENCE_END = re.compile(rf"[.?!{_BREAK_MARK}]")
_FINAL_JAMO = str.maketrans("\u11ab\u11af\u11b7\u11b8\u11bb", "ㄴㄹㅁㅂㅆ")

# A noun suffix is read with the line before it, so that 성장+률 is one noun, as the dictionary's 도서+관 is.
# So is the auxiliary 지다: MeCab reads 꺼졌다 as the verb 꺼지, and 꺼져요 as 끄 and 지.
_SUFFIX = re.compile(r"[^\t들님적씩쯤째네끼짜]{1,2}\tXSN,|[지져졌진질집][^\t]{0,3}\tVX")
_CONJUGATED = re.compile(r"([가-힣]+)\tV[VA]\+EC,")
_BEFORE_JIDA = re.compile("([가-힣]+)[지져졌진질집]")

_local = threading.local()


def _mecab_lines(text: str) -> list[str]:
    if not hasattr(_local, "mecab"):  # a MeCab tagger must not be shared between threads
        _local.mecab = mecab_ko.Tagger()
    lines: list[str] = _local.mecab.parse(text).split("\n")
    return lines[:-2]  # "EOS", ""


def sejong_morpheme(form: str, tag: str, parts: tuple[str, ...] = ()) -> Morpheme:
    """The morpheme for a form with a Sejong tag, from MeCab or from a tagged corpus."""
    if not any(character.isalnum() for character in form):
        tag = "SF" if _SENTENCE_END.search(form) else "SY" if not tag.startswith("S") or tag in ("SL", "SH") else tag
    elif form.isascii() and form.isalpha():
        form, tag = stem(form), "SL"
    return language("ko").morpheme(form.lower().translate(_FINAL_JAMO), tag, parts)


def _noun_units(pieces: Sequence[str]) -> list[list[str]]:
    """Group a dictionary compound's pieces so that none of one syllable stands alone: 도서+관 is one noun."""
    units: list[list[str]] = []
    for piece in pieces:
        if units and (len(piece) == 1 or len("".join(units[-1])) == 1):
            units[-1].append(piece)
        else:
            units.append([piece])
    return units


def noun_morphemes(pieces: Sequence[str], tag: str = "NNG") -> tuple[Morpheme, ...]:
    return tuple(
        sejong_morpheme("".join(unit), tag, tuple(piece for piece in unit if len(unit) > 1 and len(piece) > 1))
        for unit in _noun_units(pieces)
    )


class _Lexicon:
    """The reading of each line that MeCab has printed, parsed once."""

    def __init__(self, splits: Mapping[str, Sequence[str]]) -> None:
        self._splits = splits
        self.known: dict[str, Reading] = {}

    def read(self, line: str) -> Reading:
        if len(self.known) >= _CACHED_LINES:  # the commonest lines come back at once
            self.known.clear()
        morphemes, surfaces = self._parse(line), tuple(map(_surface, line.split(JOINED)))
        is_spelled = len(morphemes) > 1 and "".join([morpheme.form for morpheme in morphemes]) == "".join(surfaces)
        self.known[line] = reading = morphemes, surfaces, is_spelled, _SUFFIX.match(line) is not None
        return reading

    def __getitem__(self, line: str) -> tuple[Morpheme, ...]:
        return (self.known.get(line) or self.read(line))[0]

    def _parse(self, line: str) -> tuple[Morpheme, ...]:
        if JOINED in line:
            before, _, last = line.rpartition(JOINED)
            *others, base = self[before]
            if "\tVX" in last and (verb := _CONJUGATED.match(before)):
                return *others, base, sejong_morpheme(f"{verb[1]}지", "VV"), *self[last]
            if not base.is_noun or base.tag == "SL" or "\tVX" in last:
                return *others, base, *self[last]
            parts = base.parts + ((base.form,) if len(base.form) > 1 else ())
            return *others, sejong_morpheme(base.form + _surface(last), base.tag, parts)
        surface, _, features = line.partition("\t")
        if MASK in surface:
            return (EDGE,)
        columns = features.split(",")
        tag, expression = columns[0], columns[-1]
        pieces = [piece.split("/")[:2] for piece in expression.split("+") if piece.count("/") == 2]
        if language("ko").is_noun(tag):
            forms = [form for form, _ in pieces] if "".join(form for form, _ in pieces) == surface else [surface]
            return noun_morphemes([part for form in forms for part in self._splits.get(form, (form,))], tag)
        if "+" in tag and pieces:  # 건넜 is 건너/VV + 었/EP
            fused = [sejong_morpheme(form, piece_tag) for form, piece_tag in pieces]
            if pieces[2:3] == [["지", "VX"]] and (verb := _BEFORE_JIDA.match(surface)):
                fused.insert(2, sejong_morpheme(f"{verb[1]}지", "VV"))
            return tuple(fused)
        form = pieces[0][0] if len(pieces) == 1 else surface  # 도와's stem is 돕
        return (sejong_morpheme(form, tag.partition("+")[0]),)


class KoreanTagger:
    """Tags normalised text of bounded length. ``splits`` cuts nouns that MeCab's dictionary leaves whole."""

    def __init__(self, splits: Mapping[str, Sequence[str]]) -> None:
        self._lexicon = _Lexicon(splits)

    def tag(self, text: str) -> Stretch:
        if "\t" in text or "\n" in text:
            text = _BREAK.sub(lambda match: _BREAK_MARK.ljust(len(match[0])), text)
        return Stretch(language("ko"), *placed(_mecab_lines(text), text, self._lexicon.known, self._lexicon.read))


def _surface(line: str) -> str:
    return line[: line.index("\t")]


def dictionary_version() -> str:
    """Names MeCab's dictionary. Its own version file is empty, so this gives the size of its word list."""
    info = mecab_ko.Tagger().dictionary_info()
    return f"mecab-ko-dic {info.version}/{info.size}"
