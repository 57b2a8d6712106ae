from pathlib import Path

import pytest

from settlement.intake.services import load_paths, load_rows
from settlement.rules.messages import Refusal
from tests.remembering import remembered


@remembered
def load_register():
    gtp = {"participant": "OUTAGEGN", "kind": "generation", "zone": 2, "region": 55, "installed_mw": 120}
    load_rows(
        {
            "participants": [{"code": "OUTAGEGN", "name": "АО «Приречная ТЭЦ»"}],
            "gtps": [gtp | {"code": "GOUTAGE1"}, gtp | {"code": "GSECOND2"}],
        }
    )


@pytest.fixture
def register(db):
    """One participant with two generation ГТП."""
    load_register()


class Folder:
    """Loads files given as a mapping of names to text or bytes."""

    def __init__(self, path: Path):
        self.path = path

    def load(self, files, **options):
        for name, content in files.items():
            (self.path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_paths([self.path / name for name in files], **options)

    def refusal(self, files, **options):
        with pytest.raises(Refusal) as refused:
            self.load(files, **options)
        return str(refused.value)


@pytest.fixture
def folder(register, tmp_path):
    return Folder(tmp_path)
