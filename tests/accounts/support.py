import base64
import hmac
import time
from urllib.parse import urlsplit

from django.test import Client
from django.urls import reverse

from portal.accounts.models import AuditEvent

PASSWORD = "a long password"
NEW_PASSWORD = "семь гроз над Ладогой"


def client_of(user):
    client = Client()
    client.force_login(user)
    return client


def robot(token):
    return Client(headers={"Authorization": f"Token {token}"})


def get(client, route, *arguments, **query):
    return client.get(reverse(f"api:{route}", args=arguments), query)


def post(client, route, *arguments, **data):
    return client.post(reverse(f"api:{route}", args=arguments), data, content_type="application/json")


def errors(response):
    assert response.status_code == 400, response.content
    return {error["field"]: error["message"] for error in response.json()["errors"]}


def sign_in(client, name, password=PASSWORD, **extra):
    return client.post(reverse("accounts:sign_in"), {"username": name, "password": password}, **extra)


def is_signed_in(client):
    return get(client, "accounts:profile").status_code == 200


def can_sign_in(name, password=PASSWORD):
    sign_in(client := Client(), name, password)
    return is_signed_in(client)


def use_link(link, password=NEW_PASSWORD):
    """Says whether the password was taken."""
    client = Client()
    opened = client.get(urlsplit(link).path)
    twice = {"new_password": password, "new_password_again": password}
    return opened.status_code == 302 and client.post(opened.url, twice).status_code == 302


def audited():
    return list(AuditEvent.objects.order_by("id").values_list("actor", "action", "subject"))


def app_code(key):
    """RFC 6238, as a phone does it."""
    digest = hmac.digest(base64.b32decode(key.replace(" ", "")), (int(time.time()) // 30).to_bytes(8), "sha1")
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"
