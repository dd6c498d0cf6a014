"""The search page over an office's drive: its history, opened documents, failures, and Korean."""

import ast
import re
import time

import office
import pytest
from browser import Page, chromium, needs_browser
from conftest import ROOT, SAMPLES, serving
from selenium.webdriver import ActionChains, Keys

from cnsearch import Document, Index

pytestmark = needs_browser

WRAPPED = (
    "가나다 라마바 사아자 차카타 파하 이어진 글이 계속 이어지고\n" * 5
    + "가나다 라마바 사아자 차카타 파하 이어진 증가분을 상\n쇄하였다."
)
CONTACTS = "내용,담당자,path\n복사기 수리,남궁얼룩,창고/엉뚱한.exe\n정수기 교체,제갈기린,창고/다른.exe\n"
FILES = {
    "zebra.pdf": office.pdf(*(office.pdf_text(line) for line in ("A zebra came.", "No news.", "The zebra left."))),
    "연락처.csv": CONTACTS.encode(),
    "주소.csv": "시,구\n가람시,나루구\n가람시,다솜구\n".encode(),
    "줄.txt": WRAPPED.encode(),
    "고장 깨진.hwp": b"no HWP file",
    "고장 스캔.pdf": office.pdf(office.PDF_PICTURE),
    "고장 도면.dwg": b"AC1032",
}


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    drive = tmp_path_factory.mktemp("drive")
    for name, content in FILES.items():
        (drive / name).write_bytes(content)
    return drive


@pytest.fixture(scope="module")
def folder(tmp_path_factory, drive):
    with Index.create(path := tmp_path_factory.mktemp("page")) as index:
        index.sync([SAMPLES, drive])
        index.add(Document(f"n{n}", "낙타", title=f"낙타 {n}") for n in range(10, 33))
    return path


@pytest.fixture(scope="module")
def url(folder, drive):
    with serving(folder, "--expose", drive) as address:
        yield address


@pytest.fixture
def page(browser, url):
    browser.get(url)
    browser.get_log("browser")
    yield Page(browser)
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def open_first_hit(page):
    page.wait("#hits li > a")
    page.click("#hits li > a")
    return page.wait("#reader[open] h2")[0]


# Opened documents


def test_stepping_through_the_matches_of_a_pdf_changes_its_page(page):
    page.type("zebra", Keys.ENTER)
    open_first_hit(page)
    assert " · page 1 · " in page.texts("#reader-about")[0]
    page.click("#next-match")
    assert " · page 3 · " in page.texts("#reader-about")[0]


def test_a_row_shows_the_cell_that_matched_under_a_short_title(page, drive):
    page.type("남궁얼룩", Keys.ENTER)
    assert open_first_hit(page) == page.texts("#hits li > a")[0] == "연락처.csv #1"
    assert page.texts("#reader-cells > *") == ["담당자", "남궁얼룩", "path", "창고/엉뚱한.exe"]
    assert (page.texts("#reader mark.current"), page.texts("#match")) == (["남궁얼룩"], ["1 / 1"])
    assert page.texts("#hits bdi")[0].startswith((drive / "연락처.csv").as_posix())


def test_a_row_with_no_text_column_marks_its_cell_too(page):
    page.type("나루구", Keys.ENTER)
    open_first_hit(page)
    assert (page.texts("#reader-cells mark"), page.texts("#match")) == (["나루구"], ["1 / 1"])


def test_a_download_is_named_after_its_file_and_not_after_a_column(page, tmp_path):
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.type("남궁얼룩", Keys.ENTER)
    page.wait("#hits button")
    page.click("#hits button")
    deadline = time.monotonic() + 20
    while [path.name for path in tmp_path.iterdir()] != ["연락처.csv"]:
        assert time.monotonic() < deadline, list(tmp_path.iterdir())
        time.sleep(0.02)


