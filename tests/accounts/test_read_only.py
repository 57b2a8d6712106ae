import re

import pytest
from django.core.management import CommandError
from django.urls import URLResolver, get_resolver, resolve, reverse

from portal.identity.models import ApiToken, User
from portal.identity.tokens import make_token
from portal.kit import read_only
from portal.templatetags.read_only import open_to
from settlement.market.models import Participant
from tests.accounts.support import NEW_PASSWORD, PASSWORD, client_of, errors, get, post, robot
from tests.support import make_user, orem

QUESTIONS = {"checking:check", "reports:check"}
OWN_ACCOUNT = {
    f"accounts:{name}"
    for name in (
        *("sign_in", "second_step", "sign_out", "language", "forgotten_password", "set_password", "enrol"),
        *("change_profile", "change_password", "remove_second_factor", "renew_recovery_codes"),
        *("new_token", "revoke_token"),
    )
} | {"home:read_notices"}
SAMPLES = ("1", "2024-01", "2024-01-15", "00000000-0000-0000-0000-000000000001")


def every_url(patterns=None, prefix="/"):
    """An address for each route outside the admin. Its object need not exist: a change is refused before that."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            if pattern.namespace != "admin":
                yield from every_url(pattern.url_patterns, prefix + str(pattern.pattern))
            continue
        address = str(pattern.pattern)
        for name, converter in pattern.pattern.converters.items():
            sample = next(each for each in SAMPLES if re.fullmatch(converter.regex, each))
            address = re.sub(rf"<(\w+:)?{name}>", sample, address)
        yield prefix + address


def is_refused(response):
    return response.status_code == 403 and str(read_only.REFUSAL) in response.content.decode()


def viewer(name, role="participant", companies=()):
    user = make_user(name, role, companies)
    user.read_only = True
    user.save()
    return user


@pytest.mark.parametrize("role", ["participant", "operator", "cfr", "council"])
def test_no_route_takes_a_change_from_a_read_only_user_or_token(companies, role):
    codes = ["ALFAGEN1"] if role == "participant" else []
    person = client_of(viewer("looker", role, codes))
    script = robot(make_token(make_user("writer", role, codes), "robot", codes, read_only=True).secret)
    urls = list(every_url())
    assert len(urls) > 200
    for url in urls:
        route = resolve(url)
        name = route.view_name.removeprefix("api:")
        if name not in OWN_ACCOUNT:
            assert is_refused(person.post(url)) == (name not in QUESTIONS), url
        if hasattr(route.func, "cls") and "post" in dir(route.func.cls):
            assert is_refused(script.post(url)) == (name not in QUESTIONS), url


def test_a_form_is_neither_offered_nor_opened(alfa_admin):
    looker = viewer("looker", "operator")
    form, page = reverse("accounts:invite"), reverse("accounts:users")
    assert is_refused(client_of(looker).get(form))
    assert client_of(looker).get(page).status_code == 200
    assert [open_to(form, looker), open_to(page, looker), open_to(form, alfa_admin)] == [False, True, True]


def test_the_admin_only_shows(companies):
    client, url = client_of(viewer("looker", "operator")), reverse("admin:market_participant_change", args=["ALFAGEN1"])
    shown = client.get(url)
    assert shown.status_code == 200
    assert b'name="_save"' not in shown.content
    assert is_refused(client.post(url, {"name": "changed"}))
    assert not Participant.objects.filter(name="changed").exists()


def test_a_read_only_user_keeps_its_own_account_and_makes_only_read_only_tokens(alfa_admin):
    client = client_of(viewer("looker", "operator"))
    others = make_token(alfa_admin, "theirs", ["ALFAGEN1"]).record
    made = post(client, "accounts:new_token", name="mine", read_only=False).json()
    assert ApiToken.objects.get(pk=made["id"]).read_only
    assert get(robot(made["token"]), "accounts:profile").json()["read_only"] is True
    assert post(client, "accounts:revoke_token", others.pk).status_code == 403
    assert post(client, "accounts:revoke_token", made["id"]).status_code == 200
    twice = {"new_password": NEW_PASSWORD, "new_password_again": NEW_PASSWORD}
    assert post(client, "accounts:change_password", password=PASSWORD, **twice).status_code == 200


def test_an_administrator_narrows_a_colleague_and_its_tokens_at_once(alfa_admin, clerk, shared):
    client, script = client_of(alfa_admin), robot(make_token(clerk, "robot", ["ALFAGEN1"]).secret)
    assert post(client, "accounts:change_access", clerk.pk, read_only=True).status_code == 200
    assert post(client, "accounts:change_access", clerk.pk).status_code == 200  # says nothing, so changes nothing
    assert is_refused(post(script, "accounts:new_token", name="another"))
    rights = post(client, "accounts:change_rights", clerk.memberships.get().pk, administrator=True)
    assert "cannot be an administrator" in errors(rights)["administrator"]
    assert post(client, "accounts:change_access", clerk.pk, read_only=False).status_code == 200
    assert post(script, "accounts:new_token", name="another").status_code == 200
    assert "only the operator" in errors(post(client, "accounts:change_access", shared.pk, read_only=True))[""]
    assert "your own" in errors(post(client, "accounts:change_access", alfa_admin.pk, read_only=True))[""]


def test_the_commands_and_the_invitation(companies, operator):
    company = ("--role", "participant", "--company", "ALFAGEN1")
    assert "participant, ALFAGEN1, read-only." in orem("adduser", "first", *company, "--read-only")
    assert "ALFAGEN1 (administrator)." in orem("adduser", "second", *company)
    with pytest.raises(CommandError, match="cannot be an administrator"):
        orem("adduser", "third", *company, "--read-only", "--administrator")
    post(client_of(operator), "accounts:invite", username="fourth", role="council", read_only=True)
    assert set(User.objects.filter(read_only=True).values_list("username", flat=True)) == {"first", "fourth"}
    script = robot(orem("token", "second", "--read-only").split()[-1])
    assert get(script, "accounts:users").status_code == 200
    assert is_refused(post(script, "accounts:invite", username="fifth"))
