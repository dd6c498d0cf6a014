"""The Korean tagger: MeCab-ko, with dictionary compounds and fused endings taken apart."""

import re
from collections.abc import Mapping, Sequence

from cnsearch.tagging import mecab
from cnsearch.tagging.language import language
from cnsearch.tagging.mecab_lines import MecabLines
from cnsearch.tagging.morphemes import EDGE, Morpheme, Stretch
from cnsearch.tagging.stemmer import stem

MASK = "Ж"
"""Stands in for text that is tagged elsewhere. MeCab takes it for a foreign noun, and so tags the particles after it
rightly. Normalised text never holds it."""

_BREAK = re.compile(r"\t|\n *\n")  # a table cell or a paragraph ends a clause; a wrapped line does not
_BREAK_MARK = "¶"
_SENTENCE_END = re.compile(rf"[.?!{_BREAK_MARK}]")
_FINAL_JAMO = str.maketrans("\u11ab\u11af\u11b7\u11b8\u11bb", "ㄴㄹㅁㅂㅆ")

# A noun suffix is read with the line before it, so that 성장+률 is one noun, as the dictionary's 도서+관 is.
# So is the auxiliary 지다: MeCab reads 꺼졌다 as the verb 꺼지, and 꺼져요 as 끄 and 지.
_SUFFIX = re.compile(r"[^\t들님적씩쯤째네끼짜]{1,2}\tXSN,|[지져졌진질집][^\t]{0,3}\tVX")
_CONJUGATED = re.compile(r"([가-힣]+)\tV[VA]\+EC,")
_BEFORE_JIDA = re.compile("([가-힣]+)[지져졌진질집]")

is_hangul = re.compile("[가-힣]+").fullmatch


def sejong_morpheme(form: str, tag: str, parts: tuple[str, ...] = ()) -> Morpheme:
    """The morpheme for a form with a Sejong tag, from MeCab or from a tagged corpus."""
    if is_hangul(form):  # most forms
        return language("ko").morpheme(form, tag, parts)
    if not any(map(str.isalnum, form)):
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
    morphemes = []
    for unit in _noun_units(pieces):
        parts = [piece for piece in unit if len(piece) > 1] if len(unit) > 1 else ()
        morphemes.append(sejong_morpheme("".join(unit), tag, tuple(parts)))
    return tuple(morphemes)


def _with_suffix(before: tuple[Morpheme, ...], lines: str, suffix: tuple[Morpheme, ...]) -> tuple[Morpheme, ...]:
    """The morphemes of lines whose last is a suffix, from those of the others and its own."""
    last = lines.rpartition("\n")[2]
    *others, base = before
    if "\tVX" in last and (verb := _CONJUGATED.match(lines)):
        return *before, sejong_morpheme(f"{verb[1]}지", "VV"), *suffix
    if not base.is_noun or base.tag == "SL" or "\tVX" in last:
        return *before, *suffix
    parts = base.parts + ((base.form,) if len(base.form) > 1 else ())
    return *others, sejong_morpheme(base.form + _surface(last), base.tag, parts)


class _Lexicon:
    """Reads the lines that MeCab prints."""

    def __init__(self, splits: Mapping[str, Sequence[str]]) -> None:
        self._splits = splits

    def read(self, lines: str, before: tuple[Morpheme, ...]) -> tuple[tuple[Morpheme, ...], bool, bool]:
        morphemes = self._parse(lines.rpartition("\n")[2])
        if before:
            morphemes = _with_suffix(before, lines, morphemes)
        is_spelled = len(morphemes) > 1 and (
            "".join([morpheme.form for morpheme in morphemes]) == "".join(map(_surface, lines.split("\n")))
        )
        return morphemes, is_spelled, _SUFFIX.match(lines) is not None

    def _parse(self, line: str) -> tuple[Morpheme, ...]:
        surface, _, features = line.partition("\t")
        if MASK in surface:
            return (EDGE,)
        tag, expression = features[: features.find(",")], features[features.rfind(",") + 1 :]
        if expression == "*" and "+" not in tag and surface not in self._splits:  # most lines
            return (sejong_morpheme(surface, tag),)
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
        self._lines = MecabLines(language("ko"), _Lexicon(splits).read)

    def tag(self, texts: Sequence[str]) -> list[Stretch]:
        marked = [_BREAK.sub(_marked, text) if "\t" in text or "\n" in text else text for text in texts]
        return list(map(self._lines.stretch, list(map(mecab.parse, marked)), marked))


def _marked(found: re.Match[str]) -> str:
    return _BREAK_MARK.ljust(len(found[0]))


def _surface(line: str) -> str:
    return line[: line.index("\t")]
