"""Compiles the ``.pyx`` modules when cnsearch is installed. Where no C compiler works, ``ziglang`` supplies one.

``python hatch_build.py`` compiles in place what has changed, and keeps its intermediate files in ``build/``.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).absolute().parent
ZIG = "ziglang>=0.13,<0.16"

# The .pyx modules check their own bounds. Those that are compiled as written keep Python's checks and arithmetic.
DIRECTIVES = {
    ".pyx": {"boundscheck": False, "wraparound": False, "cdivision": True, "infer_types": True, "auto_pickle": False},
    ".py": {"annotation_typing": False},
}
AS_WRITTEN = "cnsearch/analysis/filters.py", "cnsearch/model/statistics.py"
# Fused multiplication and addition would round differently from one loop, or one machine, to the next.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-strict-aliasing", "-fwrapv"]
TO_WINDOWS = ["-target", "x86_64-windows-gnu"]


def require_headers() -> None:
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        version = sysconfig.get_python_version()
        raise RuntimeError(
            "cnsearch is compiled when it is installed, and Python's C headers are missing. Install the package "
            f"python{version}-dev (Debian, Ubuntu), python{version}-devel or python3-devel (Fedora, RHEL, SUSE), or "
            "python3-dev (Alpine), and try again."
        )


def compile_with_system(sources: dict[Path, Path], scratch: Path) -> None:
    """``sources`` has the C file of each binary."""
    from setuptools import Distribution, Extension

    flags = ["/fp:precise"] if sys.platform == "win32" else FLAGS
    names = [".".join((*binary.parent.parts, binary.name.partition(".")[0])) for binary in sources]
    modules = [Extension(n, [str(c)], extra_compile_args=flags) for n, c in zip(names, sources.values(), strict=True)]
    command: Any = Distribution({"ext_modules": modules}).get_command_obj("build_ext")
    command.build_lib, command.build_temp, command.parallel = str(scratch), str(scratch / "objects"), os.cpu_count()
    command.ensure_finalized()
    command.run()


def compile_with_zig(sources: dict[Path, Path], scratch: Path, windows_python: Path | None = None) -> None:
    """For this Python, or from another system for the one in the folder ``windows_python``."""
    command = [sys.executable, "-m", "ziglang", "cc", "-shared", "-s", "-w", "-mcpu=baseline", "-DNDEBUG", *FLAGS]
    if windows_python or sys.platform == "win32":
        home = windows_python or Path(sys.base_prefix)
        command += TO_WINDOWS if windows_python else []
        command += "-DMS_WIN64", f"-I{home / 'include'}", str(next(home.glob("libs/python3[0-9]*.lib")))
    else:
        command += [f"-I{sysconfig.get_path(name)}" for name in ("include", "platinclude")]
        command += ["-fPIC", "-undefined", "dynamic_lookup"] if sys.platform == "darwin" else ["-fPIC"]
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(scratch / "zig"))

    def run(binary: Path) -> None:
        subprocess.run([*command, sources[binary], "-o", scratch / binary], check=True, env=os.environ | caches)

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(run, sources))


def has_compiler() -> bool:
    """Whether the system's can build a module of this Python."""
    with tempfile.TemporaryDirectory() as scratch:
        probe = Path(scratch, "probe.c")
        probe.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n", encoding="ascii")
        try:
            compile_with_system({Path("probe"): probe}, Path(scratch))
        except Exception:
            return False
    return True


def translated(scratch: Path, binary_suffix: str) -> dict[Path, Path]:
    """Write the C files below ``scratch``, and return each under the path of its binary."""
    from Cython.Build import cythonize

    sources = {}
    with chdir(ROOT):
        for suffix, files in ((".pyx", sorted(map(str, Path("cnsearch").rglob("*.pyx")))), (".py", AS_WRITTEN)):
            directives = {"language_level": 3} | DIRECTIVES[suffix]
            for module in cythonize(list(files), build_dir=str(scratch), compiler_directives=directives, quiet=True):
                sources[Path(module.name.replace(".", "/") + binary_suffix)] = Path(module.sources[0])
    return sources


def compiled(scratch: Path) -> list[Path]:
    """Build all the binaries below ``scratch``, and return their paths from there."""
    sources = translated(scratch, EXTENSION_SUFFIXES[0])
    (compile_with_system if has_compiler() else compile_with_zig)(sources, scratch)
    return list(sources)


def put_in_place(binaries: list[Path], scratch: Path) -> None:
    for binary in binaries:
        (ROOT / binary).unlink(missing_ok=True)  # a running process may have the old one mapped
        shutil.copy(scratch / binary, ROOT / binary)


class CompilingHook(BuildHookInterface[Any]):
    def dependencies(self) -> list[str]:
        require_headers()
        return [] if has_compiler() else [ZIG]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        require_headers()
        self._scratch = scratch = Path(tempfile.mkdtemp())
        binaries = compiled(scratch)
        if version == "editable":
            put_in_place(binaries, scratch)
            return
        build_data["force_include"] |= {str(scratch / binary): binary.as_posix() for binary in binaries}
        build_data.update(pure_python=False, infer_tag=True)
        with suppress(OSError):  # a Python that is started in the clone imports cnsearch from there
            put_in_place(binaries, scratch)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)


if __name__ == "__main__":
    put_in_place(compiled(ROOT / "build"), ROOT / "build")
