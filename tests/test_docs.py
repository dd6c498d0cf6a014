"""The docs' examples print what the pages show, and nothing public is left out of them.

In a ``console`` block, each ``$ command`` is followed by all that it prints, stderr included, at 80 columns. A
``python`` block is followed by a ``text`` block with all that it prints, unless it prints nothing. The blocks of a page
run in order, in one folder. Other blocks, such as ``sh``, are not run.

Only three things may differ: times (``0.4 s``), sizes (``1.2 MB``), and the folder, which pages show as ``/home/me``.
``UPDATE_DOCS=1 pytest tests/test_docs.py`` writes the present outputs into the pages. Read the diff afterwards.
"""

import importlib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import typer.main
from conftest import ROOT, serving

import cnsearch
from cnsearch.cli.app import app
from cnsearch.cli.main import main
from cnsearch.cli.shell import COMMANDS

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for pattern in ("*.md", "docs/**/*.md", "examples/**/*.md")
    for path in ROOT.glob(pattern)
}
READMES = "README.md", "README.ko.md"

EXAMPLE = re.compile(
    r"^```console\n(?P<session>.*?)^```|^```python\n(?P<code>.*?)^```(?:\n\n```text\n(?P<shown>.*?)^```)?", re.M | re.S
)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.M)
MEASURE = re.compile(r"\b\d[\d,.]* (s|ms|[kKMG]B)\b")
HOME = "/home/me"


def comparable(text):
    return MEASURE.sub(r"N \1", text)


