"""The short names that a text defines: 한국전자통신연구원(ETRI), 새솔산림연구소(이하 "새산연"), and 줄여서 or 약칭.

A short name takes its letters from the name in their order, as in Schwartz and Hearst (2003). A text's private terms,
such as (이하 "회사") or (이하 "위원회"), mean something else in the next text, and are left out.
"""

import re
from collections.abc import Iterator

from cnsearch.tagging.english_words import closed_class, is_acronym
from cnsearch.tagging.tagger import Tagger

_MARKER = r"(?:이하(?:에서는)?|약칭(?:은|으로는?|하여)?|약어|약자는|줄여서?|줄임말은|hereinafter|hereafter|or)"
_ACRONYM = r"[A-Za-z]?[A-Z][A-Za-z0-9&]{0,8}[A-Z0-9]s?"
_SHORT = rf"""[ :,]{{0,2}}(?:the )?["'「『《<]?(?:({_ACRONYM})(?![A-Za-z0-9])|([가-힣]{{2,12}}))"""
_ALONE = rf"""(?:the )?["']?(?:({_ACRONYM})(?:, ?[가-힣][^()\n]{{0,20}})?|([가-힣]{{2,6}}))["']?"""
_IN_BRACKETS = re.compile(rf"\((?:([^()\n]{{4,80}}?)[,;] ?)?(?:{_MARKER}{_SHORT}[^()\n]{{0,20}}|{_ALONE})\)")
_SPELLED_OUT = re.compile(r"\(((?:[A-Z][a-z]+ (?:[a-z]+ ){0,2}){1,7}[A-Z][a-z]+|(?:[가-힣]+ ){0,4}[가-힣]{4,})\)")
_IN_A_SENTENCE = re.compile(rf"(?:약칭(?:은|으로는?|하여)?|줄여서?|줄임말은){_SHORT}")
_QUOTING = re.compile("(?:이?라고?도?|이다|이며|이고|입니다|으?로도?|또는|[은는이가을를의])$")
_SHORT_BEFORE = re.compile(rf"(?<![A-Za-z0-9가-힣])(?:({_ACRONYM})|([가-힣]{{2,6}})) ?\Z")
# These two match a text backwards, from its end.
_LATIN_WORDS = re.compile(r"[A-Za-z0-9'&]++(?:(?: ,?|-)[A-Za-z0-9'&]++)*+")
_KOREAN_WORDS = re.compile("[가-힣]++(?![0-9A-Za-z])(?:[ ·][가-힣]++(?![0-9A-Za-z]))*+")
_LAW = "법", "법률", "시행령", "규칙"
_WRAP = re.compile(r"(?<=[a-z]) ?\n ?(?=[A-Za-z])")
_REMARKS = re.compile("PDF|HWPX?|DOCX?|XLSX?|PPTX?|CSV|TXT|ZIP|JPE?G|PNG|GIF|URL|FAX|TEL")
"""In brackets, these say what form a thing has, and do not name it."""
_CLOSING = " \"'」』》>"
_REACH = 80


def is_spread_over(short: str, name: str) -> bool:
    letters = iter(name)
    return all(letter in letters for letter in short)


def _latin_name(acronym: str, before: str) -> str | None:
    """The fewest last words that have its letters, of which the first starts a word."""
    letters = acronym.removesuffix("s").lower().replace("&", "")
    words = found[0][::-1] if (found := _LATIN_WORDS.match(before[::-1])) else ""
    starts = [word.start() for word in re.finditer("[^ -]+", words)]
    for start in starts[: -min(len(letters) + 5, 2 * len(letters)) - 1 : -1]:
        name = words[start:]
        is_start = name[0].lower() == letters[0] and not (name[0].islower() and closed_class(name.split()[0]))
        if is_start and is_spread_over(letters, name.lower()):
            return name if acronym not in name and len(name) > 2 * len(letters) else None
    return None


