"""The demo is built on the day on which it is started, so it must work on any."""

import re
from html import unescape

import pytest
import time_machine
from django.utils import timezone

from portal.demo.building import build
from portal.demo.stage import Demo
from portal.identity.models import User
from tests.accounts.support import client_of

DAYS = {"after the last payment date": "2026-12-29", "New Year": "2027-01-01", "a year with no calendar": "2041-03-07"}


@pytest.mark.parametrize("day", DAYS.values(), ids=DAYS)
def test_the_demo_is_built_and_each_roles_menu_opens(db, monkeypatch, settings, tmp_path, day):
    settings.OREM_HOME = tmp_path  # for a signing key made on that day
    monkeypatch.setattr("weasyprint.HTML.write_pdf", lambda page, file, **options: file.write(b"%PDF-"))  # for speed
    with time_machine.travel(f"{day} 09:00 +00:00"):
        build(Demo(timezone.localdate()), lambda text: None)
        for user in User.objects.filter(username__in=["buyer", "operator", "cfr", "council"]):
            client = client_of(user)
            menu = re.search(r"<nav.*?</nav>", client.get("/").text, re.S)[0]
            links = re.findall(r'href="(/[^"]*)"', menu)
            assert len(links) >= 8
            assert [link for link in links if client.get(unescape(link), follow=True).status_code != 200] == []
