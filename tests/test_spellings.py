"""For each spelling rule, new cases are made from real words, most of them from the sample corpus."""

import random
import re
from collections import Counter
from datetime import date, timedelta
from functools import cache

import pytest
from conftest import SAMPLES, found, ids, index_of

import cnsearch
from cnsearch.analysis import spellings
from cnsearch.text.hanja import read_hanja
from cnsearch.text.resources import data_rows

CASES = 12
KINDS = {}


def kind(*rules):
    """A kind of case gives the wanted text, another text, the query, and the letters to be highlighted."""
    return lambda make: KINDS.setdefault(make.__name__, (make, rules))


@cache
def sample_words():
    morphemes = [
        m for d in sorted(cnsearch.read(SAMPLES), key=lambda d: d.id) for m in cnsearch.analyze(d.text).morphemes
    ]
    counts = Counter((m.form, m.tag) for m in morphemes)
    english = re.findall(r"\b[a-z]{5,8}\b", " ".join(p.read_text("utf-8") for p in sorted(SAMPLES.glob("english/*"))))
    english = [word for word in sorted(set(english)) if cnsearch.analyze(f"the {word}").morphemes[1].tag == "N"]
    return [form for (form, tag), n in counts.items() if tag == "NNG" and 2 <= len(form) <= 4 and n > 2], english


def nouns(chance, count):
    """No two share a syllable."""
    words = chance.sample(sample_words()[0], count)
    return words if len(set("".join(words))) == len("".join(words)) else nouns(chance, count)


def english(chance, count):
    words = chance.sample(sample_words()[1], count)
    return words if len({word[:4] for word in words}) == count else english(chance, count)


@kind("camel_case")
def camel_case(chance):
    a, b, c, other = english(chance, 4)
    return f"Call {a}{b.title()}{c.title()} now", f"Call {other} now", f"{b} {c}", (b + c).lower()


@kind("identifiers")
def snake_case(chance):
    a, b, other = english(chance, 3)
    return f"The {a}_{b} column", f"The {other} column", a + b.title(), a + b


@kind("identifiers")
def dotted_name(chance):
    a, b = english(chance, 2)
    return f"Use {a}.{b} to build it and then open it", f"{b} of the {a}", f"{a}.{b}", a + b


@kind("cut_by_a_line_break")
def cut_word(chance):
    word, before, other = nouns(chance, 3)
    cut, gap = chance.randrange(1, len(word)), chance.choice(["\n", "\r\n", " \n  "])
    return f"{before}에서 {word[:cut]}{gap}{word[cut:]}의 값", f"{before}에서 {other}의 값", word, word


@kind("cut_by_a_line_break")
def hyphenated_word(chance):
    word, other = english(chance, 2)
    return f"We saw the {word[:3]}-\n{word[3:]} today", f"We saw the {other} today", word, word


@kind("letter_spaced")
def spaced_heading(chance):
    word, other = nouns(chance, 2)
    return chance.choice([" ", "  ", "\u3000"]).join(word) + f"\n\n{other}", other, word, word


@kind("loanword_variants")
def loanword(chance):
    common = "초콜릿/초콜렛 주스/쥬스 콘텐츠/컨텐츠 센터/센타 디지털/디지탈 워크숍/워크샵 카펫/카페트 바비큐/바베큐"
    common += " 소시지/소세지 라이선스/라이센스 내비게이션/네비게이션 비즈니스/비지니스 알코올/알콜 팸플릿/팜플렛"
    written, typed = chance.sample(chance.choice(common.split()).split("/"), 2)
    return f"오늘의 {written} 안내", "오늘의 기타 안내", typed, written


@kind("conjugations")
def irregular_verb(chance):
    forms = (
        "놀다/놉니다 팔다/팝니다 알다/압니다 멀다/멉니다 울다/웁니다 길다/깁니다 밀다/밉니다 열다/여세요 슬프다/슬퍼요"
    )
    plain, polite = chance.choice(forms.split()).split("/")
    return f"동생이 {polite}", "오늘 회의 일정", plain, None


@kind("whole_nouns")
def name(chance):
    word = chance.choice([each for each in sample_words()[0] if len(each) == 2])
    typed = word + chance.choice("은라나")
    return f"{typed}에게 보냈다", f"{word} 안내", typed, None


@kind("one_syllable")
def one_syllable(chance):
    word, syllable = chance.choice(
        ["쌀국수/쌀", "간암/암", "들꽃/꽃", "찰떡/떡", "콩나물/콩", "꿀벌/꿀", "배가/배"]
    ).split("/")
    return f"오늘 {word} 이야기", "오늘 회의 이야기", syllable, None


