"""The demo as a newcomer gets it: built by the command, served by the real server, opened in Chromium."""

import re
import shutil
import subprocess
from dataclasses import dataclass

import pytest
from playwright.sync_api import sync_playwright

from tests.support import command_line, own_environment

CHROMIUM_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@dataclass
class Portal:
    url: str
    password: str
    environment: dict


@pytest.fixture(scope="package")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.fail("Chromium is not installed: apt-get install chromium")
    return path


@pytest.fixture(scope="package")
def portal(chromium, tmp_path_factory):
    environment = own_environment(tmp_path_factory.mktemp("demo"), OREM_WORKERS=1, PYTHONUNBUFFERED=1)
    with subprocess.Popen(
        command_line("demo", "--port", 0), env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            printed = ""
            while "The portal is at" not in printed:
                line = server.stdout.readline()
                assert line, f"the demo stopped after printing: {printed}"
                printed += line
            url, password = re.search(r"http://\S+(?=/ )", printed)[0], re.search(r"^seller +(\S+)", printed, re.M)[1]
            yield Portal(url, password, environment)
        finally:
            server.terminate()


@pytest.fixture
def browser(chromium):
    # One for each test: Playwright's event loop must not outlive it, or Django refuses to touch the database.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture
def page_as(portal, browser):
    """Signs in through the form and returns the page. Any console error fails the test."""
    errors = []

    def sign_in(name, locale="en-GB", width=1366):
        context = browser.new_context(base_url=portal.url, locale=locale, viewport={"width": width, "height": 850})
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(f"{page.url}: {message.text}"))
        page.on("pageerror", lambda error: errors.append(f"{page.url}: {error}"))
        page.goto("/")
        page.fill("[name=username]", name)
        page.fill("[name=password]", portal.password)
        page.press("[name=password]", "Enter")
        page.wait_for_url(f"{portal.url}/")
        return page

    yield sign_in
    assert errors == []
