"""The participant's form, through the API and the page."""

import io
import re

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_rows
from settlement.lost_revenue import attachments, items, workflow
from settlement.lost_revenue.models import Attachment, Imbalance, Request
from tests.lost_revenue.cases import COMPANY, HOUR_FIELDS, OUTAGE, PDF, PLAN, SCAN, TODAY, TOTALS, start
from tests.support import body_of

JSON = "application/json"
ONE_HOUR = dict.fromkeys(HOUR_FIELDS, "12/03/24 16-17")


@pytest.fixture
def draft(example):
    return start()


@pytest.fixture
def save(generator, draft):
    url = reverse("api:lost_revenue:edit", args=[draft.pk])
    return lambda **answers: generator.post(url, answers, JSON).json()


@pytest.fixture
def upload(generator, draft):
    url = reverse("api:lost_revenue:edit", args=[draft.pk])
    return lambda field, name, content: generator.post(url, {field: SimpleUploadedFile(name, content)})


@pytest.fixture
def other_gtps(example):
    gtp = {"participant": "OUTAGEGN", "kind": "generation", "zone": "2", "region": "55", "installed_mw": 10}
    load_rows(
        {
            "participants": [{"code": "OTHERGEN", "name": "Другая"}],
            "gtps": [
                gtp | {"code": "GOTHER01", "participant": "OTHERGEN"},
                gtp | {"code": "GNONPRIC", "zone": "ncz-1"},
                gtp | {"code": "PCONSUME", "kind": "consumption"},
            ],
        }
    )


def at(field, messages):
    return " ".join(each["message"] for each in messages if each["field"] == field)


def test_the_form_has_the_27_items_of_appendix_1():
    assert [item.number for item in items.APPENDIX_1] == list(range(1, 28))


def test_a_draft_is_filled_in_from_the_profile_and_the_last_request(generator, draft):
    workflow.submit(draft, user=None, today=TODAY)
    load_rows({"participants": [{"code": "OUTAGEGN", "name": "АО «Приречная ТЭЦ»", "bank": "Новый банк"}]})
    made = generator.post(reverse("api:lost_revenue:new"), {"gtp": "goutage1", "period": "март 2024"}, JSON).json()
    assert (made["gtp"], made["station"], made["zone"], made["period"]) == ("GOUTAGE1", "SOUTAGE1", "2", "2024-03")
    assert [each["field"] for each in made["problems"]] == ["capacity_revenue", "grounds"]
    answers = Request.objects.get(pk=made["id"]).answers
    assert (answers["name"], answers["bank"], answers["inn"]) == ("АО «Приречная ТЭЦ»", "Новый банк", COMPANY["inn"])


def test_a_request_does_not_start_for_another_companys_gtp(generator, other_gtps):
    response = generator.post(reverse("api:lost_revenue:new"), {"gtp": "GOTHER01", "period": "2010-12"}, JSON)
    assert [each["field"] for each in response.json()["errors"]] == ["gtp", "period"]
    assert not Request.objects.exists()


BAD_ANSWERS = [
    ("gtp", "GOTHER01", "GOTHER01 is not one of your company's ГТП."),
    ("gtp", "GUNKNOWN", "GUNKNOWN is not one of your company's ГТП."),
    ("gtp", "GNONPRIC", "non-price zone"),
    ("gtp", "PCONSUME", "not a generation ГТП"),
    ("period", "2010-12", "from January 2011"),
    ("period", "2199-01", "has not begun"),
    ("period", "весна", "Expected a period"),
    ("period", "-", "A value is required."),
    ("grounds", "", "A value is required."),
    ("lost_revenue_hours", "01/04/24", "outside the month"),
    ("balancing_purchase_hours", "12/03/24 15-16, 15-16", "given twice"),
    ("plan", "12/03/24 15-16 100", "The plan lacks hours that items 10 and 12 name: 12/03/24 16-17 – 14/03/24 09-10"),
    ("plan", "\n12/03/24 15-16 -100", "row 2, column “кВтч”, value “-100”: This number cannot be negative."),
    ("plan", "12/03/24\t15-16\t1\n12/03/24\t15-16\t1", "row 2: The hour 12/03/24 15-16 is given twice"),
    ("plan", "12/02/24;15-16;1", "row 1: 2024-02-12 is outside the month"),
    ("plan", "12/03/24;15-16;1;2", "and no more"),
    ("plan", "12/03/24 15-16", "A value is required."),
    ("plan", "12/03/24 16 100", "Write them as intervals"),
    ("plan", "Дата;Час;Итог\n12/03/24;16-17;1", "lacks these columns: «Предполагаемая величина"),
    ("inn", "0000000019", "check digit"),
    ("bank_inn", "12345", "check digit"),
    ("okpo", "00000018", "check digit"),
    ("bank_ogrn", "1020000000009", "check digit"),
    ("kpp", "1234", "9 characters"),
    ("bank_kpp", "1234", "9 characters"),
    ("bik", "04000055", "9 digits"),
    ("account", "40702810500000000001", "does not agree with БИК 040000555"),
    ("correspondent_account", "30101810400000000555", "does not agree with БИК"),
]