def test_an_opened_document_has_a_link_that_back_and_reload_know(page, url):
    page.type("zebra", Keys.ENTER)
    title = open_first_hit(page)
    link = page.browser.current_url
    assert page.browser.find_element("css selector", "#hits li > a").get_property("href") == link
    page.browser.refresh()
    assert page.wait("#reader[open] mark") == ["zebra"] * 3  # the title too
    page.browser.back()
    page.wait("#reader[open]", [])
    assert (page.query, page.wait("#hits li > a")) == ("zebra", [title])
    page.browser.forward()
    page.wait("#reader[open]")
    page.type(Keys.ESCAPE)
    page.until("location.search === '?q=zebra'")
    page.browser.back()  # closing left no step behind
    page.wait("#hits li", [])

    page.browser.get(link.replace("q=zebra&", ""))
    assert page.wait("#reader[open] h2") == [title]
    page.type(Keys.ESCAPE)
    page.until("!location.search")
    page.browser.get(f"{url}?doc=absent")
    assert "no document 'absent'" in page.wait("#error:not([hidden])")[0]


def test_a_snippet_reaches_a_match_that_a_line_break_cuts(page):
    page.type("상쇄", Keys.ENTER)
    assert page.wait("#hits mark") == ["상\n쇄"]


# History


def test_back_returns_to_a_search_that_was_typed_without_enter(page):
    page.type("낙타")
    open_first_hit(page)
    page.browser.back()
    page.wait("#reader[open]", [])
    assert (page.query, len(page.texts("#hits li"))) == ("낙타", 10)
    page.choose("sort", "title")
    page.until("location.search.includes('sort')")
    page.browser.back()
    page.until("!location.search.includes('sort')")
    assert page.query == "낙타"


def test_typing_over_hits_that_were_read_is_a_new_search(page):
    page.type("zebra")
    page.until("shown.address?.includes('zebra') && Date.now() - shown.since > READING_MS")
    page.type(Keys.BACKSPACE * 5, "낙타")
    page.wait("#status", ["23 hits"])
    page.browser.back()
    page.wait("#status", ["1 hit"])
    assert page.query == "zebra"


def test_typing_a_date_is_one_step(page):
    page.type("zebra", Keys.ENTER)
    page.wait("#hits li")
    date = page.browser.find_element("name", "to")
    date.send_keys("06012021", Keys.UP, Keys.UP)
    page.until("location.search.includes('to=2023-06-01')")
    page.browser.back()
    page.until("!location.search.includes('to=')")
    assert (page.query, date.get_property("value")) == ("zebra", "")


# Filters


def test_sorting_keeps_the_rows_of_one_file(page):
    page.type("가람시", Keys.ENTER)
    page.wait(".folded a")
    page.click(".folded a")
    page.wait("#status", ["2 hits"])
    page.choose("sort", "title")
    page.until("shown.address?.includes('sort')")
    assert len(page.texts("#hits li")) == 2


def test_a_folder_filters_while_it_is_typed_and_is_blamed_for_a_missing_word(page):
    page.type("zebra", Keys.ENTER)
    page.wait("#hits li")
    page.browser.find_element("name", "folder").send_keys("office")
    page.until("shown.address?.includes('folder=office')")
    assert page.texts("#unmatched") == ["No document within these filters has: zebra"]
    page.browser.back()
    page.wait("#status", ["1 hit"])


# Pages and keys


def test_a_double_click_on_next_stops_at_the_last_page(page, url):
    page.browser.get(f"{url}?q=낙타&page=2")
    page.wait("#page", ["2 / 3"])
    ActionChains(page.browser).double_click(page.browser.find_element("id", "next")).perform()
    page.wait("#page", ["3 / 3"])
    page.browser.back()  # the second click added no step
    page.wait("#page", ["2 / 3"])


@pytest.mark.parametrize("number", ["999", "9" * 30])
def test_a_page_past_the_end_is_the_last_page(page, url, number):
    page.browser.get(f"{url}?q=낙타&page={number}")
    assert page.wait("#hits li > a")[0] == "낙타 30"
    assert (page.texts("#page"), page.browser.current_url.endswith("page=3")) == (["3 / 3"], True)


def test_the_down_arrow_goes_from_the_completions_to_the_hits(page):
    page.type("정보검")
    page.until("shown.search?.q === '정보검' && !pending.size && list.children.length")
    for _ in range(len(page.texts("#completions li")) + 1):
        page.type(Keys.DOWN)
    assert page.texts("#hits li:first-child > a:focus") != []
    assert page.texts("#completions li") == []


# Help with typing


@pytest.mark.parametrize(("typed", "meant"), [("rjator", "검색"), ("Rjator", "검색"), ("낙타 RJATOR", "낙타 검색")])
def test_a_suggestion_appears_without_enter(page, typed, meant):
    page.type(typed)
    page.wait("#suggestion:not([hidden]) a", [meant])


