from io import StringIO

import pytest
from django.core.management import call_command
from django.core.management.base import SystemCheckError

from portal.kit.checks import check_routes
from tests.portal.kit import sample

pytestmark = pytest.mark.urls("tests.portal.kit.sample")


def test_an_action_of_another_program_need_declare_nothing():
    assert check_routes() == []


def test_the_check_fails_for_an_action_that_declares_nothing(monkeypatch):
    for action in (sample.Released, sample.Tell, sample.Announce):
        monkeypatch.setattr(action, "__module__", "portal.new_area")
    assert [error.msg for error in check_routes()] == [
        "Released must declare the `facts` that its form shows, or `facts = no_facts`.",
        "Released must declare its `way_back`, from portal.kit.ways_back.",
        "Released must declare `bounds` for due.",
    ]
    with pytest.raises(SystemCheckError, match="Released must declare"):
        call_command("check", tag=["urls"], stdout=StringIO())
