"""How often a guessed name is right on a large index, where look-alikes abound.

python -m benchmarks.names INDEX

The index is one of ../shared/data/ko/kowiki-100k. The models learned from none of these pairs. A name counts as right
only if it is the one in the pair, so another correct spelling counts as wrong.
"""

import random
import re
import sys
import zlib
from collections import defaultdict

import cnsearch
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.spellings.loanwords import is_loanword
from cnsearch.names.documents import forms_of
from cnsearch.names.guessing import Guesser
from cnsearch.names.sounds import foreignness
from cnsearch.query.analysis import analyse
from cnsearch.storage.segment import DEFINITIONS_COLUMN
from cnsearch.storage.terms import TermPattern
from cnsearch.tagging.stemmer import stem

_GLOSS = re.compile(r"((?:[가-힣]+ ){0,3}[가-힣]+) ?\((?:영어: ?)?([A-Za-z]+(?:[ -][A-Za-z]+){0,3})[,;)]")
SAMPLE = 1500
ANALYZER = Analyzer(Recipe(cnsearch.Model.default()))

# Model-written.
ABBREVIATIONS = """
기재부/기획재정부 선관위/선거관리위원회 한전/한국전력 공정위/공정거래위원회 방통위/방송통신위원회 국정원/국가정보원
행안부/행정안전부 문체부/문화체육관광부 산자부/산업자원부 국토부/국토교통부 해수부/해양수산부 여가부/여성가족부
정통부/정보통신부 건교부/건설교통부 행자부/행정자치부 과기부/과학기술부 재경부/재정경제부 농식품부/농림축산식품부
금융위/금융위원회 인권위/국가인권위원회 권익위/국민권익위원회 식약처/식품의약품안전처 전경련/전국경제인연합회
민주노총/민주노동조합총연맹 경실련/경제정의실천시민연합 한은/한국은행 헌재/헌법재판소 지검/지방검찰청 지법/지방법원
국보법/국가보안법 근기법/근로기준법 형소법/형사소송법 집시법/집회및시위에관한법률 국감/국정감사 특검/특별검사
노조/노동조합 산재/산업재해 원전/원자력발전소 지자체/지방자치단체 비대위/비상대책위원회 인수위/인수위원회
법사위/법제사법위원회 안보리/안전보장이사회 합참/합동참모본부 육사/육군사관학교 해사/해군사관학교 공사/공군사관학교
기무사/기무사령부 수방사/수도방위사령부 특전사/특수전사령부 안기부/국가안전기획부 중정/중앙정보부
국과수/국립과학수사연구원
한예종/한국예술종합학교 이화여대/이화여자대학교 숙명여대/숙명여자대학교 한국외대/한국외국어대학교 방송대/방송통신대학교
연대/연세대학교 홍대/홍익대학교 서울대/서울대학교 외고/외국어고등학교 여고/여자고등학교 의대/의과대학 공대/공과대학
농협/농업협동조합 수협/수산업협동조합 신협/신용협동조합 변협/변호사협회 영진위/영화진흥위원회 새정연/새정치민주연합
민노당/민주노동당 통진당/통합진보당 자민련/자유민주연합 전대협/전국대학생대표자협의회 임정/임시정부 직구/직접구매
"""
_LISTED = dict(pair.split("/") for pair in ABBREVIATIONS.split())


def glosses(text, most_words=4):
    """Korean words with the Latin words in brackets after them. Some are translations."""
    for korean, latin in _GLOSS.findall(text) if "(" in text else ():
        if len(words := re.split("[ -]", latin)) > most_words:
            continue
        pairs = zip(korean.split()[::-1], words[::-1], strict=False)
        yield from ((k, e.lower()) for k, e in pairs if 2 <= len(k) <= 10 and 3 <= len(e) <= 20 and not e.isupper())


def is_held_out(name):
    return zlib.crc32(name.encode()) % 5 == 0 or any(name.endswith(listed) for listed in _LISTED.values())


