"""Every page of the demo as a browser finds it, and its forms as a hasty user fills them in."""

from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from unittest.mock import patch
from urllib.parse import urljoin, urlsplit

from django import forms
from django.shortcuts import redirect
from django.test import Client
from django.urls import Resolver404, resolve, reverse
from lxml import html

from portal.identity.models import Membership, User
from portal.kit.endpoints import Action, Download
from tests.accounts.support import client_of
from tests.demo.test_access import ROWS
from tests.forms import fields_of
from tests.transactions import rolled_back

TYPED = "typed by hand"
KNOWN = {"participant": "FAKELSBT", "email": "new@example.org", "username": "newcomer"}  # where any text will not do


@cache
def route_at(path):
    try:
        return resolve(path)
    except Resolver404:
        return None


@dataclass
class Visit:
    client: Client
    actor: str
    url: str

    def __str__(self):
        return f"{self.route} ({self.actor} at {self.url})"

    @cached_property
    def match(self):
        return route_at(urlsplit(self.url).path)

    @property
    def route(self):
        return self.match.view_name

    @property
    def endpoint(self):
        return getattr(self.match.func, "endpoint", object)

    @property
    def is_action(self):
        return issubclass(self.endpoint, Action)

    @property
    def api(self):
        query = urlsplit(self.url).query
        return reverse(f"api:{self.route}", kwargs=self.match.kwargs) + (f"?{query}" if query else "")

    def open(self):
        return self.client.get(self.url)

    @cached_property
    def form_page(self):
        """An action's page, with its form whatever state the record is in."""
        with unblocked(self), rolled_back():
            return self.open()

    @cached_property
    def described(self):
        """What the API says of that form."""
        with unblocked(self), rolled_back():
            return self.client.get(self.api).json()

    @cached_property
    def main(self):
        """What the page holds inside its frame. A redirect or a file holds nothing."""
        response = self.open()
        is_page = response.status_code == 200 and response["Content-Type"].startswith("text/html")
        found = html.fromstring(response.text).xpath("//main") if is_page else []
        return found[0] if found else html.Element("main")

    @cached_property
    def leads_to(self):
        """Where its links and buttons lead. Every page has the same menu, so only Home's is read."""
        links = "//a/@href" if self.route == "home:home" else ".//a/@href"
        addresses = self.main.xpath(f"{links} | .//form[.//button]/@action | .//button/@formaction")
        return [target for address in dict.fromkeys(addresses) if (target := self.following(address))]

    def following(self, address):
        """None for an address that is not the portal's."""
        url = urljoin(self.url, address or "").partition("#")[0]
        is_ours = not urlsplit(url).netloc and route_at(urlsplit(url).path)
        return Visit(self.client, self.actor, url) if is_ours else None


def visits(demo, *routes):
    """Each route, or each of these, once for every role that may open it. Files are left out."""
    users = {user.username: user for user in User.objects.all()}
    clients, found = {}, []
    for row in (row for row in ROWS if not routes or row.route in routes):
        url = reverse(row.route, args=row.arguments(demo))
        actors = {users[name].role: name for name in reversed(row.allowed.split()) if name in users}
        for actor in actors.values():
            clients[actor] = clients.get(actor) or client_of(users[actor])
            found.append(Visit(clients[actor], actor, url))
    return [visit for visit in found if not issubclass(visit.endpoint, Download)]


def actions_among(all_visits):
    """Each once."""
    return list({visit.url: visit for visit in reversed(all_visits) if visit.is_action}.values())


def unblocked(visit):
    """The demo's record may be in the wrong state for an action, whose form must be seen all the same."""
    return patch.object(visit.endpoint, "obstacles", lambda action: ())


def sure_to_act(visit):
    """The action with no fields and no service, for one that nothing typed at random can satisfy."""
    return patch.multiple(
        visit.endpoint,
        obstacles=Action.obstacles,
        effect=Action.effect,
        perform=lambda action, data: None,
        respond=lambda action, outcome: redirect("/"),
        serializer=Action.serializer,
        api_outcome=Action.api_outcome,
        _perform=Action._perform,
        _bounded_form=lambda action, data, files: forms.Form(data),
    )


@contextmanager
def everybody_read_only():
    with rolled_back():
        Membership.objects.update(is_administrator=False)
        User.objects.update(read_only=True)
        yield


def in_one_step(fields):
    """With no preview of the effect, which would do the work twice more."""
    return {name: value for name, value in fields.items() if name != "fingerprint"} | {"confirm": "on"}


def text_fields(form):
    return [
        name
        for name, field in form.fields.items()
        if type(field) is forms.CharField
        and type(field.widget) in (forms.TextInput, forms.Textarea)
        and not field.disabled
    ]


def filled_in(response):
    """Whatever comes first in each required field that starts empty. The service may well refuse it."""
    fields = fields_of(response)
    for name, field in response.context["form"].fields.items():
        if fields.get(name) or not (field.required or name == "reason"):
            continue
        if isinstance(field, forms.ChoiceField):
            fields[name] = next((str(key) for key, _ in field.choices if key), "")
        else:
            fields[name] = "1" if isinstance(field, forms.IntegerField) else KNOWN.get(name, TYPED)
    return fields
