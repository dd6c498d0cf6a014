"""Compiles the kernels when cnsearch is installed. Without a C compiler, the install goes on without them.

``python hatch_build.py`` compiles them in place, after a change to their sources.
"""

import os
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).absolute().parent
COMPILED = runpy.run_path(str(ROOT / "cnsearch" / "compiled.py"))

# The kernels check their own bounds. The modules that are compiled as written keep Python's checks and arithmetic.
KERNEL_DIRECTIVES = {"boundscheck": False, "wraparound": False, "cdivision": True, "infer_types": True}
AS_WRITTEN = {"annotation_typing": False}


def compile_kernels(target: Path, scratch: Path) -> None:
    """Put the binaries under ``target / "built"``, and then the stamp that lets them be used."""
    from Cython.Build import cythonize
    from setuptools import Distribution, Extension

    # Fused multiplication and addition would round differently from numpy.
    flags = ["/fp:precise"] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off"]
    extensions = []
    for module, source in COMPILED["SOURCES"].items():
        extension = Extension(f"cnsearch.{module.replace('/', '.')}", [f"cnsearch/{source}"], extra_compile_args=flags)
        directives = {"language_level": 3} | (KERNEL_DIRECTIVES if source.endswith("_c.py") else AS_WRITTEN)
        extensions += cythonize(extension, build_dir=str(scratch), compiler_directives=directives, quiet=True)
    command: Any = Distribution({"ext_modules": extensions}).get_command_obj("build_ext")
    command.build_lib, command.build_temp, command.parallel = str(scratch / "lib"), str(scratch), os.cpu_count()
    command.ensure_finalized()
    command.run()
    shutil.rmtree(target / "built", ignore_errors=True)
    for extension in extensions:
        binary = Path(command.get_ext_fullpath(extension.name))
        (target / "built" / binary.parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copy(binary, target / "built" / binary.parent.name)
    (target / COMPILED["STAMP"]).write_text(COMPILED["checksum"](), encoding="ascii")


class KernelHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = scratch = Path(tempfile.mkdtemp())
        wanted = os.environ.get(COMPILED["VARIABLE"])
        if wanted == "numpy":
            return
        try:
            compile_kernels(COMPILED["PACKAGE"] if version == "editable" else scratch, scratch)
        except Exception as error:
            if wanted == "compiled":
                raise
            self.app.display_warning(f"cnsearch will use numpy, because its kernels did not compile: {error}")
        else:
            if version != "editable":
                build_data["force_include"][str(scratch / "built")] = "cnsearch/built"
                build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)


if __name__ == "__main__":
    os.chdir(ROOT)
    compile_kernels(COMPILED["PACKAGE"], ROOT / "build")
