from types import ModuleType

import pytest
from django.core.exceptions import ImproperlyConfigured

from portal.kit import areas
from portal.kit.routes import MenuEntry
from settlement.runs.jobs.kinds import KINDS, JobKind


def test_a_second_declaration_under_one_key_is_refused():
    first = KINDS["runs.review"]
    with pytest.raises(ValueError, match="declared twice"):
        JobKind("runs.review", (print,))
    assert KINDS["runs.review"] is first


def test_a_misspelt_declaration_is_not_ignored():
    module = ModuleType("portal.new_area.urls")
    module.MENUS = [MenuEntry("", "Title", "new_area:list", 1)]
    with pytest.raises(ImproperlyConfigured, match="MENUS would be ignored"):
        areas._area_of(module)
