import pytest
from django.core.management import CommandError
from django.urls import reverse

from portal.accounts.models import Membership, User
from portal.accounts.tokens import make_token
from tests.accounts.support import (
    NEW_PASSWORD,
    audited,
    can_sign_in,
    client_of,
    errors,
    get,
    is_signed_in,
    post,
    robot,
    sign_in,
    use_link,
)
from tests.support import orem


def membership(user, company="ALFAGEN1"):
    return Membership.objects.get(user=user, company=company)


def test_the_operator_invites_a_first_administrator_who_invites_a_colleague(companies, operator, client):
    first = post(client_of(operator), "accounts:invite", username="first", company="ALFAGEN1").json()
    assert not first["mailed"] and use_link(first["link"])
    sign_in(client, "first", NEW_PASSWORD)
    second = post(client, "accounts:invite", username="second", role="operator", company="BETASBYT").json()
    user = User.objects.get(pk=second["id"])
    assert (user.role, user.companies.get().pk, membership(user).is_administrator) == ("participant", "ALFAGEN1", False)
    assert ("operator", "accounts:invite", "first participant ALFAGEN1 administrator") in audited()
    assert second["link"].split("/")[-2] not in str(audited())


def test_a_plain_user_manages_nobody(clerk, alfa_admin):
    client, own = client_of(clerk), membership(clerk).pk
    attempts = [
        post(client, "accounts:invite", username="friend"),
        post(client, "accounts:restore_access", alfa_admin.pk),
        post(client, "accounts:change_rights", own, administrator=True),
        post(client, "accounts:leave", membership(alfa_admin).pk),
        post(client, "delivery:upload_certificate"),
        post(client, "delivery:remove_certificate"),
    ]
    assert {attempt.status_code for attempt in attempts} == {403}


def test_an_administrator_has_no_hold_on_a_shared_user(shared, alfa_admin):
    client, token = client_of(alfa_admin), make_token(shared, "both", ["ALFAGEN1", "BETASBYT"])
    assert "only the operator" in errors(post(client, "accounts:restore_access", shared.pk))[""]
    assert post(client, "accounts:change_user", shared.pk, email="mine@demo.example").status_code == 403
    assert post(client, "accounts:leave", membership(shared, "BETASBYT").pk).status_code == 404
    assert "is taken" in errors(post(client, "accounts:invite", username="Beta"))["username"]
    for page in (reverse("accounts:user", args=[shared.pk]), reverse("accounts:users"), reverse("accounts:tokens")):
        assert "BETASBYT" not in client.get(page).text + client.get(f"/api/v1{page}").text
    post(client, "accounts:leave", membership(shared).pk)
    assert can_sign_in("shared")
    assert get(robot(token.secret), "accounts:profile").json()["companies"] == ["BETASBYT"]


def test_administering_one_company_gives_no_rights_in_the_users_other_one(shared):
    Membership.objects.filter(pk=membership(shared).pk).update(is_administrator=True)
    client = client_of(shared)
    assert client.post("/api/v1/users/new/?company=BETASBYT", {"username": "one"}).status_code == 403
    assert client.post("/api/v1/users/new/?company=ALFAGEN1", {"username": "one"}).status_code == 200


def test_what_an_administrator_knows_of_an_account_dies_when_it_joins_another_company(alfa_admin, operator, client):
    made = post(client_of(alfa_admin), "accounts:invite", username="planted", email="alfa@demo.example").json()
    assert use_link(made["link"])
    sign_in(client, "planted", NEW_PASSWORD)
    token = post(client, "accounts:new_token", name="kept").json()["token"]
    joined = post(client_of(operator), "accounts:join", made["id"], company="BETASBYT", email="own@demo.example").json()
    assert not is_signed_in(client) and not can_sign_in("planted", NEW_PASSWORD)
    assert get(robot(token), "accounts:profile").json()["companies"] == ["ALFAGEN1"]
    assert User.objects.get(username="planted").email == "own@demo.example" and use_link(joined["link"])


def test_a_link_kept_by_an_administrator_dies_likewise(clerk, alfa_admin, operator):
    link = post(client_of(alfa_admin), "accounts:restore_access", clerk.pk).json()["link"]
    post(client_of(operator), "accounts:join", clerk.pk, company="BETASBYT", email=clerk.email)
    assert not use_link(link)


def test_a_user_whom_no_company_set_up_keeps_the_password_on_joining(clerk, operator):
    joined = post(client_of(operator), "accounts:join", clerk.pk, company="BETASBYT", email=clerk.email).json()
    assert joined["link"] is None and can_sign_in("clerk") and clerk.companies.count() == 2


