"""The docs' examples run, and what they say of the commands and folders is true."""

import ast
import re
import shlex
import shutil

import pytest
import typer.main
from conftest import ROOT

import cnsearch
from cnsearch.cli.app import app
from cnsearch.cli.shell import COMMANDS

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))
}
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.M | re.S)
EVERYTHING = "".join(PAGES.values())


def squeezed(text):
    return " ".join(text.replace("\\", "/").split())


@pytest.mark.parametrize("page", sorted(name for name, text in PAGES.items() if BLOCK.search(text)))
def test_the_examples_print_what_the_page_shows(page, cli, tmp_path, capsys):
    """A command is followed by some of its output, and a print by a comment that holds some of its own."""
    for folder in ("sample_corpus", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    names = {}
    for kind, code in BLOCK.findall(PAGES[page]):
        if kind == "python":
            for statement in ast.parse(code).body:
                exec(ast.unparse(statement), names)
                printed = capsys.readouterr().out
                lines = "\n".join(code.split("\n")[statement.lineno - 1 : statement.end_lineno])
                assert all(shown in printed for shown in re.findall(r"print\(.*  # (.*)", lines)), printed
        for command, *shown in (
            map(str.splitlines, code.replace("\\\n", "").split("$ ")[1:]) if kind == "console" else ()
        ):
            outcome = cli(*shlex.split(command)[1:])
            assert outcome.status == 0, outcome.err
            assert [line for line in shown if squeezed(line) not in squeezed(outcome.out)] == [], outcome.out


@pytest.mark.parametrize("query", re.findall(r"^\| `(.*?)`", PAGES["docs/queries.md"].split("\n## ")[1], re.M))
def test_each_example_of_the_syntax_finds_something(samples, query):
    assert 0 < samples.search(query).total < len(samples)


def test_every_command_option_and_export_is_documented():
    commands = typer.main.get_command(app).commands
    options = {option for each in commands.values() for p in each.params for option in p.opts if option[:2] == "--"}
    methods = [f".{name}" for name in vars(cnsearch.Index) if name[0] != "_"]
    wanted = [*(f"cnsearch {name}" for name in commands), *options, *(f":{name}" for name in COMMANDS), *methods]
    assert [name for name in (*wanted, *set(cnsearch.__all__) - {"__version__"}) if name not in EVERYTHING] == []


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target
        assert path.exists(), target
        assert not anchor or f"##-{anchor}\n" in path.read_text("utf-8").lower().replace(" ", "-"), anchor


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
        assert [name for name in imported if level[name] > level[home]] == [], path
