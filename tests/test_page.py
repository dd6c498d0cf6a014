"""The search page, in Chromium."""

import pytest
from browser import CHROMIUM, DRIVER, chromium, set_width
from conftest import SAMPLES, serving
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait

from cnsearch import Document, Index

pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="chromium and chromedriver are not on the PATH")

MARKUP = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>&amp;'
HOSTILE = Document("javascript:window.ran=1", f"😀😀 {MARKUP} 얼룩말을 사육하는 {'w' * 90}", title=f"얼룩말 {MARKUP}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with Index.create(path := tmp_path_factory.mktemp("page")) as index:
        index.sync(SAMPLES)
        index.add([HOSTILE, *(Document(f"n{n:02}", "낙타", title=f"낙타 {n:02}") for n in range(23))])
    return path


@pytest.fixture(scope="module")
def url(folder):
    with serving(folder) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


class Page:
    def __init__(self, browser):
        self.browser = browser

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def wait(self, selector, wanted=bool):
        WebDriverWait(self.browser, 20, 0.02).until(lambda _: wanted(self.texts(selector)))
        return self.texts(selector)

    def type(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def click(self, selector):
        self.browser.find_element("css selector", selector).click()

    @property
    def query(self):
        return self.browser.find_element("id", "query").get_property("value")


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
    def compose(text):
        page.browser.execute_cdp_cmd("Input.imeSetComposition", {"text": text, "selectionStart": 1, "selectionEnd": 1})

    def composing_key(key):
        page.browser.execute_cdp_cmd("Input.dispatchKeyEvent", {"type": "rawKeyDown", "key": key})

    page.type("정보")
    compose("ㄱ")
    compose("거")
    page.wait("#completions li", lambda found: found[:1] == ["정보검색"])
    composing_key("ArrowDown")  # it belongs to the input method
    assert page.texts('[aria-selected="true"]') == []
    compose("검")
    assert page.query == "정보검"  # one syllable was replaced; a broken composition would give 정보거검
    page.browser.execute_cdp_cmd("Input.insertText", {"text": "검"})
    page.wait("#completions li")
    page.browser.execute_async_script("setTimeout(arguments[0], 400)")
    page.type(Keys.DOWN, Keys.ENTER)
    page.wait("#hits li")
    assert page.query == "정보검색"


def test_paging_and_history_by_keyboard(page):
    page.type("낙타", Keys.ENTER)
    assert page.wait("#hits a")[0] == "낙타 00"
    page.type(Keys.DOWN)
    page.type(Keys.DOWN)
    page.type(Keys.ENTER)
    assert page.wait("#reader[open] h2") == ["낙타 01"]
    page.type(Keys.ESCAPE)
    for first in ("낙타 10", "낙타 20"):
        page.click("#next")
        page.wait("#hits a", lambda found, first=first: found[:1] == [first])
    assert (page.texts("#page"), page.texts("#next:disabled")) == (["3 / 3"], ["Next"])
    page.browser.back()
    page.wait("#hits a", lambda found: found[:1] == ["낙타 10"])
    page.type("/")
    page.type("rjator", Keys.ENTER)
    assert page.wait("#suggestion:not([hidden]) a") == ["검색"]
    assert page.query == "rjator"


def test_nothing_overflows_a_phone(page, url):
    set_width(page.browser, 360)
    page.browser.get(f"{url}?q=얼룩말 정보")
    page.wait("#hits li")
    assert page.browser.execute_script("return document.documentElement.scrollWidth") == 360


def test_the_page_asks_for_a_token(page, folder):
    with serving(folder, "--token", "sesame") as url:
        page.browser.get(f"{url}?q=낙타")
        page.wait("#login:not([hidden])")
        page.type("sesame", Keys.ENTER)
        assert len(page.wait("#hits li")) == 10
