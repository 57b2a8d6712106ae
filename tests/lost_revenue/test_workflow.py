"""From submission to delivery, through the API."""

import io
from datetime import datetime
from decimal import Decimal
from zipfile import ZipFile

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import reverse

from registries.deadlines import deadlines_of
from registries.models import Document
from settlement.intake.services import load_rows
from settlement.lost_revenue.models import Attachment, Calculation, Imbalance, Request
from settlement.lost_revenue.work import check_attachments, replay_estimates
from settlement.market.selectors import working_calendar
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Notice
from tests.forms import fields_of, words_of
from tests.lost_revenue.cases import EXAMPLE, PDF, SCAN, TOTALS, contracted, start
from tests.support import body_of, document_bytes, read_csv, sheet_rows

pytestmark = pytest.mark.usefixtures("example")

CONTRACT = {"number": "УВ-7", "signed_on": "2024-05-06", "reports_due": "2024-06-06"}
EXPECTED = read_csv(EXAMPLE / "expected_hours.csv")


@pytest.fixture(autouse=True)
def on_the_contracts_day():
    with time_machine.travel("2024-05-06 23:00+03:00"):
        yield


def get(client, page, *arguments):
    return client.get(reverse(f"api:lost_revenue:{page}", args=arguments))


@pytest.fixture
def take(generator, desk):
    """Take a step as the side whose step it is, and let any job finish."""

    def step(name, request, **data):
        client = generator if name in ("submit", "withdraw") else desk
        response = client.post(reverse(f"api:lost_revenue:{name}", args=[request.pk]), data, "application/json")
        drain()
        return " ".join(each["message"] for each in response.json().get("errors", ()))

    return step


@pytest.fixture
def delivered(take):
    request = contracted(start(files=SCAN))
    assert [take("calculate", request), take("deliver", request)] == ["", ""]
    return request


def report_rows(request, code):
    return sheet_rows(document_bytes(f"OUTAGEGN_LOST_REVENUE_{code}_202403_{request.pk}_v1.xlsx"))


def test_every_step_is_recorded_and_told_to_the_other_side(take, generator, desk):
    request = start()
    assert get(desk, "list").json()["count"] == 0
    for name, data in [
        ("submit", {}),
        ("return", {"reason": "Уточните часы."}),
        ("submit", {}),
        ("contract", CONTRACT),
    ]:
        assert take(name, request, **data) == ""
    assert take("calculate", request) == ""
    assert get(desk, "detail", request.pk).json()["totals"] == TOTALS
    before = get(generator, "detail", request.pk).json()
    assert (before["state"], before["totals"], before["documents"]) == ("calculated", None, [])
    assert not Document.objects.exists()
    for page, *arguments in [("hours",), ("hour", 281), ("reports",), ("report", 1)]:
        statuses = [get(client, page, request.pk, *arguments).status_code for client in (generator, desk)]
        assert statuses == [404, 200], page
    assert take("deliver", request) == ""

    after = get(generator, "detail", request.pk).json()
    assert after["totals"] == TOTALS
    assert [(step["state"], step["user"], step["comment"]) for step in after["history"][1:]] == [
        ("submitted", "generator", ""),
        ("returned", "operator", "Уточните часы."),
        ("submitted", "generator", ""),
        *((state, "operator", "") for state in ("contracted", "calculated", "delivered")),
    ]
    assert all(datetime.fromisoformat(step["made_at"]) for step in after["history"])
    told = Notice.objects.filter(route="lost_revenue:detail").order_by("id").values_list("recipient", flat=True)
    assert list(told) == ["ATS", "OUTAGEGN", "ATS", "OUTAGEGN", "OUTAGEGN", "OUTAGEGN"]
    assert sorted(each["form"] for each in after["documents"]) == [
        f"LOST_REVENUE_{code}" for code in ("4", "5", "6", "SUMMARY") for _ in ("xlsx", "pdf")
    ]
    assert len(ZipFile(io.BytesIO(body_of(get(generator, "reports", request.pk)))).namelist()) == 16
    (deadline,) = deadlines_of(Period(2024, 6), working_calendar())
    assert deadline.done_at and not deadline.for_participants


def test_a_step_is_taken_only_from_its_states(take):
    allowed = {
        "submitted": {"withdraw", "return", "refuse", "contract"},
        "returned": {"submit", "withdraw"},
        "refused": set(),
        "withdrawn": set(),
        "contracted": {"calculate"},
    }
    request = contracted(start())
    for state, names in allowed.items():
        for name in ("submit", "withdraw", "return", "refuse", "contract", "calculate", "deliver"):
            Request.objects.update(state=state)
            refusal = take(name, request, reason="Причина.", **CONTRACT)
            assert refusal == "" if name in names else "the request's state" in refusal, (state, name)
    Request.objects.update(state="delivered")
    for name in ("submit", "withdraw", "return", "refuse", "contract", "deliver"):
        assert "the request's state" in take(name, request, reason="Причина.", **CONTRACT)