class Reader:
    """Follows a page as its reader would, in one folder and one Python session."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.monkeypatch, self.names = folder, monkeypatch, {}

    def printed(self, action):
        screen = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="\n")
        with redirect_stdout(screen), redirect_stderr(screen):
            action()
        text = screen.detach().getvalue().decode().replace(self.folder.as_posix(), HOME)
        return "".join(f"{line.rstrip()}\n" for line in text.splitlines())

    def run(self, line):
        """cnsearch runs in this process, which is quicker. Any other command is left to the shell."""
        before, found, arguments = re.sub(r"(^|\| )cnsearch ", "\0", line.replace("\\\n", "")).partition("\0")
        piped = subprocess.run(before, shell=True, check=True, stdout=subprocess.PIPE).stdout if before else b""
        if not found:
            print(piped.decode(), end="")
            return
        self.monkeypatch.setattr(sys, "argv", ["cnsearch", *shlex.split(arguments)])
        self.monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped), "utf-8"))
        with pytest.raises(SystemExit) as leaving:
            main()
        assert not leaving.value.code, line

    def replayed(self, example):
        """The example with the output that it gives now."""
        if code := example["code"]:
            output = self.printed(lambda: exec(code, self.names))
            return f"```python\n{code}```" + (f"\n\n```text\n{output}```" if output else "")
        lines = COMMAND.findall(example["session"])
        return "```console\n" + "".join(f"$ {x}\n{self.printed(lambda x=x: self.run(x))}" for x in lines) + "```"


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("CNSEARCH_INDEX", raising=False)
    return Reader(tmp_path.resolve(), monkeypatch)


@pytest.mark.skipif(os.name == "nt", reason="the pages show paths as Linux and macOS write them")
@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if EXAMPLE.search(text)))
def test_the_examples_print_what_the_page_shows(page, reader):
    if page not in READMES and "/guides/" not in page:  # those must work without a clone
        for folder in ("sample_corpus", "examples"):
            shutil.copytree(ROOT / folder, reader.folder / folder)
    replayed = EXAMPLE.sub(reader.replayed, PAGES[page])
    if os.environ.get("UPDATE_DOCS") and comparable(replayed) != comparable(PAGES[page]):
        (ROOT / page).write_text(replayed, encoding="utf-8")
    assert comparable((ROOT / page).read_text("utf-8")) == comparable(replayed)


@pytest.mark.parametrize("page", READMES)
def test_the_first_example_also_works_the_second_time(page, reader):
    example = EXAMPLE.search(PAGES[page])
    assert [reader.replayed(example), reader.replayed(example)] == [example[0]] * 2


def test_both_readmes_have_the_same_examples_and_links():
    english, korean = (
        ([each[0] for each in EXAMPLE.finditer(PAGES[page])], re.findall(r"\]\((docs/.*?)\)", PAGES[page]))
        for page in READMES
    )
    assert english == korean


@pytest.mark.parametrize("query", re.findall(r"^\| `(.*?)`", PAGES["docs/queries.md"].split("\n## ")[1], re.M))
def test_each_example_of_the_syntax_finds_something(samples, query):
    assert 0 < samples.search(query).total < len(samples)


def test_every_command_is_quoted_so_that_it_works_in_cmd_and_powershell():
    texts = [text for page, text in PAGES.items() if page != "docs/windows.md"]
    texts += (command.help or "" for command in typer.main.get_command(app).commands.values())
    commands = re.findall(r"^ *(?:\$|Example:)? ?cnsearch [a-z]+ .*", "\n".join(texts), re.M)
    assert len(commands) > 40
    assert [each for each in commands if re.search(r" '|\\$", each)] == []


def missing(names, text):
    """The names that the text does not have as whole words."""
    assert names
    return [name for name in names if not re.search(rf"(?<![\w:-]){re.escape(name)}(?![\w/-])", text)]


def test_a_part_of_a_word_does_not_count_as_documented():
    names = ["--size", "--sort", ":p", "GET /document", "index.get"]
    assert missing(names, "--sizes --sort-by :prev GET /documents index.get(id)") == names[:-1]


@pytest.mark.parametrize("module", ["cnsearch", "cnsearch.errors", "cnsearch.whoosh", "cnsearch.langchain"])
def test_every_public_name_is_in_the_reference(module):
    imported = importlib.import_module(module)
    names = getattr(imported, "__all__", None) or [name for name in vars(imported) if name[0] != "_"]
    listed = re.findall(rf"^::: {module}\.(?:errors\.)?(\w+)$", PAGES["docs/reference.md"], re.M)
    assert set(names) - set(listed) == set()


def test_every_method_of_an_index_is_documented():
    text = (PAGES["docs/library.md"] + PAGES["docs/passages.md"]).replace("Index.", "index.")
    assert missing([f"index.{name}" for name in vars(cnsearch.Index) if name[0] != "_"], text) == []


def test_every_command_and_option_is_documented():
    root = typer.main.get_command(app)
    parameters = [each for command in (root, *root.commands.values()) for each in command.params]
    options = sorted({name for each in parameters for name in (*each.opts, *each.secondary_opts) if name[0] == "-"})
    manual = "".join(text for page, text in PAGES.items() if page.startswith("docs/") and page != "docs/upgrading.md")
    assert missing([*(f"cnsearch {name}" for name in root.commands), *options], manual) == []


def test_every_command_of_the_shell_is_documented():
    assert missing([f":{name}" for name in COMMANDS], PAGES["docs/cli.md"]) == []


def test_every_route_is_documented(samples_folder):
    token = "a-token-for-this-test-only"
    with serving(samples_folder, "--writable", "--token", token) as url:
        request = Request(f"{url.rstrip('/')}/openapi.json", headers={"Authorization": f"Bearer {token}"})
        with build_opener(ProxyHandler({})).open(request) as answer:
            paths = json.load(answer)["paths"]
    assert missing([f"{verb.upper()} {path}" for path in paths for verb in paths[path]], PAGES["docs/http.md"]) == []


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if "](" in text))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], target


def test_the_architecture_page_lists_every_folder_in_the_order_of_imports():
    table = PAGES["docs/architecture.md"].split("## Folders")[1].split("## ")[0]
    rows = [re.findall(r"`(\w+)", line.split("|")[1]) for line in table.splitlines() if line.startswith("| `")]
    level = dict.fromkeys(re.findall(r"`(\w+)\.py`", table), -1) | {n: at for at, row in enumerate(rows) for n in row}
    package = ROOT / "cnsearch"
    assert set(level) == {
        path.stem for path in package.iterdir() if path.name[0] != "_" and path.name not in ("py.typed", "built")
    }
    for path in package.rglob("*.py"):
        home = path.relative_to(package).parts[0].removesuffix(".py")
        imported = re.findall(r"from cnsearch(?:\.| import )(\w+)", path.read_text("utf-8")) if home in level else []
        imported = [cnsearch._HOMES.get(name, name).partition(".")[0].strip("_") for name in imported]
        assert [name for name in imported if level[name] > level[home]] == [], path