def test_a_company_keeps_an_administrator(clerk, alfa_admin):
    client, own = client_of(alfa_admin), membership(alfa_admin).pk
    for route in ("accounts:leave", "accounts:change_rights"):
        assert "no administrator" in errors(post(client, route, own))[""]
    post(client, "accounts:change_rights", membership(clerk).pk, administrator=True)
    assert post(client, "accounts:leave", own).status_code == 200
    assert not is_signed_in(client)


def test_an_administrator_may_leave_by_the_page(clerk, alfa_admin):
    Membership.objects.update(is_administrator=True)
    left = client_of(alfa_admin).post(reverse("accounts:leave", args=[membership(alfa_admin).pk]), follow=True)
    assert left.request["PATH_INFO"] == reverse("accounts:sign_in")


def test_a_removed_colleague_is_invited_again_by_the_same_company_alone(clerk, alfa_admin, beta_admin):
    alfa, token = client_of(alfa_admin), make_token(clerk, "robot", ["ALFAGEN1"]).secret
    post(alfa, "accounts:leave", membership(clerk).pk)
    assert "is taken" in errors(post(client_of(beta_admin), "accounts:invite", username="clerk"))["username"]
    again = post(alfa, "accounts:invite", username="Clerk", read_only=True).json()
    assert again["id"] == clerk.pk and membership(clerk).user.read_only
    assert not can_sign_in("clerk") and not is_signed_in(robot(token))
    assert use_link(again["link"]) and can_sign_in("clerk", NEW_PASSWORD)
    assert "is taken" in errors(post(alfa, "accounts:invite", username="clerk"))["username"]


@pytest.mark.parametrize("steps", [("block", "remove"), ("remove", "block")])
def test_inviting_again_does_not_lift_the_operators_block(clerk, alfa_admin, operator, steps):
    alfa = client_of(alfa_admin)
    for step in steps:
        if step == "block":
            post(client_of(operator), "accounts:change_user", clerk.pk, active=False)
        else:
            post(alfa, "accounts:leave", membership(clerk).pk)
    assert "is taken" in errors(post(alfa, "accounts:invite", username="clerk"))["username"]
    assert post(client_of(operator), "accounts:invite", username="clerk", company="ALFAGEN1").json()["id"] == clerk.pk


def test_no_language_switch_can_lose_an_invitations_link(alfa_admin, client):
    alfa, switch = client_of(alfa_admin), reverse("accounts:language")
    assert switch in alfa.get(reverse("accounts:invite")).text
    shown_once = alfa.post(reverse("accounts:invite"), {"username": "new"})
    assert switch not in shown_once.text
    opened = client.get(shown_once.context["invitation"].link, follow=True)
    in_russian = client.post(switch, {"language": "ru", "next": opened.request["PATH_INFO"]}, follow=True)
    assert in_russian.context["validlink"] and in_russian.context["LANGUAGE_CODE"] == "ru"


def test_blocking_ends_sessions_and_tokens_for_good(clerk, operator):
    session, token, client = client_of(clerk), make_token(clerk, "robot", ["ALFAGEN1"]).secret, client_of(operator)
    post(client, "accounts:change_user", clerk.pk, email="new@demo.example")
    assert is_signed_in(session)
    for active in (False, True):
        post(client, "accounts:change_user", clerk.pk, active=active)
        assert not is_signed_in(session) and not is_signed_in(robot(token))
    assert get(client, "accounts:user", clerk.pk).json()["email"] == "new@demo.example"
    assert "yourself" in errors(post(client, "accounts:change_user", operator.pk, active=False))["active"]


def test_adduser_prints_how_to_get_a_password(companies):
    printed = orem("adduser", "robot", "--role", "participant", "--company", "ALFAGEN1", "--company", "BETASBYT")
    assert "ALFAGEN1 (administrator)" in printed
    assert use_link(printed.splitlines()[-1]) and can_sign_in("robot", NEW_PASSWORD)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["new", "--role", "participant"], "needs a company"),
        (["new", "--role", "participant", "--company", "NOBODY11"], "no participant NOBODY11"),
        (["new", "--role", "cfr", "--company", "ALFAGEN1"], "Only a participant's user"),
        (["ALFA", "--role", "cfr"], "is taken"),
        (["two words", "--role", "cfr"], "valid username"),
        (["x" * 151, "--role", "cfr"], "at most 150"),
        (["new", "--role", "cfr", "--email", "a@demo.example\nBcc: b@demo.example"], "valid email"),
    ],
)
def test_adduser_refuses_with_the_cause(alfa_admin, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        orem("adduser", *arguments)
    assert User.objects.count() == 1
