"""Control over a month. March of the changes example is worth 12,000,000: 6,000,000, 3,600,000 and 2,400,000."""

from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.core.management import CommandError
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.accounts.models import AuditEvent
from portal.operations.work import start_ready_stages
from registries.models import Document
from registries.services import start_publication
from settlement.capacity.models import Peak
from settlement.clearing import services as clearing
from settlement.clearing.models import Operation
from settlement.intake.services import load_rows
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs import closing, decisions
from settlement.runs.jobs.embedded import drain, run_to_end
from settlement.runs.models import Run
from settlement.runs.movers import biggest_movers
from settlement.runs.services import approve
from tests.support import EXAMPLES, load_example, orem

MARCH, APRIL = Period(2025, 3), Period(2025, 4)


@pytest.fixture(autouse=True)
def example(db):
    load_example("changes")


@pytest.fixture
def desk(operator):
    return signed_in(operator)


@pytest.fixture
def settled():
    orem("settle", MARCH, "--publish")


@pytest.fixture
def closed(settled):
    orem("close", MARCH)


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def set_peak(period, actual_mw, planned_mw=50):
    load_rows({"peaks": [{"period": period, "gtp": "P0000001", "planned_mw": planned_mw, "actual_mw": actual_mw}]})
    drain()


def final(**state):
    return Run.objects.get(period=MARCH, stage="final", **state or {"state": "published"})


def scheduled(day):
    start_ready_stages(day)
    drain()
    return list(Run.objects.filter(state="draft").values_list("period", "stage"))


def test_one_operator_cannot_both_approve_and_publish_a_scheduled_run(operator, second_operator):
    scheduled(date(2025, 3, 5))
    run = Run.objects.get()
    approve(run, user=operator)
    with pytest.raises(Refusal, match="another operator must publish"):
        start_publication(run, user=operator)
    run_to_end(start_publication(run, user=second_operator))
    assert Run.objects.get().state == "published"


def test_a_rejected_draft_is_drafted_again_only_when_its_inputs_change(desk, second_operator):
    scheduled(date(2025, 3, 5))
    run = Run.objects.get()
    url = reverse("api:runs:reject", args=[run.pk])
    assert desk.post(url, {"reason": " "}).status_code == 400
    assert desk.post(url, {"reason": "Пик не проверен"}).status_code == 200
    assert desk.post(url, {"reason": "Ещё раз"}).status_code == 400
    with pytest.raises(Refusal, match="Only a draft"):
        approve(run, user=second_operator)
    assert scheduled(date(2025, 3, 6)) == []
    set_peak(MARCH, 50, planned_mw=51)
    assert scheduled(date(2025, 3, 7)) == [(MARCH, "advance")]


def test_nobody_is_asked_for_advances_once_the_final_is_published(desk):
    orem("settle", MARCH, "--stage", "final", "--publish")
    assert scheduled(date(2025, 4, 5)) == [(APRIL, "advance")]
    board = desk.get(reverse("api:runs:board", args=[MARCH])).json()
    assert [each["stage"] for each in board["stages"]] == ["final"]


def test_an_accepted_run_is_outdated_again_by_a_further_change(settled, operator):
    with pytest.raises(Refusal, match="whose inputs have changed"):
        decisions.accept_as_it_is(final(), reason="Незачем", user=operator)
    set_peak(MARCH, "50.001")
    assert final().outdated
    decisions.accept_as_it_is(final(), reason="Один киловатт", user=operator)
    load_rows({"participants": [{"code": "NEWCOMER", "name": "АО «Демо»"}]})
    drain()
    assert not final().outdated
    set_peak(MARCH, 60)
    assert final().outdated


def test_a_closed_month_refuses_what_would_change_it_and_nothing_else(closed):
    with pytest.raises(Refusal, match="2025-03 is closed"):
        set_peak(MARCH, 51)
    assert Peak.objects.get(period=MARCH, gtp="P0000001").actual_mw == 50
    with pytest.raises(CommandError, match="2025-03 is closed"):
        orem("settle", MARCH, "--publish")
    set_peak(APRIL, 51)
    orem("load", EXAMPLES / "changes/input")
    orem("settle", APRIL, "--publish")
    paper = {"payer": "SBYT0001", "payee": "SEVERGEN", "amount_rub": Decimal(100), "reference": "1"}
    clearing.pay_outside(day=timezone.localdate(), **paper)
    assert "already closed" in orem("close", MARCH)


def test_a_month_is_closed_only_when_its_work_is_done(operator):
    with pytest.raises(CommandError, match="No final settlement of 2025-03"):
        orem("close", MARCH)
    orem("settle", MARCH, "--publish")
    with time_machine.travel("2025-03-31 12:00"), pytest.raises(CommandError, match="has not ended"):
        orem("close", MARCH)
    set_peak(MARCH, 51)
    with pytest.raises(CommandError, match="Correct it, or accept it"):
        orem("close", MARCH)
    orem("settle", MARCH)
    with pytest.raises(CommandError, match="publish the draft, or reject it"):
        orem("close", MARCH)
    decisions.reject(final(state="draft"), reason="Мало", user=operator)
    decisions.accept_as_it_is(final(), reason="Мало", user=operator)
    assert orem("close", MARCH) == "2025-03: closed\n"