def _korean_name(short: str, words: str, tagger: Tagger) -> str | None:
    """The fewest last words that have its syllables. They are nouns or a law's title, and it cuts one of them."""
    starts = reversed([word.start() for word in re.finditer("[^ ]+", words)])
    name = next((words[start:] for start in starts if is_spread_over(short, words[start:])), "")
    joined = name.replace(" ", "")
    is_piece = short in (joined[1:] if len(short) > 2 else joined)  # but 서울대 may start 서울대학교
    if is_piece or len(joined) < len(short) + 2:
        return None
    morphemes = tagger.stretches(name)[0].morphemes[1:-1]
    is_phrase = "·" in name or (" " in name and any(each.tag[0] in "JE" for each in morphemes))
    if short in name.split() or (is_phrase and not name.endswith(_LAW)):
        return None
    whole = [part for each in morphemes for part in (each.form, *each.parts) if len(part) > 1]
    return None if re.fullmatch(f"(?:{'|'.join(map(re.escape, whole))})+", short) else name


def _translated_name(acronym: str, words: str, tagger: Tagger) -> str | None:
    """No letters tie a Korean name to its English initials. It is the last words, if they have about as many nouns."""
    letters, is_word = acronym.replace("&", ""), closed_class(acronym) and not is_acronym(acronym)
    if is_word or not letters.isalpha() or _REMARKS.fullmatch(acronym):
        return None
    stretch, name = tagger.stretches(words)[0], None
    morphemes, spans = stretch.morphemes, stretch.spans
    for nouns, at in enumerate(range(len(morphemes) - 2, 0, -1), 1):
        morpheme, start = morphemes[at], spans[at][0]
        if not morpheme.is_noun and (" " in words[start:] or (nouns == 1 and morpheme.tag[0] == "J")):
            break
        if start == 0 or words[start - 1] == " ":
            is_long = len(words[start:].replace(" ", "")) >= len(letters) + 2
            name = words[start:] if is_long and nouns >= max(len(letters) / 2, 2) else None
            if name and nouns >= len(letters) - (" " not in name and morphemes[at - 1].tag != "NNP"):
                break
    return name


def _name(acronym: str | None, korean: str | None, before: str, tagger: Tagger) -> Iterator[tuple[str, str]]:
    before = _WRAP.sub(" ", before.rstrip(_CLOSING))
    if acronym and (name := _latin_name(acronym, before)):
        yield acronym.removesuffix("s"), name
    if (korean and korean[0] not in before) or not (found := _KOREAN_WORDS.match(before[::-1])):
        return
    if acronym and (name := _translated_name(acronym, found[0][::-1], tagger)):
        yield acronym, name
    for short in dict.fromkeys((korean, _QUOTING.sub("", korean))) if korean else ():
        if len(short) > 1 and (name := _korean_name(short, found[0][::-1], tagger)):
            yield short, name
            break


def definitions(text: str, title: str, tagger: Tagger) -> Iterator[tuple[str, str]]:
    """Each short name with its name. ``text`` and ``title`` are normalised."""
    for match in _IN_BRACKETS.finditer(text):
        acronym, korean = match[2] or match[4], match[3] or match[5]
        yield from _name(acronym, korean, text[max(match.start() - _REACH, 0) : match.start()], tagger)
        if match[1] and acronym and (name := _latin_name(acronym, match[1])):
            yield acronym.removesuffix("s"), name
    for match in _SPELLED_OUT.finditer(text):
        if short := _SHORT_BEFORE.search(text, max(match.start() - 12, 0), match.start()):
            yield from (pair for pair in _name(short[1], short[2], match[1], tagger) if pair[1] == match[1])
    for match in _IN_A_SENTENCE.finditer(text):
        before = re.sub(r"(?:[은는을를]|의|\([^()]*\)|[, ]|흔히|보통|또는)+\Z", "", text[: match.start()][-_REACH:])
        for subject in before, title:
            if not match[1] or subject.isascii() or subject is title:
                yield from _name(match[1], match[2], subject, tagger)
