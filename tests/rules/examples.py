"""The worked examples, read without Django."""

import csv
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def rows_of(name):
    with (EXAMPLES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
