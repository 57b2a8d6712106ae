"""Each named lock has a race that it wins, and that is lost when the lock is taken out."""

import ast
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection
from django.test import Client
from django.urls import reverse

from portal.accounts import second_factor
from portal.accounts import services as accounts
from portal.identity.models import Membership
from portal.operations.work import warn_of_deadlines
from registries.contracts.scans import attach_scan
from registries.papers import acts, drafting
from registries.papers.companies import Companies
from settlement.bilateral import applications
from settlement.bilateral.models import Contract
from settlement.capacity.models import Contract as CapacityContract
from settlement.capacity.models import Peak
from settlement.clearing import services as clearing
from settlement.intake.reading import InputFile
from settlement.intake.services import load_rows
from settlement.matrices import lists
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs import closing, decisions, disputes
from settlement.runs.changing import changing_inputs
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Notice, Run
from settlement.runs.notices import notify
from settlement.runs.services import approve, start_run
from settlement.storage.transactions import WaitedTooLong
from tests.accounts.support import app_code
from tests.bilateral.conftest import load_contracts
from tests.papers import market as papers
from tests.races.racing import on_postgresql, race, take_out
from tests.support import ROOT, load_example, make_user, orem

MARCH = Period(2025, 3)
RACES = {}


def race_for(kind):
    """The function stages a race, and says whether it ended rightly."""
    return lambda staged: RACES.setdefault(kind, staged)


def settle_march(*options):
    load_example("changes")
    orem("settle", MARCH, *options)


def close_march():
    closing.close_month(MARCH, user=None)


@race_for("load")
def an_admins_edit_meets_the_closing_of_its_month():
    settle_march("--publish")
    desk = Client()
    desk.force_login(make_user("operator", "operator"))
    peak = Peak.objects.get(period=MARCH, gtp="P0000001")
    form = {"period": "2025-03", "gtp": "P0000001", "planned_mw": 50, "actual_mw": 100, "change_reason": "Уточнён"}
    race(close_march, lambda: desk.post(reverse("admin:capacity_peak_change", args=[peak.pk]), form))
    return Peak.objects.get(pk=peak.pk).actual_mw == 50


@race_for("period")
def a_calculation_meets_the_closing_of_its_month():
    settle_march("--publish")
    return "is closed" in str(race(close_march, lambda: run_to_end(start_run(MARCH, "final"))))


@race_for("run")
def an_approval_meets_a_rejection():
    settle_march("--stage", "advance")
    race(
        lambda: decisions.reject(Run.objects.get(), reason="Не тот пик", user=None),
        lambda: approve(Run.objects.get(), user=None),
    )
    return Run.objects.get().state == Run.State.REJECTED


@race_for("ledger")
def two_payments_meet_on_one_debt():
    settle_march("--stage", "advance", "--publish")

    def pay_all(reference):
        paper = {"payer": "SBYT0001", "payee": "SEVERGEN", "amount_rub": Decimal(6_000_000), "reference": reference}
        return clearing.pay_outside(day=date(2026, 11, 20), **paper)

    return isinstance(race(lambda: pay_all("1"), lambda: pay_all("2")), str)


@race_for("feeds")
def a_feeds_reader_misses_no_earlier_notice():
    def tell_and_read():
        notify("SBYT0001", say("Give a reason."))
        return Notice.objects.count()

    return race(lambda: notify("SBYT0001", say("Give a reason.")), tell_and_read) == 2


@race_for("accounts")
def two_administrators_step_down_together():
    load_example("changes")
    one, other = (make_user(name, companies=["SBYT0001"], administrator=True) for name in ("one", "other"))

    def step_down(user):
        accounts.set_administrator(Membership.objects.get(user=user), False, by=user)

    race(lambda: step_down(one), lambda: step_down(other))
    return Membership.objects.filter(is_administrator=True).count() == 1


@race_for("second factor")
def two_phones_are_enrolled_together():
    user = make_user("operator", "operator")

    def enrol():
        return second_factor.enrol(user, "00" * 20, app_code("A" * 32))

    return "already on" in race(enrol, enrol)


@race_for("deadline warnings")
def two_workers_warn_of_one_deadline():
    load_example("changes")
    race(lambda: warn_of_deadlines(MARCH.day(10)), lambda: warn_of_deadlines(MARCH.day(10)))
    warnings = [str(each) for each in Notice.objects.values_list("stored_message", flat=True)]
    return 0 < len(warnings) == len(set(warnings))


