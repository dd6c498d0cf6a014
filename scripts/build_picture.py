"""Draw docs/search.png from the real output of a search. It needs Chromium and a fixed-width Hangul font.

python -m scripts.build_picture
"""

import html
import io
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pexpect
import pyte

from tests.browser import chromium, set_width

COLUMNS, ROWS = 96, 34
COMMAND = "search 정보검색 --limit 5"
BODY = "background:#1d2026;font:18px NanumGothicCoding,monospace"
COLOURS = {"brown": "#ffd866", "green": "#8fbf8f", "cyan": "#78dce8"}


def terminal_screen(scratch):
    index = "--index", str(scratch / "index")
    subprocess.run([sys.executable, "-m", "cnsearch", "index", "sample_corpus", *index], check=True)
    arguments = ["-m", "cnsearch", *COMMAND.split(), *index]
    environment = {"TERM": "xterm", "LANG": "C.UTF-8"}
    output = pexpect.spawn(
        sys.executable, arguments, dimensions=(ROWS, COLUMNS), env=environment, encoding="utf-8"
    ).read()
    screen = pyte.Screen(COLUMNS, ROWS)
    pyte.Stream(screen).feed(f"$ cnsearch {COMMAND}\r\n{output}")
    return screen


def page(screen):
    text = io.StringIO()
    for y in range(screen.cursor.y):
        for x in range(COLUMNS):
            cell = screen.buffer[y][x]
            style = f"left:{16 + 9 * x}px;top:{12 + 23 * y}px;color:{COLOURS.get(cell.fg, '#ddd')}"
            text.write(f'<span style="position:absolute;{style};font-weight:{700 if cell.bold else 400}">')
            text.write(f"{html.escape(cell.data)}</span>")
    return f'<meta charset="utf-8"><body style="{BODY}">{text.getvalue()}'


with TemporaryDirectory() as name, chromium() as browser:
    shown = terminal_screen(Path(name))
    (file := Path(name, "page.html")).write_text(page(shown), encoding="utf-8")
    set_width(browser, 32 + 9 * COLUMNS, 24 + 23 * shown.cursor.y)
    browser.get(file.as_uri())
    browser.save_screenshot("docs/search.png")