def test_each_fault_is_told_at_its_field_kept_as_typed_and_stops_the_submission(generator, draft, save, other_gtps):
    for field, typed, message in BAD_ANSWERS:
        problems = save(**{field: typed})["problems"]
        assert {each["field"] for each in problems} == {field}, typed
        assert message in at(field, problems)
        assert Request.objects.get().answers[field] == typed
        refused = generator.post(reverse("api:lost_revenue:submit", args=[draft.pk]))
        assert message in at(field, refused.json()["errors"])
        draft.save()
    assert save(account="40702 810 4 0000 0000001")["problems"] == []


def test_the_page_shows_a_fault_beside_what_was_typed(generator, draft):
    url = reverse("lost_revenue:edit", args=[draft.pk])
    page = generator.post(url, {"inn": '1"<b>', "check": ""}, follow=True).text
    assert 'value="1&quot;&lt;b&gt;"' in page
    assert re.search(r'data-messages="inn" aria-live="polite">\s*<li class="problem">An ИНН has 10 or 12 digits', page)


def test_a_refused_file_loses_nothing_typed(generator, draft):
    posted = {"grounds": "Новое обоснование", "signed_letter": SimpleUploadedFile("letter.exe", b"MZ")}
    page = generator.post(reverse("lost_revenue:edit", args=[draft.pk]), posted).text
    assert "Новое обоснование</textarea>" in page
    assert "letter.exe: Attach a PDF, JPEG, PNG or TIFF file." in page


@pytest.mark.parametrize(
    "plan",
    [
        "12/03/24 16-17 120 000",
        "12.03.2024\t16-17\t120000,0\t\t\t\t\r\n",
        "АО «Приречная ТЭЦ»\tOUTAGEGN\tSOUTAGE1\tGOUTAGE1\t12/03/24\t16-17\t120000",
        "Час\tДата\tППП, кВтч\n16-17\t12/03/24\t120000",
        "Дата\tЧас\tОбъём, кВт·ч\n12.03.2024\t16-17\t120 000",
        "Дата Час Объём, кВт·ч\n12.03.2024 16-17 120 000",
        "Час;Дата;Объём, МВт·ч\n16-17;12.03.2024;120",
        "GOUTAGE1 12/03/24 16-17 120 000",
        "12.03.2024\t16\t120000",
        "Дата\tЧас\tОбъём, кВт·ч\n12.03.2024\t17\t120000",
    ],
)
def test_a_plan_is_typed_or_pasted_with_or_without_its_header(save, plan):
    assert save(**ONE_HOUR, plan=plan)["totals"]["lost_day_ahead_revenue"] == "65781.94"


def test_numbered_hours_are_counted_as_the_chosen_hours_say(save, upload):
    save(**dict.fromkeys(HOUR_FIELDS, "13/03/24 с 08-09 по 09-10"))
    for first in (8, 9):
        content = f"Дата;Час;Объём, кВт·ч\n13.03.2024;{first};1000\n13.03.2024;{first + 1};2000\n"
        saved = upload("plan_file", "plan.csv", content.encode()).json()
        assert f"Hour {first} is read as 08-09" in at("plan_file", saved["warnings"])
        assert Request.objects.get().answers["plan"] == "13/03/24\t08-09\t1000\n13/03/24\t09-10\t2000"
    assert "Write them as intervals" in at("plan", save(plan="13/03/24 9 1\n13/03/24 15 1")["problems"])


@pytest.mark.parametrize(
    "pasted",
    ["13.03.2024\t8-9\t1 000\n13.03.2024\t9-10\t", "Час\tДата\tОбъём, кВт·ч\n08:00-09:00\t2024-03-13\t1000\n"],
)
def test_adding_the_chosen_hours_keeps_those_that_are_there_however_they_are_spelled(save, pasted):
    hours = dict.fromkeys(HOUR_FIELDS, "13/03/24 с 08-09 по 10-11")
    for _ in range(2):
        assert save(**hours, plan=pasted, add_hours=True, same_kwh="5 000")["problems"] == []
        pasted = Request.objects.get().answers["plan"]
        assert pasted == "13/03/24\t08-09\t1000\n13/03/24\t09-10\t5000\n13/03/24\t10-11\t5000"
    assert "Expected a number" in at("same_kwh", save(add_hours=True, same_kwh="много")["errors"])


def test_a_plan_in_mwh_gets_a_warning(save):
    assert "looks like MWh" in at("plan", save(**ONE_HOUR, plan="12/03/24 16-17 101.8")["warnings"])
    assert "looks like MWh" not in at("plan", save(plan="12/03/24 16-17 5000")["warnings"])


