"""Every constant of the default ranking. ``data/ranking.toml`` says what each does."""

import tomllib

from cnsearch.text.resources import DATA

FILE = DATA / "ranking.toml"

CONSTANTS: dict[str, float] = {
    name: float(value)
    for table in tomllib.loads(FILE.read_text(encoding="utf-8")).values()
    for name, value in table.items()
}
