"""The manual as the portal serves it."""

import re
from html import escape
from urllib.parse import unquote

import pytest
from django.test import Client

from portal.help.manual import page_named
from tests.portal.catalogue import russian
from tests.support import ROOT, make_user

ROLES = ("participant", "operator", "cfr", "council")
ANCHORED_LINK = re.compile(r'href="(?:/help/([\w-]+)/)?(?:\?language=(en))?#([^"]+)"')
PAGES = [(path.stem, "ru" if path.parent.name == "ru" else "en") for path in sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("role", ROLES)
def test_each_role_reaches_its_own_page_in_russian(db, role):
    client = Client(headers={"Accept-Language": "ru"})
    client.force_login(make_user("reader", role))
    assert 'href="/help/"' in client.get("/help/clearing/").text
    page = client.get("/help/").context["page"]
    assert (page.language, page.title) == ("ru", page_named(role, "ru").title)
    assert client.get("/help/?language=en").context["page"].language == "en"
    assert client.get("/help/nothing/").status_code == 404


def test_help_lists_every_page_under_its_russian_title_if_it_has_one(db):
    client = Client(headers={"Accept-Language": "ru"})
    client.force_login(make_user("reader", "operator"))
    listed = client.get("/help/").text
    for name, language in PAGES:
        assert f'href="/help/{name}/"' in listed
        if language == "ru":
            assert f'<li lang="ru"><a href="/help/{name}/">{escape(page_named(name, "ru").title)}<' in listed


def test_every_link_leads_to_a_page_and_a_heading():
    broken = []
    for name, language in PAGES:
        for target, asked, anchor in ANCHORED_LINK.findall(page_named(name, language).html):
            if f'id="{unquote(anchor)}"' not in page_named(target or name, asked or language).html:
                broken.append(f"{language}/{name}: {target}#{unquote(anchor)}")
    assert broken == []


@pytest.mark.parametrize("role", ROLES)
def test_the_russian_pages_name_buttons_and_pages_as_the_portal_does(role):
    named = re.findall(r"\*\*«(.+?)»\*\*", (ROOT / f"docs/ru/{role}.md").read_text(encoding="utf-8").replace("\n", " "))
    assert len(named) > 5
    assert sorted({" ".join(label.split()) for label in named} - set(russian().values())) == []
