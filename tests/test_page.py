"""The search page, in Chromium."""

import os
import time
from datetime import datetime

import pytest
from browser import Page, needs_browser, set_width
from conftest import SAMPLES, serving
from embedders import Concepts
from selenium.webdriver import Keys

from cnsearch import Document, Index

pytestmark = needs_browser

MARKUP = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>&amp;'
HOSTILE = Document("javascript:window.ran=1", f"😀😀 {MARKUP} 얼룩말을 사육하는 {'w' * 90}", title=f"얼룩말 {MARKUP}")
FILES = {"총무/가.txt": 2021, "총무/나.md": 2023, "영업/다 1.txt": 2022}
GIRAFFES = (
    "😀 기린이 왔다.\n" + "평범한 줄이다.\n" * 200 + "기린을 보았다.\n" + "평범한 줄이다.\n" * 200 + "끝에도 기린."
)
FILLERS = {2021: "그저 그렇고 그런", 2022: "별다를 것이 없는", 2023: "평범한"}
"""Or the page would fold the files as copies."""
PARTS = [
    Document("latin", "Chameleon"),
    Document("row", "하마", title="하마 1", metadata={"path": "/drive/표.xlsx", "sheet": MARKUP}),
    Document("member", "하마", title="하마 2", metadata={"path": "/drive/묶음.zip", "member": "안/글.txt"}),
    Document("locked", "", title="하마 3", metadata={"path": "/drive/하마.pdf", "unreadable": f"locked {MARKUP}"}),
]


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    drive = tmp_path_factory.mktemp("drive")
    for name, year in FILES.items():
        (path := drive / name).parent.mkdir(exist_ok=True)
        path.write_text(GIRAFFES.replace("평범한", FILLERS[year]), encoding="utf-8")
        os.utime(path, (datetime(year, 6, 1, 12).timestamp(),) * 2)
    return drive


@pytest.fixture(scope="module")
def folder(tmp_path_factory, drive):
    with Index.create(path := tmp_path_factory.mktemp("page")) as index:
        index.sync([SAMPLES, drive])
        index.add([HOSTILE, *PARTS, *(Document(f"n{n}", "낙타", title=f"낙타 {n}") for n in range(10, 33))])
    return path


@pytest.fixture(scope="module")
def url(folder):
    with serving(folder) as address:
        yield address


@pytest.fixture
def page(browser, url):
    set_width(browser, 1100)
    browser.get(url)
    browser.get_log("browser")
    yield Page(browser)
    assert [entry for entry in browser.get_log("browser") if "401" not in entry["message"]] == []


def test_a_search_highlights_every_spelling(page, url):
    page.type("정보검색", Keys.ENTER)
    assert {"정보검색", "정보를 검색"} <= set(page.wait("#hits mark"))
    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert all(name.startswith(url) for name in loaded)


def test_missing_words_are_shown(page):
    page.type("넷플릭스 정보검색", Keys.ENTER)
    assert "넷플릭스" in page.wait("#hits .missing s")
    assert page.wait("#unmatched")[0].endswith(": 넷플릭스")


def test_other_names_are_shown(page):
    page.type("카멜레온", Keys.ENTER)
    assert page.wait("#hits mark") == ["Chameleon"]
    assert page.wait("#also")[0].endswith(": chameleon")


def test_hostile_text_stays_text_everywhere(page, url):
    page.type("얼룩")
    assert HOSTILE.title in page.wait("#completions li", lambda found: len(found) > 1)
    page.type("말사육", Keys.ENTER)
    assert page.wait("#hits a")[0] == HOSTILE.title
    assert page.texts("#hits li:first-child p mark") == ["얼룩말을 사육"]  # the offsets hold after the emoji
    page.click("#hits a")
    assert page.wait("#reader[open] #reader-text") == [HOSTILE.text]
    assert page.texts("body img, body script") == []
    assert page.browser.execute_script("return window.ran") is None
    page.browser.get(f"{url}?q=<img src=x>")
    page.wait("#status", any)
    assert (page.query, page.texts("body img")) == ("<img src=x>", [])


def test_completion_follows_a_composition_and_leaves_it_alone(page):
    def composing_key(key):
        page.browser.execute_cdp_cmd("Input.dispatchKeyEvent", {"type": "rawKeyDown", "key": key})

    page.type("정보")
    page.compose("ㄱ")
    page.compose("거")
    page.wait("#completions li", lambda found: found[:1] == ["정보검색"])
    composing_key("ArrowDown")  # it belongs to the input method
    assert page.texts('[aria-selected="true"]') == []
    page.compose("검")
    assert page.query == "정보검"  # one syllable was replaced; a broken composition would give 정보거검
    page.browser.execute_cdp_cmd("Input.insertText", {"text": "검"})
    page.wait("#completions li")
    page.browser.execute_async_script("setTimeout(arguments[0], 400)")
    page.type(Keys.DOWN, Keys.ENTER)
    page.wait("#hits li")
    assert page.query == "정보검색"


def test_paging_and_history_by_keyboard(page):
    page.type("낙타", Keys.ENTER)
    assert page.wait("#hits a")[0] == "낙타 10"
    page.type(Keys.DOWN)
    page.type(Keys.DOWN)
    page.type(Keys.ENTER)
    assert page.wait("#reader[open] h2") == ["낙타 11"]
    page.type(Keys.ESCAPE)
    for first in ("낙타 20", "낙타 30"):
        page.click("#next")
        page.wait("#hits a", lambda found, first=first: found[:1] == [first])
    assert (page.texts("#page"), page.texts("#next:disabled")) == (["3 / 3"], ["Next"])
    page.browser.back()
    page.wait("#hits a", lambda found: found[:1] == ["낙타 20"])
    page.type("/")
    page.type("rjator", Keys.ENTER)
    assert page.wait("#suggestion:not([hidden]) a") == ["검색"]
    assert page.query == "rjator"


