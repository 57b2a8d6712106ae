"""Every URL, as every role, as a stranger and as another company."""

import pkgutil
from copy import deepcopy
from importlib import import_module
from xml.etree import ElementTree

import pytest
from django.contrib import admin
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver, resolve, reverse

from portal.accounts.models import User
from portal.kit import listing
from tests.accounts.support import client_of
from tests.demo import access
from tests.demo.access import ACTORS, PARTICIPANTS, SIGNED_IN
from tests.support import body_of
from tests.transactions import rolled_back

ROWS = [
    row
    for module in pkgutil.iter_modules(access.__path__)
    for row in import_module(f"{access.__name__}.{module.name}").ROWS
]


def route_names(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from route_names(
                pattern.url_patterns, f"{prefix}{pattern.namespace}:" if pattern.namespace else prefix
            )
        else:
            yield f"{prefix}{pattern.name}"


ROUTES = set(route_names(get_resolver().url_patterns))


@pytest.fixture(scope="module")
def cookies(demo_market, django_db_blocker):
    """Each actor signs in once. What a test then does to a session is rolled back with the rest."""
    with django_db_blocker.unblock(), rolled_back():
        yield {user.username: client_of(user).cookies for user in User.objects.filter(username__in=ACTORS)}


@pytest.fixture
def clients(cookies):
    clients = {actor: Client() for actor in ACTORS}
    for actor in SIGNED_IN.split():
        clients[actor].cookies = deepcopy(cookies[actor])
    return clients


@pytest.fixture
def each_pdf_once(monkeypatch):
    """A page and its API twin give the same PDF, often to several actors, and laying it out takes up to a second."""
    import weasyprint

    lay_out = weasyprint.HTML.write_pdf
    known = {}

    def write_pdf(page, file, **options):
        source = ElementTree.tostring(page.etree_element)
        if source not in known:
            known[source] = lay_out(page, **options)
        file.write(known[source])

    monkeypatch.setattr(weasyprint.HTML, "write_pdf", write_pdf)


def expected_statuses(row, actor, *, api):
    allowed = row.allowed.split()
    if actor in allowed:
        return {row.status}
    if actor in row.hidden_from.split() or (actor in PARTICIPANTS and set(allowed) & set(PARTICIPANTS)):
        return {404}
    if actor == "stranger":
        return {401 if api else 302}
    return {403}


def test_every_url_is_in_the_table():
    outside_the_admin = {name.removeprefix("api:") for name in ROUTES if not name.startswith("admin:")}
    assert outside_the_admin == {row.route for row in ROWS}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.route)
def test_each_actor_gets_what_the_table_says(row, demo, clients, each_pdf_once):
    arguments = row.arguments(demo)
    page = reverse(row.route, args=arguments)
    for actor, client in clients.items():
        response = client.get(page)
        assert response.status_code in expected_statuses(row, actor, api=False), f"{actor}: GET {page}"
        if actor == "stranger" and actor not in row.allowed:
            assert response.url.startswith(reverse("accounts:sign_in"))
        body_of(response)
        if f"api:{row.route}" not in ROUTES:
            continue
        url, expected = reverse(f"api:{row.route}", args=arguments), expected_statuses(row, actor, api=True)
        with transaction.atomic():
            if resolve(page).func.endpoint.api_method == "post":
                response = client.post(url, {}, content_type="application/json")
                expected |= {400} if actor in row.allowed.split() else set()  # an empty body may be refused
            else:
                response = client.get(url)
            assert response.status_code in expected, f"{actor}: {url}"
            body_of(response)
            transaction.set_rollback(True)


def admin_urls():
    yield reverse("admin:index")
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        yield reverse(f"{name}_changelist") + "?q=заря"
        if record := model._default_manager.first():
            yield from (reverse(f"{name}_{page}", args=[record.pk]) for page in ("change", "history"))


def test_the_admin_is_the_operators_alone(clients):
    for url in admin_urls():
        statuses = {actor: client.get(url).status_code for actor, client in clients.items()}
        assert statuses == dict.fromkeys(ACTORS, 403) | {"stranger": 302, "operator": 200}, url


def is_listing(row, demo):
    endpoint = getattr(resolve(reverse(row.route, args=row.arguments(demo))).func, "endpoint", object)
    return issubclass(endpoint, listing.Listing) and row.allowed


def query_count(client, url):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(url).status_code == 200
    return len(queries)


def test_a_list_asks_the_same_queries_for_one_row_as_for_fifty(demo, clients, monkeypatch):
    for row in (row for row in ROWS if is_listing(row, demo)):
        client, url, counts = clients[row.allowed.split()[0]], reverse(row.route, args=row.arguments(demo)), []
        client.get(url)
        for page_rows in (1, 50):
            monkeypatch.setattr(listing, "PAGE_ROWS", page_rows)
            counts.append(query_count(client, url))
        assert counts[0] == counts[1], url


def test_every_list_sorts_searches_and_exports(demo, clients):
    for row in (row for row in ROWS if is_listing(row, demo)):
        client, page = clients[row.allowed.split()[0]], reverse(row.route, args=row.arguments(demo))
        api = reverse(f"api:{row.route}", args=row.arguments(demo))
        for column in resolve(page).func.endpoint.columns:
            assert client.get(api, {"sort": f"-{column.name}", "page_size": 1}).status_code == 200, (api, column.name)
        assert client.get(page, {"q": "ё%'\\("}).status_code == 200, page
        assert body_of(client.get(page, {"export": "xlsx"})).startswith(b"PK"), page
        assert body_of(client.get(page, {"export": "csv"})).startswith(b"\xef\xbb\xbf"), page
