import pytest
from django.test import Client

from tests.lost_revenue.cases import EXAMPLE
from tests.support import make_user, orem


@pytest.fixture
def example(db):
    orem("load", EXAMPLE / "input")


@pytest.fixture
def quick_pdfs(monkeypatch):
    """They take most of a request's time. The demo's request has real ones."""
    monkeypatch.setattr("registries.forms.write_pdf", lambda file, sheet: file.write(sheet.title.encode()))


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


@pytest.fixture
def generator(example):
    return signed_in(make_user("generator", companies=["OUTAGEGN"]))


@pytest.fixture
def desk(operator):
    return signed_in(operator)
