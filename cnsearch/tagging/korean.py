"""The Korean tagger: MeCab-ko, with dictionary compounds and fused endings taken apart."""

import re
import threading
from collections.abc import Mapping, Sequence
from itertools import chain

import mecab_ko

from cnsearch.tagging.language import EDGE, Morpheme, Stretch, language
from cnsearch.tagging.stemmer import stem
from cnsearch.text.normalize import Span

MASK = "Ж"
"""Stands in for text that is tagged elsewhere. MeCab takes it for a foreign noun, and so tags the particles after it
rightly. Normalised text never holds it."""

_CACHED_LINES = 200_000
_BREAK = re.compile(r"\t|\n *\n")  # a table cell or a paragraph ends a clause; a wrapped line does not
_BREAK_MARK = "¶"
_SENTENCE_END = re.compile(rf"[.?!{_BREAK_MARK}]")
_FINAL_JAMO = str.maketrans("\u11ab\u11af\u11b7\u11b8\u11bb", "ㄴㄹㅁㅂㅆ")

# A noun suffix is read with the line before it, so that 성장+률 is one noun, as the dictionary's 도서+관 is.
# So is the auxiliary 지다: MeCab reads 꺼졌다 as the verb 꺼지, and 꺼져요 as 끄 and 지.
_SUFFIX = re.compile(r"\n(?=[^\t들님적씩쯤째네끼짜]{1,2}\tXSN,|[지져졌진질집][^\t]{0,3}\tVX)")
_CONJUGATED = re.compile(r"([가-힣]+)\tV[VA]\+EC,")
_BEFORE_JIDA = re.compile("([가-힣]+)[지져졌진질집]")
_JOINED = "\r"

_local = threading.local()


def _mecab_lines(text: str) -> list[str]:
    if not hasattr(_local, "mecab"):  # a MeCab tagger must not be shared between threads
        _local.mecab = mecab_ko.Tagger()
    lines: list[str] = _SUFFIX.sub(_JOINED, _local.mecab.parse(text)).split("\n")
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


class _Lexicon(dict[str, tuple[Morpheme, ...]]):
    """The morphemes of each line that MeCab has printed, parsed once."""

    def __init__(self, splits: Mapping[str, Sequence[str]]) -> None:
        super().__init__()
        self._splits = splits

    def __missing__(self, line: str) -> tuple[Morpheme, ...]:
        if len(self) >= _CACHED_LINES:
            self.clear()
        self[line] = morphemes = self._parse(line)
        return morphemes

    def _parse(self, line: str) -> tuple[Morpheme, ...]:
        if _JOINED in line:
            before, _, last = line.rpartition(_JOINED)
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

    def tag(self, text: str, *, offsets: bool = False) -> Stretch:
        text = _BREAK.sub(lambda match: _BREAK_MARK.ljust(len(match[0])), text)
        lines = _mecab_lines(text)
        analyses = list(map(self._lexicon.__getitem__, lines))
        morphemes = [EDGE, *chain.from_iterable(analyses), EDGE]
        return Stretch(language("ko"), morphemes, _spans(text, lines, analyses) if offsets else [])


def _surface(line: str) -> str:
    return line[: line.index("\t")]


def _spans(text: str, lines: list[str], analyses: list[tuple[Morpheme, ...]]) -> list[Span]:
    spans = [(0, 0)]
    end = 0
    for line, morphemes in zip(lines, analyses, strict=True):
        first, _, rest = line.partition("\t")
        start = text.index(first, end)
        end = start + len(first)
        if _JOINED in rest:
            for piece in map(_surface, rest.split(_JOINED)[1:]):
                end = text.index(piece, end) + len(piece)
        if len(morphemes) == 1:
            spans.append((start, end))
        elif "".join([morpheme.form for morpheme in morphemes]) == text[start:end]:
            for morpheme in morphemes:
                spans.append((start, start := start + len(morpheme.form)))
        else:  # fused morphemes share their characters
            spans += [(start, end)] * len(morphemes)
    spans.append((len(text), len(text)))
    return spans


def dictionary_version() -> str:
    """Names MeCab's dictionary. Its own version file is empty, so this gives the size of its word list."""
    info = mecab_ko.Tagger().dictionary_info()
    return f"mecab-ko-dic {info.version}/{info.size}"