@pytest.mark.parametrize("typed", ["ㅈㅂ ㄱㅅ", "낙타 ㅈㅂㄱㅅ"])
def test_enter_keeps_the_hits_of_initial_consonants(page, typed):
    page.type(typed)
    page.until(f"shown.search?.q === '{typed}'")
    before = page.wait("#hits li > a"), page.texts("#status")
    page.type(Keys.ENTER)
    page.until("shown.address && !shown.address.includes('typing')")
    assert (page.texts("#hits li > a"), page.texts("#status")) == before


# Failures


def test_a_wrong_token_a_failed_index_and_a_lost_server_are_told(page, tmp_path):
    Index.create(folder := tmp_path / "index").add(Document("a", "낙타"))
    with serving(folder, "--token", "sesame") as url:
        page.browser.get(f"{url}?q=낙타")
        page.wait("#login:not([hidden])")
        assert page.texts("#wrong-token:not([hidden])") == []
        page.type("보리", Keys.ENTER)
        assert page.wait("#login:not([hidden]) #wrong-token:not([hidden])") == ["That token is wrong."]
        page.type("sesame", Keys.ENTER)
        page.wait("#hits li")
        folder.rename(away := tmp_path / "away")
        page.type(Keys.ENTER)
        assert "The server has failed (503). There is no index" in page.wait("#error:not([hidden])")[0]
        away.rename(folder)
        page.click("#retry")
        page.wait("#hits li")
        assert page.texts("#error:not([hidden])") == []
    page.click("#search button")
    assert page.wait("#error:not([hidden]) span") == ["The server does not answer."]


def test_an_error_from_a_proxy_is_told(page):
    page.wait("#filters:not([hidden])")
    page.browser.execute_script("fetch = async () => new Response('<h1>Bad Gateway</h1>', { status: 502 })")
    page.type("낙타")
    assert page.wait("#error:not([hidden]) span") == ["The server has failed (502)."]


def test_an_error_is_in_view_far_down_the_page(page):
    page.type("있다", Keys.ENTER)
    page.wait("#pages:not([hidden])")
    page.browser.execute_script("fetch = () => Promise.reject(); scrollTo(0, 9999)")
    page.click("#hits li:last-child > a")
    page.wait("#error:not([hidden])")
    assert page.browser.execute_script("return scrollY > 300 && $('error').getBoundingClientRect().top >= 0")


def test_a_slow_search_shows_that_it_waits(page):
    page.hold_answers('"q":"낙타"')
    page.type("낙타", Keys.ENTER)
    page.wait("#waiting:not([hidden])")
    page.until("held.length")
    page.release()
    page.wait("#hits li")
    assert page.texts("#waiting:not([hidden])") == []


# Korean


def reasons_in_the_readers():
    """The sentences about a file, with 9 for each value in them."""
    for path in (ROOT / "cnsearch/reading").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_error = isinstance(node, ast.Call) and re.fullmatch("[A-Z].*Error", getattr(node.func, "id", ""))
            reason = node.args[1] if is_error and node.args[1:] else getattr(node, "value", None)
            if isinstance(reason, ast.Constant | ast.JoinedStr) and (is_error or isinstance(node, ast.Assign)):
                pieces = getattr(reason, "values", [reason])
                text = "".join(str(each.value) if isinstance(each, ast.Constant) else "9" for each in pieces)
                if re.match("it |its |reading it ", text) and path.stem != "terminology":
                    yield text


def test_the_korean_page_gives_its_reasons_in_korean(url):
    with chromium("ko") as browser:
        page = Page(browser)
        browser.get(f"{url}?q=고장&sort=title")
        assert [text.removeprefix("읽을 수 없는 파일입니다. ")[:12] for text in page.wait("#hits p.warning")] == [
            "손상되었거나, 내용이 ",
            "지원하지 않는 형식입니",
            "글자가 없는 것으로 보",
        ]
        reasons = list(reasons_in_the_readers())
        in_korean = browser.execute_script("return arguments[0].map(told)", reasons)
        assert len(reasons) > 40
        assert [each for each in in_korean if not re.search("[가-힣]", each)] == []
        browser.get(f"{url}?q=낙타 zebra&match=all")
        assert page.wait("#notice:not([hidden])") == [
            "조건에 모두 맞는 문서가 없습니다. 조건을 줄이면 24건이 있습니다."
        ]
