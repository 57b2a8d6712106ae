"""Where the worked examples are. `tests.support` would import Django."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