@kind("function_words")
def function_word(chance):
    [word], (a, b) = english(chance, 1), chance.sample(["before", "after", "for", "while", "will", "without"], 2)
    return f"It is {a} {word} that we speak of here", f"{b} {word}", f"{a} {word}", a + word


@kind("pictographs")
def symbol(chance):
    sign = chance.choice("⭐⏰⭕⌛✅🚀★☎▶→※")
    return f"중요 {sign} 메모", "중요 메모", sign, None


@kind("letters_and_digits", "number_and_unit")
def number_and_unit(chance):
    (a, b), unit = chance.sample(range(2, 900), 2), chance.choice(["GB", "kg", "mm", "W", "mAh"])
    written, typed = chance.sample(["", " "], 2)
    return f"용량 {a}{written}{unit} 제품", f"용량 {b}{written}{unit} 제품", f"{a}{typed}{unit}", f"{a}{unit}".lower()


@kind("dates", "other_formats")
def date_formats(chance):
    day = date(2020, 1, 1) + timedelta(chance.randrange(2000))
    forms = (
        "{0.year}년 {0.month}월 {0.day}일",
        "{0:%Y-%m-%d}",
        "{0.year}. {0.month}. {0.day}.",
        "{0:%Y%m%d}",
        "{0:%Y/%m/%d}",
    )
    written, typed = chance.sample(forms, 2)
    return f"마감 {written.format(day)}", f"마감 {written.format(day + timedelta(40))}", typed.format(day), ""


@kind("number_and_counter")
def order_of_numbers(chance):
    (a, b), form = chance.sample(range(1, 13), 2), chance.choice(["{}월 {}일", "{}동 {}호", "제{}조의{}", "{}장 {}절"])
    return f"{form.format(a, b)} 안내", f"{form.format(b, a)} 안내", form.format(a, b), ""


@kind("leading_zeros")
def zeros(chance):
    (a, b), (written, typed) = chance.sample(range(10, 9000), 2), chance.sample(["{}", "{:06}"], 2)
    return f"청구서 INV-{written.format(a)}", f"청구서 INV-{written.format(b)}", typed.format(a), str(a)


@kind("phone_numbers")
def phone_number(chance):
    (a, b, c), (written, typed) = chance.sample(range(1000, 9999), 3), chance.sample(["", "-", ".", " "], 2)
    wanted, other = (f"연락처 {written.join(['010', str(a), str(last)])}" for last in (b, c))
    return wanted, other, typed.join(["010", str(a), str(b)]), f"010{a}{b}"


@kind("amounts")
def amount(chance):
    (a, b), (unit, size) = (
        chance.sample(range(2, 10), 2),
        chance.choice([("만", 10**4), ("억", 10**8), ("천만", 10**7)]),
    )
    written, typed = chance.sample([lambda n: f"{n}{unit}원", lambda n: f"{n * size:,}원"], 2)
    return f"회비는 {written(a)}입니다", f"회비는 {written(b)}입니다", typed(a), ""


@kind("hanja_as_written")
def homophones(chance):
    reading, characters = chance.choice(
        [row for row in data_rows("hanja.tsv") if len(row[0]) == 1 and len(row[1]) > 30]
    )
    a, b = chance.sample([each for each in characters.split() if len(each) == 1 and each < "\uf900"], 2)
    assert read_hanja(a) == read_hanja(b), reading
    return f"그 {a}學 이야기를 오래 했다", f"그 {b}學 이야기", f"{a}學", None


@kind("joined_or_apart")
def joined_words(chance):
    (a, b, other), (written, typed) = english(chance, 3), chance.sample(["", " "], 2)
    return f"The {a}{written}{b} tool", f"The {other} tool", f"{a}{typed}{b}", a + b


@kind("possessives")
def possessives(chance):
    owners, (thing,) = chance.choice(["men", "women", "children"]), english(chance, 1)
    written, typed = chance.sample([f"{owners}'s", f"{owners}s"], 2)
    return f"The {written} {thing}", f"The {thing}", f"{typed} {thing}", None


@kind("hidden_particles")
def hidden_particles(chance):
    name, particle = chance.choice(["기재부", "중기부"]), chance.choice("는를가의")
    return f"{name} 장관이 말했다", f"{name[:2]} 방법", name + particle, None


@kind("number_and_sign")
def percentage(chance):
    a, b = chance.sample(range(2, 100), 2)
    return f"겨울 외투를 모두 {a}% 할인", f"{a}일까지 {b}% 할인", f"{a}퍼센트 할인", None


