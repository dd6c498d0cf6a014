"""Printing results as the Markdown tables that the docs hold."""

import time


def print_table(headers, rows, digits=3):
    def cell(value):
        if isinstance(value, float):
            return f"{value:.{digits}f}"
        return f"{value:,}" if isinstance(value, int) else str(value)

    print(f"| {' | '.join(map(str, headers))} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |")
    print(flush=True)


def timed(function, *arguments, **options):
    """The function's result, and the seconds that it took."""
    started = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - started


def percentiles(function, queries):
    """The median and the 95th percentile, in milliseconds, of one call for each query."""
    times = sorted(1000 * timed(function, query)[1] for query in queries)
    return times[len(times) // 2], times[int(len(times) * 0.95)]
