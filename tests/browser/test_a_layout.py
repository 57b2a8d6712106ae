"""Every page of the demo, on a phone and on a laptop, in both languages. By its name it runs first, on a new demo."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

WIDTHS = [1280, 390]
FAULTS_OF_PAGE = Path(__file__).with_name("layout.js").read_text(encoding="utf-8")
UNLIKE_FOR_EACH_ROLE = ("home:home", "home:hub")


@pytest.fixture(scope="module")
def pages(portal):
    environment = portal.environment | {"DJANGO_SETTINGS_MODULE": "portal.settings"}
    command = [sys.executable, "-m", "tests.browser.addresses"]
    return json.loads(subprocess.run(command, env=environment, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)


def faults_at_each_width(page):
    """It starts at the width at which the last page was left, so a page is resized once."""
    for width in sorted(WIDTHS, key=lambda width: width != page.viewport_size["width"]):
        page.set_viewport_size({"width": width, "height": 850})
        if faults := page.evaluate(FAULTS_OF_PAGE):
            yield f"at {width} px: {faults[0]}, and {len(faults) - 1} more"


# One load in each language: as the first who may open the page (a participant, if any may), and as the last.
@pytest.mark.parametrize(("locale", "reader"), [("ru-RU", 0), ("en-GB", -1)])
def test_no_amount_is_cut_and_no_control_is_off_the_screen(pages, page_as, locale, reader):
    tabs, faults = {}, []
    for each in pages:
        for actor in each["actors"] if each["route"] in UNLIKE_FOR_EACH_ROLE else [each["actors"][reader]]:
            page = tabs[actor] = tabs.get(actor) or page_as(actor, locale, WIDTHS[0])
            assert page.goto(each["url"]).ok, each
            faults += [f"{actor}, {each['url']} {fault}" for fault in faults_at_each_width(page)]
    assert len(pages) > 200
    assert not faults, "\n".join(faults)


def test_a_cut_amount_and_a_control_off_the_screen_are_caught(page_as):
    page = page_as("cfr", width=1280)
    page.goto("/discipline/")
    assert list(faults_at_each_width(page)) == []
    page.evaluate("document.querySelector('.headline').style = 'width: 40px; overflow: hidden'")
    page.evaluate("document.querySelector('.menu a').style = 'margin-left: -99px'")
    cut, off = page.evaluate(FAULTS_OF_PAGE)
    assert cut.endswith("is cut") and off == 'a "Home" is off the screen'
