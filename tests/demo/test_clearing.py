"""Clearing through its pages and its API, on the demo market."""

import io
from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Sum
from django.urls import reverse

from registries.clearing.papers import reconciliation_act
from registries.models import Document
from settlement.clearing.auditing import faults_of_ledger
from settlement.clearing.models import Call, DebtTotal, Decision, Obligation, Session, StatementLine
from settlement.market.models import KeyRate
from settlement.runs.jobs.embedded import drain
from tests.support import body_of


def api(name, *arguments):
    return reverse(f"api:clearing:{name}", args=arguments)


def post(client, name, *arguments, **data):
    response = client.post(api(name, *arguments), data)
    assert response.status_code == 200, response.json()
    return response.json()


def rows(client, name, *arguments, **query):
    return client.get(api(name, *arguments), {"page_size": 1000, **query}).json()["results"]


def test_the_demo_has_a_debtor_a_deferred_payment_a_set_off_and_called_guarantees(demo, as_user):
    assert "FAKELSBT" in {row["participant"] for row in rows(as_user("council"), "debts")}
    assert "UGOLGEN1" in {row["creditor"] for row in rows(as_user("cfr"), "deferred")}
    assert Document.objects.filter(form="CFR_SET_OFF_NOTICE", recipient="ZARYAGEN").exists()
    calls = {row["cover"]: row["state"] for row in rows(as_user("council"), "calls")}
    assert calls == {"П-1": "paid", "БГ-1": "paid", "БГ-2": "failed"}
    due = DebtTotal.objects.filter(owes=True, due__lt=demo.today).aggregate(
        all=Sum("amount_rub"), left=Sum("unpaid_rub")
    )
    assert 0 < due["left"] < due["all"] / 10
    assert faults_of_ledger() == []


def test_cfr_previews_records_exports_and_executes_a_session(demo, as_user):
    cfr, debtor = as_user("cfr"), DebtTotal.objects.filter(participant="FAKELSBT", owes=True)
    owed = debtor.aggregate(left=Sum("unpaid_rub"))["left"]
    codes = ("ZARYAGEN", "VOLNAGEN", "OGNIGEN1", "ATOMGEN1", "TAIGAGEN")
    file = io.BytesIO(
        b"participant,balance_rub\nFAKELSBT,1000.01\n" + "".join(f"{code},0\n" for code in codes).encode()
    )
    file.name = "balances.csv"
    number = post(cfr, "new_session", day=demo.today, balances=file)["id"]
    drain()
    assert Decimal(cfr.get(api("session", number)).json()["totals"]["paid_rub"]) >= Decimal("1000.01")
    assert as_user("seller").get(api("session", number)).status_code == 404
    assert cfr.get(api("orders", number)).status_code == 400
    assert cfr.post(reverse("clearing:record", args=[number])).status_code == 302
    assert body_of(cfr.get(api("orders", number))).decode("cp1251").endswith("КонецФайла\r\n")
    assert debtor.aggregate(left=Sum("unpaid_rub"))["left"] == owed
    post(cfr, "execute", number)
    drain()
    account = Session.objects.get(pk=number).accounts.get(participant="FAKELSBT")
    assert (account.closing_rub, account.paid_rub >= Decimal("1000.01")) == (0, True)
    assert debtor.aggregate(left=Sum("unpaid_rub"))["left"] == owed - account.paid_rub
    assert as_user("seller").get(api("session", number)).json()["totals"] is None


def test_a_participant_sees_only_its_own_whatever_it_asks_for(demo, as_user):
    buyer, period = as_user("buyer"), demo.closed_periods[0]
    session = Session.objects.filter(state="executed", payment_count__gt=0).earliest("pk")
    for found, parties in (
        (rows(buyer, "obligations", period, participant="FAKELSBT"), ("debtor", "creditor")),
        (rows(buyer, "registry", session.pk), ("payer", "payee")),
    ):
        assert found and all("LUCHSBYT" in (row[parties[0]], row[parties[1]]) for row in found)
    assert rows(buyer, "deferred", participant="UGOLGEN1") == rows(buyer, "covers") == rows(buyer, "calls") == []
    cell = Obligation.objects.filter(debtor="LUCHSBYT", creditor="UGOLGEN1", deferred_rub__gt=0).earliest("pk")
    seen = buyer.get(api("obligation", cell.pk)).json()
    assert seen["held_rub"] is None and "deferred" not in {entry["movement"] for entry in seen["entries"]}


def test_a_late_fees_days_add_up_and_a_missing_rate_is_said(demo, as_user):
    buyer, period = as_user("buyer"), demo.closed_periods[-1]
    late = rows(buyer, "late_fees", period)[0]
    days = rows(buyer, "late_fee", late["obligation"])
    assert len(days) == late["days"] and sum(Decimal(day["fee_rub"]) for day in days) == Decimal(late["fee_rub"]) > 0
    KeyRate.objects.all().delete()
    assert buyer.get(api("late_fees", period)).json()["totals"]["fee_rub"] is None
    assert "No key rate is loaded" in buyer.get(reverse("clearing:late_fees", args=[period])).text


