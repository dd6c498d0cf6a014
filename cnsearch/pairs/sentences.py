"""Section 2.2: selecting the sentences that hold both kinds of name, and normalising them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from cnsearch.document import Document
from cnsearch.pairs.names import LEFT, RIGHT, Mention, Names
from cnsearch.tagging.language import Language
from cnsearch.tagging.morphemes import Morpheme
from cnsearch.tagging.tagger import Tagger
from cnsearch.text.normalize import Span, chunks, normalize

UNIT = "UNIT"
NOT = "not"
SLOTS = ("LEFT", "RIGHT")

_MAX_SENTENCE = 1500
_NAME_REACH = 60
_ABBREVIATION = re.compile(r"\b[A-Z][a-z]{0,3}\.$")
_SENTENCE_BREAK = re.compile(r"(?<=[.?!])\s+(?![a-z])|\n\s*\n|[\t\f]")
# A number with a unit of measurement, or a ratio of units such as mg/kg.
_SCALED = r"(?:[munpkcdμ]|micro|milli|nano)?(?:g|l|L|M|m|mol|s|Hz|V|W|Da|B)"
_MEASURE = rf"(?:{_SCALED}|%|h|hr|min|days?|U|IU|[MGT]B)"
_QUANTITY = re.compile(
    rf"(?<![\w-])[0-9][0-9.,]* ?{_MEASURE}(?:/[A-Za-zμ]+)*(?![A-Za-z0-9])|\b{_MEASURE}(?:/{_MEASURE})+\b"
)


@dataclass(frozen=True, slots=True)
class Sentence:
    document: str
    text: str
    plain: str
    """The text in the form that the mentions' offsets refer to."""
    items: tuple[str, ...]
    """The normalised sentence. Each name stands as its kind."""
    mentions: tuple[tuple[int, Mention], ...]
    """Each name's place among the items."""
    arguments: tuple[int, ...]
    """In a language whose verb comes last, the places of the particles that mark its arguments."""
    predicates: tuple[int, ...]


def _is_inside_name(text: str, at: int, names: Names) -> bool:
    """As after the full stop of St. John's."""
    start = max(at - _NAME_REACH, 0)
    return bool(_ABBREVIATION.search(text, max(at - 5, 0), at)) and any(
        mention.start < at - start < mention.end for mention in names.find(text[start : at + _NAME_REACH])
    )


def _sentences(text: str, names: Names) -> Iterator[str]:
    cuts = [gap.start() for gap in _SENTENCE_BREAK.finditer(text) if not _is_inside_name(text, gap.start(), names)]
    for start, end in pairwise([0, *cuts, len(text)]):
        yield from (piece.strip() for _, piece in chunks(text[start:end], _MAX_SENTENCE))


def _placeholders(text: str, mentions: list[Mention]) -> tuple[str, dict[Span, Mention | None]]:
    """Replace names and quantities by a noun of the same length, which each tagger reads as one."""
    spans: dict[Span, Mention | None] = {(mention.start, mention.end): mention for mention in mentions}
    for match in _QUANTITY.finditer(text):
        if not any(m.start < match.end() and match.start() < m.end for m in mentions):
            spans[match.span()] = None
    characters = list(text)
    for start, end in spans:
        characters[start:end] = "ю".rjust(end - start)
    return "".join(characters), spans


def _head(group: list[str]) -> list[str]:
    """The last noun of a group, or the one before it if that is a single character. Korean nouns are not letters."""
    return group[-2:-1] if len(group) > 1 and len(group[-1]) == 1 and group[-1].isascii() else group[-1:]


def _item(morpheme: Morpheme, language: Language) -> str:
    """How a verb, preposition, particle or comma stands in a normalised sentence."""
    if morpheme.tag == "BE":
        return "be"
    form = morpheme.symbol.partition("<")[2][:-1] or morpheme.form  # the symbol has one form for 을 and 를
    return language.same_in_patterns.get(form, form)


def _normalised(document: str, sentence: str, plain: str, mentions: list[Mention], tagger: Tagger) -> Sentence:
    masked, spans = _placeholders(plain, mentions)
    by_end = {end - 1: mention for (_, end), mention in spans.items()}
    stretches = tagger.stretches(masked)
    tagged = [(span, m, s.language) for s in stretches for m, span in zip(s.morphemes, s.spans, strict=True) if m.form]
    items: list[str] = []
    placed: list[tuple[int, Mention]] = []
    arguments, predicates = [], []
    group: list[str] = []
    for (start, end), morpheme, language in sorted(tagged, key=lambda each: each[0][0]):
        role = language.roles.get(morpheme.tag)
        if "ю" in morpheme.form and (inside := [at for at in range(start, end) if at in by_end]):
            # What modifies a name goes, as any modifier does, unless it links two: the COX inhibitor aspirin.
            if placed and placed[-1][0] == len(items) - 1:
                items += _head(group)
            for mention in map(by_end.pop, inside):
                if mention:
                    placed.append((len(items), mention))
                items.append(SLOTS[mention.names[LEFT] is None] if mention else UNIT)
        elif morpheme.is_noun:
            group.append(morpheme.form)
            continue
        elif role == "noun_predicates":  # 출시+하, 수도+이
            predicates.append(len(items))
            items.append("".join([*_head(group), morpheme.form]))
        elif role:
            items += *_head(group), _item(morpheme, language)
            arguments += [len(items) - 1] if role == "arguments" else []
            predicates += [len(items) - 1] if role == "predicates" else []
        elif morpheme.is_negative:
            items += *_head(group), NOT
        elif morpheme.field:
            continue
        else:
            items += _head(group)
        group = []
    items += _head(group)
    return Sentence(document, sentence, plain, tuple(items), tuple(placed), tuple(arguments), tuple(predicates))


def select(documents: Iterable[Document], names: Names, tagger: Tagger) -> Iterator[Sentence]:
    for document in documents:
        for sentence in (*_sentences(document.title, names), *_sentences(document.text, names)):
            mentions = list(names.find(plain := normalize(sentence)))
            if len(mentions) > 1 and all(any(mention.names[kind] for mention in mentions) for kind in (LEFT, RIGHT)):
                yield _normalised(document.id, sentence, plain, mentions, tagger)
