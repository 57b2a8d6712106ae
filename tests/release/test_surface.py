"""A program written against a release keeps working: additions pass, and a removal fails."""

import pytest

from tests.release import RELEASES, surface
from tests.support import ROOT


@pytest.fixture(scope="module")
def current():
    return surface.python_packages(ROOT)


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_python_names_and_arguments_are_kept(release, current):
    released = surface.unpacked((release / "python.json.xz").read_bytes())
    assert sorted(set(surface.python_breaks(released, current))) == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_routes_fields_commands_forms_and_schemas_are_kept(release, current, db):
    released = set((release / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(released - surface.promised_lines(ROOT, current)) == []


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        ("RATE = 2\ndef fee(sum, days, cap=None): ...\ndef more(): ...", 0),
        ("def fee(sum, days): ...", 1),
        ("RATE = 1\ndef fee(sum): ...", 1),
        ("RATE = 1\ndef fee(sum, days, cap): ...", 1),
        ("RATE = 1\ndef fee(days, sum): ...", 2),
    ],
)
def test_the_check_tells_an_addition_from_a_break(tmp_path, later, breaks):
    versions = []
    for name, source in (("old", "RATE = 1\ndef fee(sum, days): ...\ndef _helper(): ..."), ("new", later)):
        (tmp_path / name / "sample").mkdir(parents=True)
        (tmp_path / name / "sample/__init__.py").write_text(source)
        versions.append(surface.python_packages(tmp_path / name, ["sample"]))
    assert len(list(surface.python_breaks(surface.unpacked(surface.packed(versions[0])), versions[1]))) == breaks
