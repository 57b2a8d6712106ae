"""The two promises. Each `format_*` folder holds what one release wrote; nothing in it is ever edited."""

from pathlib import Path

RELEASES = sorted(Path(__file__).parent.glob("format_*"))