@race_for("disputes of")
def one_amount_is_disputed_twice():
    settle_march("--stage", "advance", "--publish")
    user = make_user("buyer", companies=["SBYT0001"])

    def dispute():
        amount = {"subject": "Аванс", "route": "capacity:line", "subject_id": 1}
        return disputes.open_dispute(Run.objects.get(), "SBYT0001", **amount, objection="Много", user=user)

    return "already disputed" in str(race(dispute, dispute))


@race_for("lists")
def the_council_publishes_a_list_that_is_being_corrected():
    load_example("changes")
    council = make_user("council", "council")

    def hand_over(*codes):
        return lists.record_hand_over(lists.List.DEBTOR, MARCH, codes, reason="Уточнён", user=None, today=MARCH.day(5))

    with time_machine.travel("2025-03-05 09:00 +00:00"):
        seen = hand_over("SBYT0001")
        return "corrected" in str(
            race(lambda: hand_over("SBYT0002"), lambda: lists.record_publication(seen, user=council))
        )


@race_for("bilateral register")
def one_price_notice_is_filed_twice():
    load_contracts()
    contract = Contract.objects.get(number="DD-3")
    user = make_user("seller", companies=[contract.seller_id])
    prices = {contract.terms.first().station: Decimal(1000)}

    def file():
        who = {"applicant": contract.seller_id, "user": user, "today": date(2024, 2, 20)}
        return applications.give_price_notice(contract, Period(2024, 3), prices, **who)

    return "already open" in str(race(file, file))


def a_month_to_invoice():
    papers.load_market()
    papers.publish(papers.JANUARY.day(22), papers.DECEMBER, "final")


@race_for("papers of")
def a_months_invoices_are_numbered_twice():
    a_month_to_invoice()

    def draft():
        return drafting.draft_invoices(papers.SELLER, papers.DECEMBER, Companies())

    race(draft, draft)
    return drafting.settings_of(papers.SELLER).next_number == 1 + len(papers.BUYERS)


@race_for("acts of")
def one_act_is_sent_by_two_jobs():
    a_month_to_invoice()
    (act,) = acts.acts_to_send(papers.SELLER, papers.JANUARY.first_day, papers.JANUARY.last_day, papers.FIRST)
    signed = [acts.sign_act(act, Companies())]
    return race(lambda: acts.send_acts(papers.SELLER, signed), lambda: acts.send_acts(papers.SELLER, signed)) == []


@race_for("scans")
def one_scan_is_attached_twice():
    load_example("changes")
    contract, user = CapacityContract.objects.first(), make_user("operator", "operator")

    def attach():
        return attach_scan(contract, InputFile.from_upload(SimpleUploadedFile("Договор.pdf", b"%PDF-1.7")), user=user)

    return "attached already" in str(race(attach, attach))


@on_postgresql
@pytest.mark.parametrize("kind", RACES)
def test_with_its_lock_a_race_ends_rightly(kind, transactional_db):
    assert RACES[kind]()


@on_postgresql
@pytest.mark.parametrize("kind", RACES)
def test_without_its_lock_a_race_is_lost(kind, transactional_db, monkeypatch):
    take_out(monkeypatch, kind)
    try:
        ended_rightly = RACES[kind]()
    except IntegrityError:  # a constraint held, but the user got a crash
        ended_rightly = False
    assert not ended_rightly


def lock_names():
    """How each name in the source begins."""
    named = {"FEEDS_LOCK": "feeds", "ACCOUNTS_LOCK": "accounts"}
    for path in (path for package in ("portal", "registries", "settlement") for path in (ROOT / package).rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if " lock(" in source else ():
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "lock":
                name = node.args[0]
                first = name.values[0] if isinstance(name, ast.JoinedStr) else name
                yield named.get(first.id, f"{path}: {first.id}") if isinstance(first, ast.Name) else first.value.strip()


def test_every_lock_in_the_source_has_a_race():
    assert set(lock_names()) == {*RACES, "form"}  # which has its race in tests/portal/kit/test_races.py


@on_postgresql
def test_a_wait_has_a_limit_and_says_what_to_do(transactional_db, settings):
    settings.OREM_LOCK_WAIT_S = 1
    load_example("changes")

    def rename():
        try:
            load_rows({"participants": [{"code": "SBYT0001", "name": "АО «Новое имя»"}]})
        finally:
            connection.close()

    with changing_inputs(), ThreadPoolExecutor(1) as pool:
        refusal = pool.submit(rename).exception()
    assert isinstance(refusal, WaitedTooLong)
    assert "Nothing was changed: try again when it ends" in str(refusal)
