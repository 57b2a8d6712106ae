"""The demo market, built once. Each test's changes to it are rolled back."""

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone

from portal.accounts.models import User
from portal.demo.building import build
from portal.demo.stage import Demo
from settlement.market.models import Participant
from settlement.runs.closing import reopen_month
from tests.support import make_user
from tests.transactions import rolled_back


@pytest.fixture(scope="package")
def demo_market(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), rolled_back():
        demo = Demo(timezone.localdate())
        build(demo, lambda text: None)
        Participant.objects.create(code="OUTSIDER", name="ООО «Демо-сторонний»")
        make_user("outsider", companies=["OUTSIDER"], administrator=True)
        connection.run_on_commit.clear()  # none will run, and each test's rollbacks would sift them all
        yield demo


@pytest.fixture(autouse=True)
def demo(demo_market, db):
    return demo_market


@pytest.fixture
def reopened(demo):
    """For a test whose change reaches the demo's closed month."""
    reopen_month(demo.closed_periods[0], reason="Для проверки", user=None)


@pytest.fixture
def as_user():
    """A client signed in as a demo login, or as `outsider`, whose company has no dealings with anybody."""

    def sign_in(name):
        client = Client()
        client.force_login(User.objects.get(username=name))
        return client

    return sign_in
