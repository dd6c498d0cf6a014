"""Running a command while watching the memory of all its processes."""

import subprocess
import time
from contextlib import suppress
from tempfile import TemporaryFile

import psutil


def watch(command, *, children_only=False):
    """The seconds that it took, and the peak of its processes' summed resident memory in MB."""
    started, peak = time.perf_counter(), 0
    with (
        TemporaryFile() as errors,
        psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors) as process,
    ):
        while True:
            with suppress(psutil.Error):
                family = process.children(recursive=True) + ([] if children_only else [process])
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.2)
                break
        if status:
            errors.seek(0)
            raise SystemExit(f"Failed: {' '.join(map(str, command))}\n{errors.read().decode(errors='replace')}")
    return time.perf_counter() - started, peak / 1e6
