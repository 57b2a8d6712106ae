"""A program written against a release keeps working: additions pass, and a removal fails."""

import pytest

from tests.release import RELEASES, needless, surface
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


def test_a_new_public_name_is_one_that_another_file_needs(current):
    """Every public name is promised for good, so a file's own helpers begin with an underscore."""
    released = surface.unpacked((RELEASES[-1] / "python.json.xz").read_bytes())
    assert sorted(needless.public_names(released, current, ROOT)) == []


def test_new_records_are_dataclasses(current):
    released = (RELEASES[-1] / "surface.txt").read_text(encoding="utf-8").splitlines()
    assert {line for package in current.values() for line in surface.tuple_lines(package)} - set(released) == set()


def two_versions(folder, old, new):
    for name, source in (("old", old), ("new", new)):
        (folder / name / "sample").mkdir(parents=True)
        (folder / name / "sample/__init__.py").write_text(source)
    released, later = (surface.python_packages(folder / name, ["sample"]) for name in ("old", "new"))
    return surface.unpacked(surface.packed(released)), later


def test_a_tuple_that_gains_an_optional_field_is_a_break(tmp_path):
    span = "from typing import NamedTuple\nclass Span(NamedTuple):\n    days: int\n"
    released, later = two_versions(tmp_path, span, f"{span}    rate: int = 0\n")
    lost = set(surface.tuple_lines(released["sample"])) - set(surface.tuple_lines(later["sample"]))
    assert lost == {"tuple Span unpacks into days"}


def test_a_name_that_only_its_own_file_uses_is_found(tmp_path):
    released, later = two_versions(tmp_path, "KEPT = 1", "KEPT = 1\nSHARED = 2\nLONELY = 3\n_OWN = LONELY")
    (tmp_path / "new/sample/other.py").write_text("from sample import SHARED")
    assert list(needless.public_names(released, later, tmp_path / "new")) == ["sample.LONELY"]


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
    versions = two_versions(tmp_path, "RATE = 1\ndef fee(sum, days): ...\ndef _helper(): ...", later)
    assert len(list(surface.python_breaks(*versions))) == breaks
