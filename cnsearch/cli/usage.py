"""``--help`` and usage errors in plain words. Typer's own show Python's types, and differ from version to version."""

import re
from typing import Any

from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from typer.core import TyperCommand, TyperGroup

from cnsearch.cli.terminal import console

_PLAINER = {
    r"Input should be a valid integer.*": "it must be a whole number.",
    r"Input should be a valid number.*": "it must be a number.",
    r"Input should be greater than or equal to (\S+)": r"it must be \1 or more.",
    r"Input should be less than or equal to (\S+)": r"it must be \1 or less.",
    r"^Value error, ": "",
}


def _argument(param: Any) -> str:
    name = f"{param.metavar}{'' if param.nargs == 1 else '...'}"
    return name if param.required else f"[{name}]"


def _row(param: Any) -> tuple[str, str, str]:
    """Its section, its names and its description."""
    if param.param_type_name == "argument":
        return "Arguments", param.metavar, param.help or ""
    names = ", ".join([*sorted(param.opts, key=len), *param.secondary_opts])
    notes = ["This option is required."] * bool(param.required) + ["It can be repeated."] * bool(param.multiple)
    if not param.is_flag:
        names += f" {param.metavar}"
        if (default := getattr(param.default, "value", param.default)) is not None and not param.required:
            notes.append(f"The default is {format(default, 'g') if isinstance(default, float) else default}.")
    if param.envvar:
        notes.append(f"The environment variable {param.envvar} also sets it.")
    return param.rich_help_panel or "Options", names, " ".join([param.help or "", *notes])


def _print_help(command: Any, ctx: Any, rows: list[tuple[str, str, str]]) -> None:
    out = console()
    out.print(Text.assemble(("Usage: ", "bold"), " ".join([ctx.command_path, *command.collect_usage_pieces(ctx)])))
    for paragraph in (command.help or "").split("\n\n"):
        out.print("\n" + " ".join(paragraph.split()))
    rows = [*rows, *map(_row, command.params), ("Options", "-h, --help", "Show this help.")]
    width = min(max(len(names) for _, names, _ in rows), out.width // 3)
    for section in dict.fromkeys(row[0] for row in rows):
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style="cyan", width=width, overflow="fold")
        grid.add_column(overflow="fold")
        for _, names, description in (row for row in rows if row[0] == section):
            grid.add_row(names, description)
        out.print(Text(f"\n{section}:", "bold"), Padding(grid, (0, 0, 0, 2), expand=False))


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_argument(each) for each in self.params if each.param_type_name == "argument")]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _print_help(self, ctx, [])

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            for pattern, plainer in _PLAINER.items() if isinstance(vars(error).get("message"), str) else ():
                vars(error)["message"] = re.sub(pattern, plainer, vars(error)["message"])
            raise


class Commands(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands: Any = self.commands
        summaries = {name: " ".join(each.help.split("\n\n")[0].split()) for name, each in commands.items()}
        _print_help(self, ctx, [(each.rich_help_panel, name, summaries[name]) for name, each in commands.items()])