@kind("counted_in_words")
def counted_in_words(chance):
    numbers = {2: "두", 3: "세", 5: "다섯", 10: "열", 12: "열두", 20: "스무", 24: "스물네", 77: "일흔일곱"}
    (a, b), counter = chance.sample(sorted(numbers), 2), chance.choice(["명", "개", "권", "마리", "켤레", "시간"])
    written, typed = chance.sample([lambda n: f"{n}{counter}", lambda n: f"{numbers[n]} {counter}"], 2)
    return f"어제는 모두 {written(a)}까지 세었다", f"모두 {typed(b)}", typed(a), None


@kind("annexes")
def annex(chance):
    (a, b), (written, typed) = chance.sample(range(1, 30), 2), chance.sample(["별표 {}", "별표 제{}호", "[별표{}]"], 2)
    return f"수수료는 {written.format(a)}에서 정한다", f"별표 {a}의{b} 제{a}호", typed.format(a), None


@kind("plain_letters")
def plain_letters(chance):
    [word], (plain, letter) = english(chance, 1), chance.choice(["oø", "lł", "dđ", "iı", "oØ"])
    written, typed = chance.sample([f"{word}{plain}m", f"{word}{letter}m"], 2)
    return f"The ferry to {written} is late", "The ferry", f"{typed} ferry", None


@kind("apostrophes")
def apostrophes(chance):
    [word], (first, mark) = english(chance, 1), chance.choice(["L'", "O’", "d'"])
    written, typed = chance.sample([first + mark + word.title(), first + word], 2)
    return f"The new {written} shampoo", "The shampoo", f"{typed} shampoo", None


def test_every_rule_has_a_kind_of_case():
    tables = *spellings.TERM_RULES.values(), spellings.JOIN_RULES, *spellings.QUERY_RULES.values()
    assert {rule.__name__ for table in tables for rule in table} == {r for _, rules in KINDS.values() for r in rules}


@pytest.mark.parametrize("name", KINDS)
def test_new_cases(name):
    """Where the letters are the same in both spellings, the quoted phrase and ``match="all"`` find the text too."""
    chance, failed = random.Random(name), []
    for wanted, other, query, lit in (KINDS[name][0](chance) for _ in range(CASES)):
        index = index_of(other, wanted)  # a tie would put the other first
        results = index.search(query)
        if ids(results)[:1] != ["1"]:
            failed.append((wanted, query))
        elif lit is not None:
            shown = re.sub(r"[\W_]", "", "".join(wanted[start:end] for start, end in results[0].spans)).lower()
            if lit not in shown or not shown or found(index, f'"{query}"') != {"1"}:
                failed.append((wanted, query, shown))
            if "1" not in found(index, query, match="all") & found(index, query, as_you_type=True):
                failed.append((wanted, query, "all words, or as you type"))
    assert failed == []


@pytest.mark.parametrize(
    ("exact", "variant"),
    [("메세지", "메시지"), ("메시지", "메세지"), ("opensource", "open source"), ("5만원", "50,000원")],
)
def test_the_exact_spelling_ranks_first_even_if_the_variant_is_rarer(exact, variant):
    index = index_of(f"오늘 {variant} 안내", *[f"오늘 {exact} 안내"] * 5, "다른 글")
    assert ids(index.search(exact))[-1] == "0"
    assert "0" in found(index, f"+{exact}")


@pytest.mark.parametrize(
    ("query", "text"), [("커피", "카피"), ("버스", "보스"), ("야당", "여당"), ("광고", "관광\n\n고속")]
)
def test_other_words_are_no_variants(query, text):
    assert not found(index_of(f"오늘 {text} 안내"), query)


def test_a_noun_that_ends_like_an_ending():
    assert ids(index_of("예비 자금", "은행의 예비 인가 절차와 그 뒤의 일").search("예비인가"))[0] == "1"


def test_the_number_that_a_text_begins_with_names_it():
    laws = [
        cnsearch.Document(f"{law}{n}", f"제{n}조(제목) {body}", title=f"{law} 제목")
        for law, body in (("민법", "제12조에 따른다."), ("상법", "긴 조문의 내용이 여기에 이어진다. " * 30))
        for n in (7, 12, 120)
    ]
    index = index_of(*laws)
    for query, wanted in (("상법 12조", "상법12"), ("민법 제12조", "민법12"), ("상법 7조", "상법7")):
        assert index.search(query)[0].id == wanted
    assert "민법조" not in [compound.term for compound in cnsearch.analyze("민법 750조").compounds]
