"""Draw docs/page.png from the real search page over sample_corpus. It needs Chromium and a Hangul font.

python -m scripts.build_page_picture
"""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import cnsearch
from tests.browser import Page, chromium, set_width

QUERY = "정보검색"
WIDTH, HEIGHT = 960, 720


def documents():
    """With relative paths, so that the picture does not show where the clone is."""
    for document in cnsearch.read("sample_corpus"):
        path = Path(document.id).relative_to(Path.cwd().resolve()).as_posix()
        yield replace(document, id=path, metadata={**document.metadata, "path": path})


with TemporaryDirectory() as folder, chromium() as browser:
    with cnsearch.Index.create(folder) as index:
        index.add(documents())
    command = [sys.executable, "-m", "cnsearch", "serve", "--index", folder, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as server:
        try:
            url = re.search(r"http://\S+", server.stderr.readline())[0]
            set_width(browser, WIDTH, HEIGHT)
            browser.get(f"{url}?q={QUERY}")
            Page(browser).wait("#hits mark")
            browser.save_screenshot("docs/page.png")
        finally:
            server.terminate()
