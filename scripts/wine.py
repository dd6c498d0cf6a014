"""Run the tests with a Windows Python under Wine, on a Windows wheel that is compiled here.

    python scripts/wine.py [PYTEST_ARGUMENT...]

With no argument, it only builds and installs the wheel.

It needs Linux on x86-64, with wine and micromamba on the PATH. The first run sets up `.venv/windows`, and later runs
compile only what has changed. `make test-windows` installs this script's libraries and names the tests.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).absolute().parent.parent
sys.path.insert(0, str(ROOT))
import hatch_build  # noqa: E402

HOME = ROOT / ".venv/windows"
PREFIX, BUILD, TOOLS, EXCHANGE = (HOME / name for name in ("prefix", "build", "tools", "exchange"))
PYTHON = HOME / "홍길동 Python"
"""A Korean user has Hangul in the path of every package. pytest-xdist cannot start from such a path."""
VERSION, TAG = "3.11", "cp311"
SECONDS = int(os.environ.get("WINE_SECONDS", 1800))

BOTH_SYSTEMS = "tests/test_exchange.py"
"""Linux leaves an index for these tests before they run under Wine, and opens theirs afterwards."""
FOR_TESTS = ["hypothesis", "openpyxl", "psutil", "pytest", "pytest-timeout", "pytest-xdist"]
ENVIRONMENT = os.environ | {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d;mscoree=d;mshtml=d",  # Microsoft's C library, and no dialogs
    "LC_ALL": "C.UTF-8",
    "EXCHANGE": str(EXCHANGE),  # Wine reads it as a path on the drive Z:
}

# Libraries that are written in Rust import this function, which Wine 8 lacks.
PROCESS_PRNG = """
__declspec(dllimport) unsigned char SystemFunction036(void *bytes, unsigned long count);
__declspec(dllexport) int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
"""


def run(*command):
    subprocess.run(list(map(str, command)), check=True, env=ENVIRONMENT)


def wine(*command):
    """Python does not start under Wine if its output is a file, so the output comes through a pipe."""
    limited = ["timeout", str(SECONDS), "wine", *map(str, command)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(limited, env=ENVIRONMENT, cwd=HOME, **pipes) as process:
        relay = subprocess.Popen(["cat"], stdin=process.stdout)
        status = process.wait()
        run("sh", "-c", "wineserver --kill; wineserver --wait")  # a process that a test left would hold the pipe
        relay.wait()
    if status:
        sys.exit(f"{command[0]} took more than {SECONDS} s." if status == 124 else status)


def set_up():
    for program in "wine", "micromamba":
        if not shutil.which(program):
            sys.exit(f"The Windows tests need {program}, which is not on the PATH.")
    if (done := HOME / "ready").exists():
        return
    shutil.rmtree(HOME, ignore_errors=True)
    conda = HOME / "conda"
    run("micromamba", "create", "-qy", "-p", conda, "--platform", "win-64", "-c", "conda-forge", f"python={VERSION}")
    shutil.rmtree(conda / "lib", ignore_errors=True)  # pip in Linux's layout, which Wine would take for Lib
    conda.rename(PYTHON)
    wine("reg", "add", r"HKCU\Software\Wine", "/v", "Version", "/d", "win10", "/f")  # this also makes the prefix
    if not (library := PREFIX / "drive_c/windows/system32/bcryptprimitives.dll").exists():
        (source := HOME / "prng.c").write_text(PROCESS_PRNG, encoding="ascii")
        run(sys.executable, "-m", "ziglang", "cc", *hatch_build.TO_WINDOWS, "-shared", source, "-o", library)
    (shares := PREFIX / "dosdevices/unc/localhost").mkdir(parents=True)
    (shares / "C$").symlink_to(PREFIX / "drive_c")  # as Windows shares a drive with itself
    done.touch()


def wheel():
    sources = hatch_build.translated(BUILD, f".{TAG}-win_amd64.pyd")
    hatch_build.compile_with_zig(sources, BUILD, windows_python=PYTHON)
    binaries = {str(BUILD / binary): binary.as_posix() for binary in sources}

    class Builder(WheelBuilder):
        def get_build_hooks(self, directory):
            return {}  # the project's hook would compile for this machine

        def get_default_build_data(self):
            own = {"tag": f"{TAG}-{TAG}-win_amd64", "pure_python": False, "force_include": binaries}
            return super().get_default_build_data() | own

    return next(iter(Builder(str(ROOT)).build(directory=str(HOME / "dist"), versions=["standard"])))


def install(path):
    """uv, unlike pip, can choose the dependencies for another system."""
    uv = sys.executable, "-m", "uv", "pip", "install", "-q", "--python-platform", "windows", "--python-version", VERSION
    packages = PYTHON / "Lib/site-packages"
    run(*uv, "--target", packages, "--reinstall-package", "cnsearch", f"cnsearch[all] @ {Path(path).as_uri()}")
    run(*uv, "--target", TOOLS, *FOR_TESTS)
    for folder in "benchmarks", "sample_corpus", "tests/fixtures":  # some tests run benchmarks, which read the others
        shutil.copytree(ROOT / folder, TOOLS / folder, dirs_exist_ok=True)
    (packages / "tools.pth").write_text(os.path.relpath(TOOLS, packages), encoding="ascii")


def main(arguments):
    set_up()
    install(wheel())
    shutil.rmtree(EXCHANGE, ignore_errors=True)
    on_linux = sys.executable, "-m", "pytest", "-q", BOTH_SYSTEMS
    if BOTH_SYSTEMS in arguments:
        run(*on_linux, "-k", "this_system")
    if arguments:
        # The tests run outside the clone, so that they and their child processes import the wheel.
        tests = [f"Z:{Path(each).absolute()}" if each.startswith("tests") else each for each in arguments]
        wine(PYTHON / "python.exe", "-m", "pytest", "-o", "pythonpath=", "--timeout", 300, "-rsfE", *tests)
    if BOTH_SYSTEMS in arguments:
        run(*on_linux)


if __name__ == "__main__":
    main(sys.argv[1:])
