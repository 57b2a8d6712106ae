import secrets
from pathlib import Path

import environ

from settlement.storage.disk import write_once

env = environ.Env()

PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the templates, static files and manual inside the package; a checkout has them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

OREM_HOME = Path(env.str("OREM_HOME", default="") or "var").resolve()
OREM_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)


def kept_secret(name: str) -> str:
    """A secret made on first use and kept under the home, readable by its owner alone."""
    path = OREM_HOME / "keys" / name
    if not path.exists():
        write_once(path, secrets.token_urlsafe(50).encode())
    return path.read_text()
