import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from portal.identity.models import AuditEvent, Membership, User
from settlement.market.models import Participant
from tests.accounts.support import client_of, use_link
from tests.support import make_user

RUSSIAN = [
    ["Логин", "Эл. почта", "Код участника", "Администратор", "Только чтение"],
    ["anna", "anna@example.com", "FIRST001", "да", ""],
    ["anna", "anna@example.com", "SECOND02", "да", ""],
    ["boris", "", "first001", "нет", "да"],
]


@pytest.fixture(autouse=True)
def two_companies(db):
    Participant.objects.bulk_create(Participant(code=code, name=code) for code in ("FIRST001", "SECOND02"))


def invite(user, content, name="users.csv"):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return client_of(user).post(reverse("api:accounts:invite_many"), {"file": file})


def as_csv(encoding, separator):
    return "\r\n".join(separator.join(row) for row in RUSSIAN).encode(encoding), "users.csv"


def as_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in RUSSIAN:
        book.active.append(row)
    book.save(file)
    return file.getvalue(), "users.xlsx"


@pytest.mark.parametrize(
    "file", [as_csv("utf-8-sig", ","), as_csv("cp1251", ";"), as_csv("utf-16", "\t"), as_workbook()], ids=range(4)
)
def test_every_user_of_the_file_is_invited_however_it_was_saved(operator, file):
    anna, boris = invite(operator, *file).json()["invitations"]
    assert set(Membership.objects.values_list("user__username", "company", "is_administrator", "user__read_only")) == {
        ("anna", "FIRST001", True, False),
        ("anna", "SECOND02", True, False),
        ("boris", "FIRST001", False, True),
    }
    assert (anna["username"], AuditEvent.objects.filter(action="accounts:invite").count()) == ("anna", 2)
    use_link(boris["link"])
    assert User.objects.get(username="boris").state == "active"


def test_every_wrong_row_is_named_and_nobody_is_invited(operator):
    rows = "username,email,company\ngood,,FIRST001\noperator,,FIRST001\nc,nonsense,FIRST001\nd,,NOBODY00\ne,,\n"
    problems = [each["message"] for each in invite(operator, rows).json()["errors"]]
    causes = ("taken", "valid email", "no participant", "needs a company")
    for row, (problem, cause) in enumerate(zip(problems, causes, strict=True), 3):
        assert f"row {row}" in problem and cause in problem
    assert list(User.objects.all()) == [operator]


def test_an_administrator_invites_only_to_its_own_company():
    administrator = make_user("chief", companies=["FIRST001"], administrator=True)
    for rows in ("username,company\nanna,SECOND02\n", "username,role\nanna,operator\n"):
        assert "a company that you administer" in invite(administrator, rows).text
    assert invite(administrator, "username,email\nanna,\n").status_code == 200
    assert Membership.objects.get(user__username="anna").company_id == "FIRST001"
    assert invite(make_user("clerk", companies=["FIRST001"]), "username\nboris\n").status_code == 403


def test_a_file_of_names_alone_is_enough_for_an_administrator():
    administrator = make_user("chief", companies=["FIRST001"], administrator=True)
    assert len(invite(administrator, "username\nanna\nboris\n").json()["invitations"]) == 2
