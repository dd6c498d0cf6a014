"""The data files that ship in the package."""

from pathlib import Path

DATA = Path(__file__).parent.parent / "data"


def data_rows(name: str) -> list[list[str]]:
    """The tab-separated rows of a data file, without its comments."""
    lines = (DATA / name).read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if line and not line.startswith("#")]
