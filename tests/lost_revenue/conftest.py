import pytest
from django.test import Client

from tests.support import load_example, make_user


@pytest.fixture
def example(db):
    load_example("lost_revenue")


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
