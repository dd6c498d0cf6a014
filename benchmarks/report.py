"""Printing results as the Markdown tables that the docs hold."""

from collections.abc import Iterable, Sequence


def print_table(headers: Sequence[object], rows: Iterable[Sequence[object]], digits: int = 3) -> None:
    def cell(value: object) -> str:
        return f"{value:.{digits}f}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else str(value)

    print(f"| {' | '.join(map(str, headers))} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
    print()
