"""A robot that knows the cabinet's addresses and nothing of the portal, against a real server."""

import io
import re
from datetime import timedelta
from zipfile import ZipFile

import pytest
import requests
from django.utils import timezone
from knox.models import AuthToken

from portal.accounts.models import AuditEvent, Membership, User
from portal.accounts.tokens import make_token, revoke_token
from registries.models import Document
from tests.support import document_bytes, load_example, make_user, orem

COMPANY = "SBYT0001"
FORM = "KOM_PART_REESTR_FACT_LIAB_CON"
DAY = {"rname": FORM, "rdate": "20250301"}


@pytest.fixture
def token(db):
    load_example("changes")
    return make_token(make_user("robot", companies=[COMPANY, "SBYT0002"]), "mirror", [COMPANY, "SBYT0002"])


def credentials(token, **changes):
    return {"partcode": COMPANY, "username": "robot", "password": token.secret} | changes


def links(page):
    block = re.search(r'class="reports_files"><div>(.*?)</div>', page, re.DOTALL)[1]
    return re.findall(r'href="(\?fid=[0-9a-f]{32}&region=(?:eur|sib))">([^<]+)</a>', block)


@pytest.mark.django_db(transaction=True)
def test_a_robot_mirrors_its_companys_month_and_reaches_nothing_else(token, live_server):
    orem("settle", "2025-03", "--publish")
    host, robot = live_server.url, requests.Session()
    robot.trust_env = False
    first_cookie = robot.get(f"{host}/nauth").cookies["JSESSIONID"]
    signed_in = robot.post(f"{host}/auth", credentials(token))
    assert (signed_in.history[0].headers["Location"], signed_in.status_code) == (f"{host}/nreports", 200)
    assert robot.cookies.get_dict() == {"JSESSIONID": first_cookie}

    mirror = {}
    for code in re.findall("<dt>(.*?)</dt>", signed_in.text):
        assert links(robot.get(f"{host}/nreport?rname={code}&rdate=20250302").text) == []
        for link, name in links(robot.get(f"{host}/nreport?rname={code}&rdate=20250301&region=sib").text):
            file = robot.get(f"{host}/nreport{link}")
            assert file.headers["Content-Disposition"].endswith(f"filename={name}")
            mirror[name] = file.content
    own = Document.objects.filter(recipient=COMPANY).values_list("file_name", flat=True)
    assert len(mirror) > 2
    assert mirror == {name: document_bytes(name) for name in own}
    assert set(AuditEvent.objects.filter(actor="robot", action="download").values_list("subject", flat=True)) == {*own}
    assert ZipFile(io.BytesIO(robot.get(f"{host}/nreport{link}&zip=1").content)).namelist() == [name, f"{name}.p7s"]

    # The same user acts for SBYT0002 too, but the cookie is for one company.
    other = Document.objects.filter(recipient="SBYT0002").first()
    for file_id in (f"{other.pk:016x}{other.sha256[:16]}", "f" * 32, "nonsense"):
        assert robot.get(f"{host}/nreport?fid={file_id}").status_code == 404
    assert robot.post(f"{host}/nreport{link}").status_code == 403
    robot.cookies["sessionid"] = first_cookie
    assert robot.get(f"{host}/api/v1/documents/").status_code == 401
    for page in ("/", "/documents/", "/admin/"):
        assert robot.get(host + page, allow_redirects=False).status_code == 302


@pytest.mark.parametrize(
    "end",
    [
        lambda token: revoke_token(token.record),
        lambda token: AuthToken.objects.update(expiry=timezone.now() - timedelta(seconds=1)),
        lambda token: User.objects.update(is_active=False),
        lambda token: Membership.objects.filter(company=COMPANY).delete(),
    ],
    ids=["revoked", "expired", "blocked", "dismissed"],
)
def test_the_cookie_dies_with_the_token(client, token, end):
    client.post("/auth", credentials(token))
    assert client.get("/nreport", DAY).status_code == 200
    end(token)
    assert client.get("/nreport", DAY).status_code == 403


def test_wrong_credentials_are_refused_and_then_throttled(client, token):
    wrong = [{"password": "a long password"}, {"partcode": "SBYT0003"}, {"password": "пароль"}, {"password": ""}]
    assert client.post("/auth", credentials(token, username="other")).status_code == 403
    assert [client.post("/auth", credentials(token, **each)).status_code for each in wrong] == [403] * 4
    assert client.post("/auth", credentials(token, password="0" * 64)).status_code == 429
    assert client.post("/auth", credentials(token)).status_code == 429
    assert client.get("/nreports").status_code == 403
    assert AuditEvent.objects.filter(actor="robot", action="robots:sign_in_failed").count() == 5


def test_a_cookie_that_is_in_use_or_made_up_is_replaced(client, token):
    client.cookies["JSESSIONID"] = "made-up"
    first = client.post("/auth", credentials(token)).cookies["JSESSIONID"].value
    second = client.post("/auth", credentials(token, partcode="SBYT0002")).cookies["JSESSIONID"].value
    assert len({"made-up", first, second}) == 3


def test_bad_requests_say_what_is_wrong(client, token, settings):
    assert client.post(f"/auth?password={token.secret}", credentials(token)).status_code == 400
    client.post("/auth", credentials(token))
    for name, value in (("rname", "CARANA"), ("rdate", "2025-03-01"), ("region", "far")):
        response = client.get("/nreport", DAY | {name: value})
        assert (response.status_code, response.text.partition(":")[0]) == (400, name)
    for far_day in ("00010101", "99991201"):
        assert links(client.get("/nreport", DAY | {"rdate": far_day}).text) == []
    settings.OREM_ROBOTS = False
    assert {client.get(address).status_code for address in ("/auth", "/nauth", "/nreports", "/nreport")} == {404}