def test_every_reconciliation_act_ends_at_the_ledgers_balance(as_user):
    for party in ("LUCHSBYT", "ZARYAGEN", "UGOLGEN1", "FAKELSBT", "KEDRSBYT", "ATOMGEN1", "TAIGAGEN"):
        debit, credit = list(reconciliation_act(party, "", date(2020, 1, 1), date(2150, 1, 1)).rows)[-1][3:]
        totals = DebtTotal.objects.filter(participant=party)
        assert debit - credit == sum(
            -each.unpaid_rub if each.owes else each.unpaid_rub + each.held_rub for each in totals
        )
    ours, theirs = (
        list(reconciliation_act(*pair, date(2020, 1, 1), date(2150, 1, 1)).rows)[-1][3:]
        for pair in (("ZARYAGEN", "FAKELSBT"), ("FAKELSBT", "ZARYAGEN"))
    )
    assert ours == theirs[::-1] and ours[0] > 0


def test_cfr_enters_everything_else_through_the_api(demo, as_user):
    cfr, day = as_user("cfr"), demo.today
    post(cfr, "match", StatementLine.objects.get(state="waiting").pk, payer="FAKELSBT", payee="CFR")
    post(cfr, "pay_outside", day=day, payer="FAKELSBT", payee="ZARYAGEN", amount_rub="1 000,50", reference="9")
    post(cfr, "receive", Call.objects.get(cover__number="БГ-2").pk, day=day, amount_rub="10", reference="10")
    post(cfr, "withdraw", Call.objects.get(cover__number="БГ-2").pk, day=day, reference="Решение")
    terms = {"kind": "surety", "number": "П-2", "debtor": "ZARYAGEN", "market": "kommod", "gtp": "GZARYA01"}
    cover = post(cfr, "new_cover", **terms, surety="LUCHSBYT", amount_rub="5", valid_from=day)["id"]
    post(cfr, "change_cover", cover, counted_from=day)
    post(cfr, "change_rank", market="kom", nature="principal", rank=1, valid_from=day, reason="Решение")
    post(cfr, "charge", day=day, due=day)
    drain()
    statement = SimpleUploadedFile("empty.txt", "1CClientBankExchange\nКонецФайла".encode("cp1251"))
    assert post(cfr, "upload", statement=statement) == {"matched": 0, "waiting": 0, "dismissed": 0, "known": 0}
    assert rows(cfr, "ranks")[0]["market"] == "kom"
    assert [row["number"] for row in rows(as_user("buyer"), "covers")] == ["П-2"]
    assert rows(cfr, "operations")[-1]["kind"] == "late_fees"
    assert faults_of_ledger() == []


def test_only_the_council_leaves_a_participant_out_of_monitoring(demo, as_user):
    council, cfr = as_user("council"), as_user("cfr")
    terms = {"participant": "FAKELSBT", "since": demo.today, "basis": "Решение"}
    assert cfr.post(api("arrange"), terms | {"kind": "unmonitored"}).status_code == 400
    assert council.post(api("arrange"), terms | {"kind": "stopped"}).status_code == 400
    post(council, "arrange", **terms, kind="unmonitored")
    assert ["FAKELSBT" in {row["participant"] for row in rows(each, "debts")} for each in (council, cfr)] == [
        False,
        True,
    ]


def test_home_pages_show_each_roles_figures(as_user):
    for name, title in (("cfr", "Payments to match"), ("council", "Guarantee defaults"), ("seller", "Overdue to you")):
        assert title in as_user(name).get("/").text


def test_what_a_company_owes_is_never_added_to_what_it_is_owed(demo, as_user):
    seller, url = as_user("seller"), api("obligations", demo.closed_periods[-1])
    assert seller.get(url).json()["totals"] == {}
    owed = DebtTotal.objects.filter(participant="ZARYAGEN", owes=True, period=demo.closed_periods[-1])
    totals = seller.get(url, {"side": "owes"}).json()["totals"]
    assert Decimal(totals["amount_rub"]) == owed.aggregate(all=Sum("amount_rub"))["all"]

    session = next(
        row["session"] for row in rows(seller, "account") if "0.00" not in (row["paid_rub"], row["received_rub"])
    )
    assert seller.get(api("registry", session)).json()["totals"] == {}


def test_the_demo_shows_a_returned_payment_a_partly_executed_registry_and_a_statement_of_differences(demo):
    done = Decision.objects.filter(state=Decision.State.DONE)
    assert set(done.values_list("kind", flat=True)) == {Decision.Kind.REVERSE_OPERATION, Decision.Kind.REFUSE_ORDERS}
    forms = set(Document.objects.values_list("form", flat=True))
    assert {"DIFFERENCES", "CFR_SURETY_SPENT", "CFR_GUARANTEE_SPENT", "CFR_GUARANTEE_DEFAULT"} <= forms
