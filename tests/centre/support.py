from datetime import date
from decimal import Decimal

from django.urls import reverse

from portal.identity.models import User
from settlement.clearing import decisions
from tests.desk.support import client_of
from tests.support import make_user


def may(day):
    return date(2025, 5, day)


def api(name, *arguments):
    return reverse(f"api:clearing:{name}", args=arguments)


def page(name, *arguments):
    return reverse(f"clearing:{name}", args=arguments)


def post(client, name, *arguments, **data):
    response = client.post(api(name, *arguments), data)
    assert response.status_code == 200, response.text
    return response.json()


def refusal(client, name, *arguments, **data):
    response = client.post(api(name, *arguments), data)
    assert response.status_code == 400, response.text
    return response.text


def rows(client, name, *arguments, **query):
    response = client.get(api(name, *arguments), query)
    assert response.status_code == 200, response.text
    return response.json()["results"]


def figures(row, *names):
    return tuple(Decimal(row[f"{name}_rub"] or 0) for name in names)


def as_role(role):
    return client_of(User.objects.filter(username=role).first() or make_user(role, role))


def as_company(code):
    return client_of(User.objects.filter(username=code).first() or make_user(code, companies=[code]))


def decide(kind, **subject):
    return decisions.decide_in_shell(kind, reason="Отказ", **subject)
