import pytest
from django.test import Client

from settlement.intake.services import load_rows
from settlement.rules.period import Period
from tests.remembering import remembered
from tests.support import EXAMPLES, make_user, read_csv

EXAMPLE = EXAMPLES / "bilateral"
MARCH = Period(2024, 3)


def example_tables():
    return {path.stem: read_csv(path) for path in sorted((EXAMPLE / "input").iterdir())}


@remembered
def load_contracts():
    load_rows({name: rows for name, rows in example_tables().items() if not name.endswith("_hours")})


@pytest.fixture
def contracts(db):
    """The example's register and contracts, without its hours."""
    load_contracts()


@remembered
def load_whole_example():
    load_rows(example_tables())


@pytest.fixture
def example(db):
    load_whole_example()


@pytest.fixture
def quick_acts(monkeypatch):
    """A PDF takes a while, and most tests do not read it."""
    monkeypatch.setattr("registries.bilateral.publisher.act_pdf", lambda run, contract, *names: b"%PDF-")


@pytest.fixture
def client_of(db):
    """A client signed in for a company, or as the operator."""
    clients = {}

    def signed_in(name):
        if name not in clients:
            clients[name] = Client()
            user = make_user(name, "operator") if name == "operator" else make_user(name, companies=name.split("+"))
            clients[name].force_login(user)
        return clients[name]

    return signed_in


def post(client, path, **body):
    """The API's answer: the id of what it made, or the list of its objections."""
    response = client.post(f"/api/v1/bilateral/{path}/", body, content_type="application/json")
    assert response.status_code in (200, 400), response.status_code
    answer = response.json()
    return answer["id"] if response.status_code == 200 else [error["message"] for error in answer["errors"]]


def get(client, path):
    return client.get(f"/api/v1/bilateral/{path}/").json()