def test_calculating_unchanged_inputs_says_so(settled, desk):
    def calculate():
        progress = desk.post(reverse("runs:start", args=[MARCH, "final"]), {"reason": "Снова"}).url
        drain()
        return desk.get(progress, follow=True).text

    assert "no new version was made" in calculate()
    set_peak(MARCH, 51)
    assert "no new version was made" not in calculate()


def test_reopening_takes_two_operators_or_the_shell(closed, desk, operator, second_operator):
    url = reverse("runs:reopen", args=[MARCH])
    assert "Give a reason" in desk.post(url).text
    desk.post(url, {"reason": "Уточнён пик"})
    assert "another operator must agree" in desk.post(url, {"reason": "Скорее"}).text
    assert closing.is_closed(MARCH)
    asked = signed_in(second_operator).get(url).context["shown_facts"]
    assert asked == {"Asked for by": [operator.username], "Reason": ["Уточнён пик"]}
    assert "Уточнён пик" in signed_in(second_operator).post(url, follow=True).text
    assert not closing.is_closed(MARCH)
    desk.post(reverse("runs:close", args=[MARCH]))
    orem("reopen", MARCH, "--reason", "Снова")
    set_peak(MARCH, 51)
    with pytest.raises(CommandError, match="is not closed"):
        orem("reopen", MARCH, "--reason", "Снова")


def test_a_past_month_comes_in_as_of_its_date_with_true_signatures():
    for wrong, cause in ((["--as-of", "2025-04-15"], "goes with"), (["--publish", "--as-of", "2025-02-28"], "between")):
        with pytest.raises(CommandError, match=cause):
            orem("settle", MARCH, *wrong)
    orem("settle", MARCH, "--publish", "--as-of", "2025-04-15")
    assert timezone.localdate(final().published_at) == date(2025, 4, 15)
    assert set(Operation.objects.values_list("day", flat=True)) == {date(2025, 4, 15)}
    assert AuditEvent.objects.filter(action="runs:publish_as_of").count() == 2
    assert Document.objects.exists()
    assert "Verified" in orem("verify")
    with pytest.raises(CommandError, match="was published after that date"):
        orem("settle", MARCH, "--publish", "--as-of", "2025-04-14")


def test_review_says_whose_bill_moves_most_and_why(settled, desk):
    set_peak(MARCH, 150)  # its share goes from a half to three quarters
    with time_machine.travel("2025-03-31 12:00"):
        orem("settle", MARCH, "--stage", "final")
    run = final(state="draft")
    movers = biggest_movers(run)
    moves = [(each.participant, each.difference_rub) for each in movers]
    assert moves == [("SBYT0001", 3_000_000), ("SBYT0002", -1_800_000), ("SBYT0003", -1_200_000)]
    assert movers[0].cause == ("peaks", "P0000001", "peak_mw", "50", "150")
    page = desk.get(reverse("runs:detail", args=[run.pk])).text
    assert "50 → 150" in page
    assert "has not ended" in page


class TestAdmin:
    @pytest.fixture
    def peak(self):
        return Peak.objects.get(period=MARCH, gtp="P0000001")

    def opened(self, client, peak):
        url = reverse("admin:capacity_peak_change", args=[peak.pk])
        form = {"opened_as": client.get(url).context["opened_as"], "period": "2025-03", "gtp": "P0000001"}
        return lambda actual_mw: client.post(url, form | {"planned_mw": 50, "actual_mw": actual_mw})

    def test_a_form_that_somebody_saved_meanwhile_is_refused(self, desk, peak):
        first, second = self.opened(desk, peak), self.opened(desk, peak)
        assert first(51).status_code == 302
        assert "changed meanwhile" in second(52).text
        assert Peak.objects.get(pk=peak.pk).actual_mw == 51

    def test_a_change_to_a_closed_month_is_refused_on_the_form(self, closed, desk, peak):
        assert "is closed" in self.opened(desk, peak)(51).text
        assert Peak.objects.get(pk=peak.pk).actual_mw == 50

    def test_only_what_no_published_run_read_can_be_deleted(self, settled, desk, peak):
        unread = Peak.objects.get(period=APRIL, gtp="P0000001")
        for record in (peak, unread):
            desk.post(reverse("admin:capacity_peak_delete", args=[record.pk]), {"post": "yes"})
        in_bulk = {"action": "delete_selected", "_selected_action": [peak.pk], "post": "yes"}
        assert "read this" in desk.post(reverse("admin:capacity_peak_changelist"), in_bulk, follow=True).text
        assert list(Peak.objects.filter(gtp="P0000001")) == [peak]


def test_the_board_gives_the_title_of_a_table_that_is_missing(desk):
    Peak.objects.filter(period=MARCH).delete()
    page = desk.get(reverse("runs:board", args=[MARCH]), headers={"accept-language": "en"}).content.decode()
    assert "Peaks · peaks: nothing is loaded" in page