def test_a_withdrawn_draft_stays_unknown_to_the_operator(take, desk):
    assert take("withdraw", request := start()) == ""
    assert get(desk, "detail", request.pk).status_code == 404
    assert not Notice.objects.exists()


def test_a_refusal_needs_its_reason_and_a_contract_sound_dates(take):
    take("submit", request := start())
    assert "required" in take("refuse", request, reason=" ")
    assert "in the future" in take("contract", request, **CONTRACT | {"signed_on": "2100-01-01"})
    assert "due before the contract" in take("contract", request, **CONTRACT | {"reports_due": "2024-05-03"})


def test_a_contract_is_not_dated_before_its_request(take):
    take("submit", request := start())
    assert "the earliest is 06.05.2024" in take("contract", request, **CONTRACT | {"signed_on": "2024-05-05"})
    assert "the latest is 06.05.2025" in take("contract", request, **CONTRACT | {"reports_due": "2062-06-06"})


def test_a_corrected_contract_is_told_and_reaches_the_next_version_of_the_reports(take, delivered):
    with time_machine.travel("2024-05-07 00:10+03:00"):
        corrected = CONTRACT | {"signed_on": "2024-05-07", "reason": "Опечатка."}
        assert take("correct_contract", delivered, **corrected) == ""
        assert "of 06.05.2024" in str(Notice.objects.filter(recipient="OUTAGEGN").latest("id"))
        assert "Nothing differs" in take("correct_contract", delivered, **corrected)
        assert take("calculate", delivered, reason="Дата договора.") == ""
        assert take("correct_contract", delivered, **corrected | {"number": "УВ-8"}) == ""
        assert "corrected after these reports" in take("deliver", delivered)
        assert [take("calculate", delivered, reason="Номер договора."), take("deliver", delivered)] == ["", ""]
    report = document_bytes(f"OUTAGEGN_LOST_REVENUE_4_202403_{delivered.pk}_v2.xlsx")
    assert "Договор № УВ-8 от 07.05.2024" in str(sheet_rows(report))


def test_an_older_tab_of_a_draft_erases_no_newer_text(generator):
    request = start()
    page = reverse("lost_revenue:edit", args=[request.pk])
    older, newer = (fields_of(generator.get(page)) for _ in range(2))
    assert generator.post(page, newer | {"grounds": "Новый текст."}).status_code == 302
    refused = generator.post(page, older | {"signatory": "Директор"})
    assert "is now «Новый текст.»" in words_of(refused)
    assert Request.objects.get().answers["signatory"] != "Директор"
    generator.post(page, fields_of(refused))
    saved = Request.objects.get().answers
    assert (saved["grounds"], saved["signatory"]) == ("Новый текст.", "Директор")


def test_the_queue_puts_the_longest_wait_first(take, desk):
    first, refused, second = start(), start(), start()
    for request in (second, refused, first):
        take("submit", request)
    take("refuse", refused, reason="Виновник — субъект рынка.")
    assert [row["id"] for row in get(desk, "list").json()["results"]] == [second.pk, first.pk, refused.pk]


def test_missing_data_stops_the_calculation(take):
    Imbalance.objects.all().delete()
    assert "Not loaded for GOUTAGE1, 2024-03: the balancing imbalance" in take("calculate", contracted(start()))
    assert (Request.objects.get().state, Calculation.objects.count()) == ("contracted", 0)


def test_stale_figures_are_not_delivered_and_delivered_ones_never_move(take, generator):
    def restate(rub):
        load_rows({"imbalances": [{"period": "2024-03", "gtp": "GOUTAGE1", "balancing_rub": rub}]})

    request = contracted(start())
    restate(0)
    take("calculate", request)
    restate("77794.70")
    assert "has changed" in take("deliver", request)
    assert [take("calculate", request), take("deliver", request)] == ["", ""]
    restate(0)
    assert get(generator, "detail", request.pk).json()["totals"] == TOTALS
    assert get(generator, "hour", request.pk, 280).json()["sections"][1]["steps"][-1]["value"] == "250791.16"
    assert list(replay_estimates()) == []


