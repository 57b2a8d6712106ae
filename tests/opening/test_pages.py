import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from settlement.clearing.models import Obligation
from settlement.opening.models import MoveIn
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Notice
from tests.forms import fields_of, words_of
from tests.intake.writers import saved
from tests.opening.conftest import BALANCES, HEADER, OLD_DEBT
from tests.support import body_of, make_user

API = "/api/v1/opening-balances/"


@pytest.fixture
def clerks(market):
    clients = Client(), Client()
    for number, client in enumerate(clients):
        client.force_login(make_user(f"cfr{number}", "cfr"))
    return clients


def send(client, *rows, content=None, **options):
    file = SimpleUploadedFile("balances.csv", content or "\n".join([HEADER, *rows]).encode())
    sent = client.post(f"{API}new/", {"files": file, "first_month": "2025-03", **options}).json()
    drain()
    return client.get(sent["url"]).json()


def act(client, url, **typed):
    answer = client.post(url, fields_of(client.get(url)) | typed, follow=True)
    drain()
    return answer


def test_a_second_user_approves_and_a_second_agrees_to_reverse(clerks):
    first, second = clerks
    sent = send(first, *BALANCES, total_rub="4100000")
    page = f"/opening-balances/{sent['id']}/"
    assert (sent["state"], sent["summary"]["unpaid_rub"], Obligation.objects.count()) == ("waiting", "4100000.00", 0)
    assert "АО «Энергосбыт 1» 4 100 000.00" in words_of(second.get(page))
    assert "Opening balances that wait for a second user" in words_of(second.get("/"))
    assert f"{page}approve/" not in first.get(page).text
    assert first.post(f"{sent['url']}approve/").status_code == 400

    assert "Contracts in force lack an advance" in words_of(second.get(f"{page}approve/"))
    act(second, f"{page}approve/")
    assert first.get(sent["url"]).json()["state"] == "executed"
    assert Notice.objects.filter(recipient="SBYT0001").exists()
    assert first.get(f"{sent['url']}rows/").json()["totals"] == {"billed_rub": "10800000.00", "paid_rub": "6750000.00"}
    assert second.post(f"{sent['url']}approve/").status_code == 400

    assert "Give a reason" in words_of(act(first, f"{page}reverse/"))
    act(first, f"{page}reverse/", reason="Не тот файл")
    assert first.post(f"{sent['url']}reverse/", {"reason": "Сам"}).status_code == 400
    assert Obligation.objects.filter(open_rub__gt=0).exists()
    act(second, f"{page}reverse/")
    assert (MoveIn.objects.get().state, Obligation.objects.filter(open_rub__gt=0).count()) == ("reversed", 0)


def test_errors_are_listed_and_cannot_be_approved(clerks):
    sent = send(clerks[0], OLD_DEBT.replace("SEVERGEN", "=1+1"), OLD_DEBT.replace("2025-01", "зима"))
    assert (sent["state"], len(sent["errors"])) == ("refused", 2)
    assert "Errors: 2." in words_of(clerks[0].get(f"/opening-balances/{sent['id']}/"))
    assert clerks[1].post(f"{sent['url']}approve/").status_code == 400


def test_one_file_sent_and_approved_twice_moves_in_once(clerks):
    both = [send(clerks[0], OLD_DEBT) for _ in range(2)]
    for sent in both:
        clerks[1].post(f"{sent['url']}approve/")
    drain()
    assert [clerks[0].get(sent["url"]).json()["state"] for sent in both] == ["executed", "refused"]
    assert send(clerks[0], OLD_DEBT)["state"] == "unchanged"
    assert Obligation.objects.count() == 1


def test_its_author_can_take_it_back(clerks):
    sent = send(clerks[0], OLD_DEBT)
    assert clerks[0].post(f"{sent['url']}reject/", {"reason": "Рано"}).json()["state"] == "cancelled"
    assert clerks[1].post(f"{sent['url']}approve/").status_code == 400
    assert clerks[1].get(f"{API}?waiting=true").json()["count"] == 0


def test_the_template_can_be_filled_in(clerks):
    book = openpyxl.load_workbook(io.BytesIO(body_of(clerks[0].get("/opening-balances/template/"))))
    book["opening_balances"].append(OLD_DEBT.split(","))
    summary = send(clerks[0], content=saved(book))["summary"]
    assert (summary["unpaid_rub"], summary["warnings"], summary["notes"]) == ("1000000.00", [], [])