def test_plan_hours_that_no_item_names_get_a_warning(save):
    assert "not used: 12/03/24 15-16, 12/03/24 17-18 – " in at("plan", save(**ONE_HOUR)["warnings"])


def test_the_balancing_part_needs_no_plan(save):
    saved = save(plan="", day_ahead_purchase_hours="", lost_revenue_hours="не производить")
    assert (saved["problems"], saved["totals"]) == ([], {"balancing_purchase": TOTALS["balancing_purchase"]})


def test_the_template_has_the_chosen_hours_and_is_read_back_when_filled(generator, draft, save, upload):
    save(plan="")
    book = openpyxl.load_workbook(io.BytesIO(body_of(generator.get(reverse("lost_revenue:plan", args=[draft.pk])))))
    rows = [row for row in book.active.iter_rows() if row[3].value == "GOUTAGE1"]
    for row, line in zip(rows, PLAN.read_text(encoding="utf-8").splitlines()[1:], strict=True):
        assert [cell.value for cell in row] == [*line.split(",")[:6], None]
        row[6].value = int(line.split(",")[6])
    book.save(filled := io.BytesIO())
    assert upload("plan_file", "plan.xlsx", filled.getvalue()).json()["totals"] == TOTALS


def test_a_bad_plan_file_leaves_the_saved_plan(upload):
    response = upload("plan_file", "plan.csv", PLAN.read_bytes().replace(b"GOUTAGE1", b"GOTHER01"))
    assert "plan.csv, row 2" in at("plan_file", response.json()["errors"])
    assert Request.objects.get().answers["plan"] == OUTAGE["plan"]


def test_the_preview_has_figures_wherever_the_data_is_loaded(generator, draft):
    url = reverse("api:lost_revenue:preview", args=[draft.pk])
    whole = generator.get(url).json()
    assert whole["totals"] == TOTALS
    assert whole["outputs"][2] == {"date": "2024-03-12", "hour": 17, "planned_mwh": "120", "assumed_mwh": "120"}
    assert generator.get(reverse("lost_revenue:preview", args=[draft.pk])).text.count("Assumed output: ") == 43
    Imbalance.objects.all().delete()
    partial = generator.get(url).json()
    assert partial["totals"] == {"day_ahead_purchase": TOTALS["day_ahead_purchase"]}
    assert "2024-03: the day-ahead imbalance" in at("lost_revenue_hours", partial["missing"])
    HourlyMonth.objects.all().delete()
    assert generator.get(url).json()["totals"] is None
    assert generator.post(reverse("api:lost_revenue:submit", args=[draft.pk])).status_code == 200


def test_the_capacity_part_needs_appendix_2_and_its_certified_copy(save, upload):
    problems = save(capacity_obligations=True, limit_mw="-1")["problems"]
    assert [each["field"] for each in problems] == ["certified_copy", "delivered_mw", "limit_mw"]
    assert "cannot be negative" in at("limit_mw", problems)
    upload("certified_copy", "scan.PDF", PDF)
    saved = save(delivered_mw="130,5", limit_mw=125)
    assert saved["problems"] == []
    assert "above the limit" in at("delivered_mw", saved["warnings"])
    assert "installed 120 MW" in at("limit_mw", saved["warnings"])
    assert "not published yet" in at("capacity_obligations", saved["missing"])


def test_an_attachment_is_checked_for_its_type_and_size(upload, monkeypatch):
    monkeypatch.setattr(attachments, "LARGEST_MB", 1)
    for name, content, message in [
        ("page.html", b"<script>", "Attach a PDF"),
        ("page.pdf", b"<script>", "not what its name says"),
        ("scan.png", PDF, "not what its name says"),
        ("scan.pdf", PDF.ljust(2**20 + 1), "The limit is 1 MB"),
        ("scan.pdf", b"", "empty"),
    ]:
        assert message in at("other_document", upload("other_document", name, content).json()["errors"])
    assert not Attachment.objects.exists()
    statuses = [upload("other_document", "scan.pdf", PDF + bytes([number])).status_code for number in (0, *range(11))]
    assert (statuses, Attachment.objects.count()) == ([200] * 11 + [400], 10)


def test_a_submitted_request_cannot_be_changed(generator, desk, example):
    request = start(files=SCAN)
    download, remove = (
        reverse(f"api:lost_revenue:{page}", args=[request.attachments.get().pk])
        for page in ("attachment", "remove_attachment")
    )
    assert desk.get(download).status_code == 404
    workflow.submit(request, user=None, today=TODAY)
    sent = desk.get(download)
    assert (body_of(sent), sent["Content-Disposition"]) == (PDF, 'attachment; filename="scan.pdf"')
    assert generator.post(remove).status_code == 400
    assert generator.post(reverse("api:lost_revenue:edit", args=[request.pk]), {"inn": "1"}, JSON).status_code == 400
    workflow.turn_down(request, "Скан не читается.", for_correction=True, user=None)
    assert generator.post(remove).status_code == 200
    assert not Attachment.objects.exists()
