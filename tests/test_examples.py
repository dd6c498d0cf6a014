import subprocess
import sys

import pytest
from conftest import ROOT

EXPECTED = {
    "search_a_folder.py": "['정보를 검색']",
    "product_catalog.py": "['방수 가방', '알루미늄 거치대']",
    "own_whoosh_schema.py": "정보를 검색하는 방법\n0.",
    "langchain_retriever.py": "에너지의 절약",
}


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_each_example_runs(script):
    command = [sys.executable, "-X", "utf8", f"examples/{script}"]
    finished = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    assert EXPECTED[script] in finished.stdout, finished.stderr