def test_delivered_reports_are_corrected_by_a_second_version(delivered, take, generator):
    def totals():
        return get(generator, "detail", delivered.pk).json()["totals"]

    assert "Nothing has changed" in take("calculate", delivered, reason="Незачем")
    load_rows({"imbalances": [{"period": "2024-03", "gtp": "GOUTAGE1", "day_ahead_rub": 0, "balancing_rub": 0}]})
    assert "needs a reason" in take("calculate", delivered)
    assert take("calculate", delivered, reason="Уточнён небаланс") == ""
    assert totals() == TOTALS
    assert all(
        "_v1." in name for name in ZipFile(io.BytesIO(body_of(get(generator, "reports", delivered.pk)))).namelist()
    )
    assert take("deliver", delivered) == ""
    assert totals() != TOTALS
    current = Document.objects.filter(publication__current=True)
    assert (current.count(), Document.objects.count()) == (8, 16)
    second = sheet_rows(document_bytes(f"OUTAGEGN_LOST_REVENUE_5_202403_{delivered.pk}_v2.xlsx"))
    assert any("Версия 2. Причина исправления: Уточнён небаланс" in row for row in second)
    assert list(replay_estimates()) == []


def test_the_signed_letter_is_attached_after_submitting(take, generator):
    def send(request, content):
        letter = {"signed_letter": SimpleUploadedFile("письмо.pdf", content)}
        return generator.post(reverse("api:lost_revenue:attach", args=[request.pk]), letter).status_code

    take("submit", request := start())
    assert [send(request, content) for content in (b"not a PDF", PDF, PDF)] == [400, 200, 200]
    assert Attachment.objects.get().kind == "signed_letter"
    assert sum("attached a scan" in str(notice) for notice in Notice.objects.all()) == 1
    take("withdraw", request)
    assert send(request, PDF + b"again") == 400


def test_the_hours_and_the_reports_hold_the_examples_figures(delivered, generator):
    listed = get(generator, "hours", delivered.pk).json()
    assert [{name: str(row[name]) for name in EXPECTED[0]} for row in listed["results"]] == EXPECTED
    for code, name in zip("456", TOTALS, strict=True):
        rows = [row for row in report_rows(delivered, code) if isinstance(row[-1], int | float)]
        assert [Decimal(str(row[-1])) for row in rows] == [
            *(Decimal(row[name]) for row in EXPECTED),
            Decimal(TOTALS[name]),
        ]
    assert rows[2][:4] == ("12.03.2024 17-18", rows[2][1], 120_000, 120_000)
    summary = report_rows(delivered, "SUMMARY")
    assert [row[0] for row in summary if row[5] == "не запрашивался"] == "7.1 7.2 7.3 7.4 8.1 8.2 8.3 8.4 9".split()  # noqa: SIM905
    assert next(row for row in summary if row[0] == "Итого")[2:4] == (4887392.87, 2568097.78)
    assert "Расчет является оценочным" in str(summary)


def test_each_hour_is_explained_down_to_its_input_rows(delivered, generator):
    sections = get(generator, "hour", delivered.pk, 281).json()["sections"]
    assert {each["name"]: each["steps"][-1]["value"] for each in sections} == {n: EXPECTED[1][n] for n in TOTALS}
    steps = {step["rule"].removeprefix("lost_revenue."): step for step in sections[2]["steps"]}
    assert [row["table"] for row in steps["sold"]["inputs"]] == ["generation_hours", "day_ahead_prices", "bids", "bids"]
    assert (steps["assumed_output"]["mark"], steps["sold"]["mark"]) == ("implied", "assumed")
    assert steps["day_ahead_share"]["inputs"][0]["loaded_from"] == "imbalances.csv:2"
    assert get(generator, "hour", delivered.pk, 1).status_code == 404


def test_a_report_says_which_hours_state_regulation_left_out(take):
    load_rows({"state_regulation": [{"zone": "2", "starts_on": "2024-03-13", "first_hour": 0}]})
    take("calculate", request := contracted(start()))
    take("deliver", request)
    for code in ("4", "5", "6", "SUMMARY"):
        text = str(report_rows(request, code))
        assert "государственного регулирования" in text and "13.03.2024" not in text


def test_verification_finds_changed_figures_inputs_and_scans(delivered):
    def overwrite(column, value):
        with connection.cursor() as cursor:
            cursor.execute(f"UPDATE lost_revenue_calculation SET {column} = %s", [value])

    assert [*replay_estimates(), *check_attachments()] == []
    calculation = Calculation.objects.get()
    calculation.stored_figures["sales"][0]["total_rub"] = "0.00"
    overwrite(
        "stored_figures",
        Calculation._meta.get_field("stored_figures").get_db_prep_value(calculation.stored_figures, connection),
    )
    assert "other figures" in str(next(replay_estimates()))
    overwrite("inputs_sha256", "0")
    assert "do not match their hash" in str(next(replay_estimates()))
    Attachment.objects.update(content=b"%PDF-another")
    assert "scan.pdf does not match" in str(next(check_attachments()))
