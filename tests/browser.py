"""Headless Chromium that talks to nothing but the server under test."""

import os
import shutil
import time

import pytest
from selenium import webdriver
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")

needs_browser = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="chromium and chromedriver are not on the PATH")

_HOLD = """
const marker = arguments[0], real = fetch;
window.held = [];
window.fetch = async (url, options) => {
  if (!decodeURIComponent(url + options.body).includes(marker)) return real(url, options);
  const answer = await (await real(url, { ...options, signal: null })).json();
  await new Promise((go) => held.push(go));
  return { ok: true, status: 200, json: async () => answer };
};
"""


def chromium(language="en"):
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in ("headless", "no-first-run", "no-proxy-server", f"accept-lang={language}"):
        options.add_argument(f"--{flag}")
    for feature in ("gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage"):
        options.add_argument(f"--disable-{feature}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium will not start as root otherwise
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, webdriver.ChromeService(DRIVER))


def set_width(browser, width, height=800):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


class Page:
    def __init__(self, browser):
        self.browser = browser

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def wait(self, selector, wanted=bool):
        """The texts, once they equal ``wanted`` or pass it."""
        deadline = time.monotonic() + 20
        while (found := self.texts(selector)) != wanted and not (callable(wanted) and wanted(found)):
            assert time.monotonic() < deadline, found
            time.sleep(0.02)
        return found

    def type(self, *keys):
        self.browser.switch_to.active_element.send_keys(*keys)

    def click(self, selector):
        self.browser.find_element("css selector", selector).click()

    def choose(self, name, value):
        Select(self.browser.find_element("name", name)).select_by_value(value)

    def compose(self, text):
        """As an input method does, for a syllable that is not finished."""
        self.browser.execute_cdp_cmd("Input.imeSetComposition", {"text": text, "selectionStart": 1, "selectionEnd": 1})

    def hold_answers(self, marker):
        """Answers to requests that contain ``marker`` arrive only at ``release``, even if they were cancelled."""
        self.browser.execute_script(_HOLD, marker)

    def release(self):
        self.browser.execute_async_script("held.forEach((go) => go()); setTimeout(arguments[0], 50)")

    def until(self, script):
        WebDriverWait(self.browser, 20, 0.02).until(lambda _: self.browser.execute_script(f"return {script}"))

    @property
    def query(self):
        return self.browser.find_element("id", "query").get_property("value")
