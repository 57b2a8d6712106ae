from datetime import timedelta

import pytest
import time_machine
from django.core.management import CommandError
from django.urls import reverse
from django.utils import timezone
from knox.models import AuthToken

from portal.accounts.tokens import make_token
from tests.accounts.support import audited, client_of, errors, get, is_signed_in, post, robot
from tests.support import orem


def companies_of(token):
    return get(robot(token), "accounts:profile").json()["companies"]


def test_a_token_is_shown_once_stored_hashed_and_revoked(clerk):
    client = client_of(clerk)
    made = post(client, "accounts:new_token", name="<b>1С</b>").json()
    assert is_signed_in(robot(made["token"]))
    page, [row] = client.get(reverse("accounts:tokens")).text, get(client, "accounts:tokens").json()["results"]
    assert row["last_used_at"] and "&lt;b&gt;1С" in page
    assert made["token"] not in f"{page}{row}{audited()}{list(AuthToken.objects.values())}"
    post(client, "accounts:revoke_token", made["id"])
    assert not is_signed_in(robot(made["token"]))
    assert [action for _, action, _ in audited()[-2:]] == ["accounts:new_token", "accounts:revoke_token"]


def test_a_token_reaches_only_the_companies_that_it_was_made_for(shared):
    client = client_of(shared)
    one = post(client, "accounts:new_token", name="one").json()["token"]
    both = post(client, "accounts:new_token", name="both", every_company=True).json()["token"]
    child = post(robot(one), "accounts:new_token", name="child", every_company=True).json()["token"]
    assert list(map(companies_of, (one, child, both))) == [["ALFAGEN1"], ["ALFAGEN1"], ["ALFAGEN1", "BETASBYT"]]
    assert get(robot(one), "documents:list", company="BETASBYT").status_code == 404


def test_an_administrator_takes_only_its_own_company_from_a_colleagues_token(shared, clerk, alfa_admin):
    token = make_token(shared, "both", ["ALFAGEN1", "BETASBYT"])
    assert post(client_of(clerk), "accounts:revoke_token", token.record.pk).status_code == 404
    post(client_of(alfa_admin), "accounts:revoke_token", token.record.pk)
    assert companies_of(token.secret) == ["BETASBYT"]


def test_a_token_expires_and_cannot_outlive_itself(clerk):
    script = robot(post(client_of(clerk), "accounts:new_token", name="short", days=2).json()["token"])
    assert "expires" in errors(post(script, "accounts:new_token", name="for ever"))[""]
    with time_machine.travel(timezone.now() + timedelta(days=3)):
        assert not is_signed_in(script)


@pytest.mark.parametrize("token", ["0" * 64, "\xff\xfe", "a b", ""])
def test_a_wrong_token_is_a_401(db, token):
    assert get(robot(token), "accounts:profile").status_code == 401


def test_the_command_prints_the_token_last(shared):
    assert companies_of(orem("token", "shared").splitlines()[-1]) == ["ALFAGEN1", "BETASBYT"]
    assert companies_of(orem("token", "shared", "--company", "BETASBYT").splitlines()[-1]) == ["BETASBYT"]
    with pytest.raises(CommandError, match="no user nobody"):
        orem("token", "nobody")
    with pytest.raises(CommandError, match="does not act for BETASBYT"):
        orem("token", "alfa", "--company", "BETASBYT")