def defined_abbreviations(segments):
    """Each Korean abbreviation that a document defines, with its name."""
    pairs = (pair for live in segments for _, own in live.segment.column(DEFINITIONS_COLUMN).items() for pair in own)
    return {(short, name.replace(" ", "")) for short, name in pairs if not short.isascii()}


def added(guesser, word):
    """The names that are guessed for the whole of a query of one word."""
    guesses = guesser.guesses(analyse(ANALYZER, word, word, keyword_rules=True))
    return [guess.name.lower().replace(" ", "") for guess in guesses if guess[:2] == (0, len(word))]


def report(label, guesser, wanted, is_same):
    """``wanted`` has the right names of each query."""
    found = {word: added(guesser, word) for word in wanted}
    right = [word for word in wanted for name in found[word] if any(is_same(name, each) for each in wanted[word])]
    wrong = sum(map(len, found.values())) - len(right)
    shares = len(set(right)) / len(wanted), wrong / len(wanted), len(right) / max(len(right) + wrong, 1)
    print(f"| {label} | {len(wanted):,} |", " | ".join(f"{share:.1%}" for share in shares), "|")
    return {word: names for word, names in found.items() if word not in right}


def loanword_pairs(index, documents):
    """Each way round. A word's right names are all that any article glosses it with."""
    pairs = {pair for document in index for pair in glosses(document.text)}
    single = {pair for document in index for pair in glosses(document.text, 1)}
    to_latin, to_hangul = defaultdict(set), defaultdict(set)
    for korean, latin in pairs:
        to_latin[korean].add(latin)
        to_hangul[latin].add(korean)
    unseen = [(k, e) for k, e in sorted(single) if is_held_out(e) and foreignness(k) > 0 and documents.with_term(e)]
    unseen = random.Random(0).sample([(k, e) for k, e in unseen if all(map(is_held_out, to_latin[k]))], SAMPLE)
    return {k: to_latin[k] for k, _ in unseen}, {e: to_hangul[e] for _, e in unseen}


def ordinary_nouns(documents):
    """Common nouns of the tagger's dictionary, from the 20,000 that most documents have."""
    pattern = TermPattern((("가", "힣"),), shortest=2)
    nouns = [word for _, word in documents.segments[0].segment.commonest("noun", pattern, 20_000)]
    plain = [noun for noun in nouns if documents.tag(noun) == "NNG"]
    return random.Random(0).sample(plain, 2 * SAMPLE)


def main(path):
    index = cnsearch.Index.open(path)
    guesser = Guesser(index._current().segments, ANALYZER.tagger)
    documents = guesser.documents
    guesser.defined.spans = lambda analysed: ()  # as if no document defined them
    print(
        "| pairs | queries | right name found | wrong name added | added names that are right |\n|---|---|---|---|---|"
    )
    to_latin, to_hangul = loanword_pairs(index, documents)
    report("Loanwords, Hangul to Latin", guesser, to_latin, lambda a, b: stem(a) == stem(b))
    report("Loanwords, Latin to Hangul", guesser, to_hangul, str.__eq__)
    pairs = {pair for pair in defined_abbreviations(documents.segments) if is_held_out(pair[1])} | set(_LISTED.items())
    present = [pair for pair in sorted(pairs) if all(documents.have(forms_of(each)) for each in pair)]
    for label, own in ("Abbreviation to name", present), ("Name to abbreviation", [pair[::-1] for pair in present]):
        wanted = {word: {b for a, b in own if a == word} for word, _ in own}
        report(label, guesser, wanted, lambda a, b: a in b or b in a)
    guesser, nouns = Guesser(documents.segments, ANALYZER.tagger), ordinary_nouns(documents)
    for label, is_kind in ("loanwords", True), ("other nouns", False):
        own = [noun for noun in nouns if (is_loanword(noun) or foreignness(noun) > 2) == is_kind]
        print(
            f"Of {len(own):,} ordinary {label}, {sum(bool(added(guesser, n)) for n in own) / len(own):.1%} get a name."
        )


if __name__ == "__main__":
    main(sys.argv[1])