def test_nothing_overflows_a_phone(page, url):
    set_width(page.browser, 360)
    page.browser.get(f"{url}?q=얼룩말 정보")
    page.wait("#hits li")
    assert page.browser.execute_script("return document.documentElement.scrollWidth") == 360


def test_hits_follow_the_keystrokes_and_a_late_answer_is_dropped(page):
    page.hold_answers("기린")
    page.type("기린")
    page.until("held.length === 2")  # the search and the completions
    page.type(Keys.BACKSPACE * 2, "얼")
    page.compose("루")
    page.wait("#hits a", lambda found: found[:1] == [HOSTILE.title])
    page.release()
    assert (page.texts("#hits a")[0], page.query) == (HOSTILE.title, "얼루")
    assert "기린" not in page.texts("#completions li")
    page.browser.back()  # all of the typing is one step
    assert (page.wait("#hits a", []), page.query) == ([], "")


def test_enter_after_initial_consonants_keeps_the_hits(page):
    page.type("ㅇㄹㅁ", Keys.ENTER)
    assert HOSTILE.title in page.wait("#hits a")


def test_filters_and_sort_are_kept_in_the_address(page, url):
    def files(*names):
        page.wait("#hits bdi", lambda found: [text.split("/")[-1][0] for text in found] == list(names))

    page.type("기린", Keys.ENTER)
    page.wait("#filters:not([hidden])")
    page.choose("sort", "-date")
    files("나", "다", "가")
    page.choose("type", "txt")
    files("다", "가")
    page.browser.find_element("name", "folder").send_keys("총무", Keys.ENTER)
    files("가")
    page.browser.back()
    files("다", "가")
    page.browser.refresh()
    page.wait("#filters:not([hidden])")
    assert page.texts("#filters option:checked") == ["txt", "Newest"]
    page.browser.find_element("name", "to").send_keys("06012021")
    files("가")
    page.browser.get(f"{url}?folder=총무&from=2022-01-01")
    files("나")


def test_an_opened_document_highlights_every_match(page):
    page.type("기린", Keys.ENTER)
    page.wait("#hits a")
    page.click("#hits li:nth-child(2) a")
    assert page.wait("#reader[open] #reader-text mark") == ["기린"] * 3
    assert page.texts("#reader-text") == [GIRAFFES.replace("평범한", FILLERS[2021])]
    seen = []
    for _ in range(3):
        page.click("#previous-match")
        seen += page.texts("#match")
    assert sorted(seen) == ["1 / 3", "2 / 3", "3 / 3"]
    assert page.texts("#hits button, #reader-download:not([hidden])") == []  # nothing is exposed


def test_a_hit_tells_its_place_and_why_it_was_not_read(page, url):
    page.browser.get(f"{url}?q=하마&sort=title")
    assert page.wait("#hits bdi") == [
        f"/drive/표.xlsx · sheet {MARKUP}",
        "/drive/묶음.zip · member 안/글.txt",
        "locked · /drive/하마.pdf",
    ]
    assert page.texts("#hits p.warning") == [f"This file could not be read: locked {MARKUP}"]
    script = "return arguments[0].map((type) => about({ id: 'a', page: 3, metadata: { type } }))"
    assert page.browser.execute_script(script, ["pptx", "pdf"]) == ["slide 3", "page 3"]


def test_the_page_asks_for_a_token_and_downloads_with_it(page, folder, drive, tmp_path):
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    with serving(folder, "--token", "sesame", "--expose", drive / "영업") as url:
        page.browser.get(f"{url}?q=기린")
        page.wait("#login:not([hidden])")
        page.type("sesame", Keys.ENTER)
        assert (len(page.wait("#hits li")), page.texts("#hits button")) == (3, ["Download"])
        page.click("#hits button")
        deadline = time.monotonic() + 20
        while [path.read_bytes() for path in tmp_path.glob("다 1.txt")] != [(drive / "영업/다 1.txt").read_bytes()]:
            assert time.monotonic() < deadline, list(tmp_path.iterdir())
            time.sleep(0.02)


def test_words_are_still_searched_when_the_model_is_missing(browser, tmp_path):
    Index.create(tmp_path, embedder=Concepts()).add(Document("a", "환불 안내"))
    with serving(tmp_path) as address:
        browser.get(f"{address}?q=환불")
        assert Page(browser).wait("#hits mark") == ["환불"]
        assert "Concepts()" in Page(browser).wait("#notice")[0]


def test_a_file_has_one_hit_and_what_it_stands_for_can_be_opened(browser, office_folder):
    page = Page(browser)
    with serving(office_folder) as address:
        for link, total in ('a[href*="file="]', "12 hits"), ('a[href*="copiesOf="]', "3 hits"):
            browser.get(f"{address}?q=출장")
            page.wait(".folded a", lambda found: sorted(found) == ["11 more rows", "2 copies"])
            page.click(f".folded {link}")
            page.until("!document.getElementById('unfolded').hidden")
            assert (page.texts("#status"), page.texts(".folded")) == ([total], [])
        assert all(title.startswith("보고서") for title in page.texts("#hits li > a"))
        page.click("#unfolded")
        page.wait(".folded")
