"""A case through the API: two units that stop on 30 January and start again on 2 March, before March's final."""

import io
from datetime import datetime
from decimal import Decimal
from zipfile import ZipFile

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from lxml import html
from pypdf import PdfReader

from registries.checking import check_file
from registries.deadlines import deadlines_of
from registries.models import Document
from registries.spelling import spell_number
from settlement.intake.services import load_rows
from settlement.lost_revenue import case_drafting
from settlement.lost_revenue.case_workflow import submit_case
from settlement.lost_revenue.models import Case, Imbalance, Request
from settlement.market.selectors import working_calendar
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Notice
from tests.forms import fields_of, words_of
from tests.lost_revenue import outage
from tests.lost_revenue.cases import COMPANY, PDF, SCAN, TODAY
from tests.lost_revenue.conftest import signed_in
from tests.lost_revenue.outage import MONTHS, UNITS, hours_between
from tests.support import body_of, make_user, orem, pdf_text, sheet_rows

HOURS = [
    *hours_between(datetime(2024, 1, 30, 15), datetime(2024, 2, 1, 23)),
    *hours_between(datetime(2024, 3, 2), datetime(2024, 3, 2, 9)),
]
PLAN = {(gtp, hour): 90_000 for gtp in UNITS for hour in HOURS}
TYPED = COMPANY | {"plan": outage.pasted(PLAN), "capacity_revenue": True, "capacity_obligations": True}
TYPED |= {"capacity": "\n".join(f"{month} {gtp} 95 100" for month in MONTHS for gtp in UNITS)}
CONTRACT = {"number": "УВ-7", "signed_on": "2024-05-06", "reports_due": "2024-06-06"}


def modelled_rub(*months):
    hourly = [outage.energy_rub(gtp, hour, kwh) for (gtp, hour), kwh in PLAN.items() if hour.month in months]
    monthly = sum(outage.capacity_rub(95, 100).values()) * len(UNITS) * len(months)
    total = sum(each[10] + each[12] for each in hourly) + monthly
    return Decimal(total.numerator) / total.denominator


def spelled(rub):
    return " ".join(spell_number(rub, 2).split())


@pytest.fixture(autouse=True)
def market(db, no_price_reports):
    outage.settle_two_months()
    with time_machine.travel("2024-05-06 12:00+03:00"):
        yield


@pytest.fixture
def seller(market):
    return signed_in(make_user("seller", companies=["SELLER01"]))


@pytest.fixture
def case(market):
    return case_drafting.start_case("SELLER01", TYPED, SCAN, user=None, today=TODAY)


@pytest.fixture
def get(case):
    return lambda client, page, *more: client.get(reverse(f"api:lost_revenue:case_{page}", args=[case.pk, *more]))


@pytest.fixture
def save(seller, case):
    return lambda **typed: seller.post(reverse("api:lost_revenue:case_edit", args=[case.pk]), typed).json()


@pytest.fixture
def take(seller, desk, case):
    def step(name, **data):
        client = seller if name in ("submit", "withdraw") else desk
        response = client.post(reverse(f"api:lost_revenue:case_{name}", args=[case.pk]), data, "application/json")
        drain()
        return " ".join(each["message"] for each in response.json().get("errors", ()))

    return step


@pytest.fixture
def delivered(take):
    assert [take("submit"), take("contract", **CONTRACT), take("calculate"), take("deliver")] == [""] * 4


def at(field, messages):
    return " ".join(each["message"] for each in messages if each["field"] == field)


def archive_of(response):
    return ZipFile(io.BytesIO(body_of(response)))


def first_page(response):
    return " ".join(PdfReader(io.BytesIO(body_of(response))).pages[0].extract_text().split())


def test_each_step_is_taken_once_for_all_and_a_month_without_its_final_follows_later(take, get, seller, desk):
    preview = get(seller, "preview").json()
    assert (preview["problems"], len(preview["parts"]), Request.objects.count()) == ([], 6, 0)
    assert "2024-03 is not published yet" in str(preview["missing"])
    assert get(desk, "detail").status_code == 404
    assert [take("submit"), take("contract", **CONTRACT), take("calculate")] == [""] * 3
    assert Decimal(get(desk, "detail").json()["total_rub"]) == modelled_rub(1, 2)
    assert get(seller, "detail").json()["total_rub"] is None
    assert [get(seller, "reports").status_code, get(seller, "summary", 1).status_code] == [404, 404]
    for route in ("list", "cases"):
        sums = [client.get(reverse(f"api:lost_revenue:{route}")).json()["totals"] for client in (seller, desk)]
        assert [sums[0]["total_rub"], Decimal(sums[1]["total_rub"])] == [None, modelled_rub(1, 2)]
    assert take("deliver") == ""

    found = get(seller, "detail").json()
    assert [each["state"] for each in found["parts"]] == ["delivered"] * 4 + ["contracted"] * 2
    assert Notice.objects.filter(route__startswith="lost_revenue").count() == 4
    assert "Итог неполный. GUNIT001, 2024-03" in first_page(get(seller, "summary", 1))
    assert "2024-03 is not published yet" in take("calculate")
    assert desk.get(reverse("api:lost_revenue:cases"), {"awaiting": "true"}).json()["count"] == 1
    deadlines = deadlines_of(Period(2024, 6), working_calendar())
    assert [each.done_at for each in deadlines if "lost-revenue" in str(each.title)] == [None]

    outage.publish("2024-03")
    assert [take("calculate"), take("deliver")] == ["", ""]
    found = get(seller, "detail").json()
    assert (found["version"], found["postponed"], Decimal(found["total_rub"])) == (2, [], modelled_rub(1, 2, 3))
    assert [each["version"] for each in found["parts"]] == [1] * 6
    assert Case.objects.get().delivered_at
    assert desk.get(reverse("api:lost_revenue:cases"), {"awaiting": "true"}).json()["count"] == 0
    names = archive_of(get(seller, "reports")).namelist()
    assert (len(names), sum("SUMMARY" in name for name in names)) == (2 * (2 + 6 * 8), 4)
    found = check_file(io.BytesIO(body_of(get(seller, "reports"))), "", "case.zip", ["SELLER01"])
    assert [each.finding.verdict for each in found.members if not each.name.endswith(".p7s")] == ["current"] * 50
    orem("verify")


def test_a_correction_of_one_month_gives_the_case_a_second_version(delivered, take, get, seller):
    before = archive_of(get(seller, "reports"))
    load_rows({"imbalances": [{"period": "2024-02", "gtp": "GUNIT002", "day_ahead_rub": 0}]})
    assert "needs a reason" in take("calculate")
    assert take("calculate", reason="Уточнён небаланс.") == ""
    assert Decimal(get(seller, "detail").json()["total_rub"]) == modelled_rub(1, 2)
    assert archive_of(get(seller, "reports")).namelist() == before.namelist()
    load_rows({"capacity_prices": [{"period": "2024-02", "gtp": "GUNIT001", "mechanism": "dpm", "price": 1003}]})
    orem("settle", "2024-02", "--stage", "final", "--publish", "--reason", "Уточнена цена.")
    assert "Calculate it again" in take("deliver")
    load_rows({"imbalances": [{"period": "2024-02", "gtp": "GUNIT002", "day_ahead_rub": outage.DAY_AHEAD_RUB}]})
    assert [take("calculate", reason="Уточнена цена."), take("deliver")] == ["", ""]

    # Two roubles more for each of 75 MW not sold, and half a rouble for each of 30 MW fined.
    total = modelled_rub(1, 2) + 165
    found = get(seller, "detail").json()
    assert (found["version"], Decimal(found["total_rub"])) == (2, total)
    assert [each["version"] for each in found["parts"]] == [1, 1, 2, 2, None, None]
    page = first_page(get(seller, "summary", 1))
    assert "Версия 2 заменяет прежнюю. Причина исправления: Уточнена цена." in page and spelled(total) in page
    after = archive_of(get(seller, "reports"))
    kept = [name for name in before.namelist() if name.startswith("2024-01")]
    assert kept and all(before.read(name) == after.read(name) for name in kept)
    assert all("_v2." in name for name in set(after.namelist()) - set(kept))
    current = Document.objects.filter(form__startswith="LOST_REVENUE", publication__current=True)
    assert {each.file_name for each in current} == {n.rpartition("/")[2] for n in after.namelist() if n[-4:] != ".p7s"}
    orem("verify")


def test_a_correction_that_is_calculated_twice_keeps_its_reason(delivered, case, take, get, seller, desk):
    page, calculate = (reverse(f"lost_revenue:case_{name}", args=[case.pk]) for name in ("detail", "calculate"))
    assert "since these reports were delivered" not in words_of(desk.get(page))
    load_rows({"imbalances": [{"period": "2024-02", "gtp": "GUNIT002", "day_ahead_rub": 0}]})
    assert "since these reports were delivered" in words_of(desk.get(page))
    assert take("calculate", reason="Уточнён небаланс.") == ""
    notices = Notice.objects.count()

    assert "needs a reason" in take("calculate")
    assert desk.post(calculate, fields_of(desk.get(calculate))).status_code == 302
    drain()
    assert (case.summaries.count(), Notice.objects.count(), take("deliver")) == (3, notices, "")
    assert "Причина исправления: Уточнён небаланс." in first_page(get(seller, "summary", 1))


def test_hours_that_are_claimed_twice_are_named_before_the_contract_and_the_delivery(case, take, desk):
    def shown(page):
        return words_of(desk.get(reverse(f"lost_revenue:case_{page}", args=[case.pk])))

    take("submit")
    assert "already claims" not in shown("detail") + shown("contract")
    other = case_drafting.start_case(
        "SELLER01", COMPANY | {"plan": "GUNIT002 31.01.2024 10-11 5000"}, {}, user=None, today=TODAY
    )
    number = submit_case(other, user=None, today=TODAY).requests.get().pk
    twice = f"GUNIT002, 2024-01: Request № {number} already claims these hours: 31/01/24 10-11."
    assert twice in shown("detail") and twice in shown("contract")
    assert [take("contract", **CONTRACT), take("calculate")] == ["", ""]
    assert twice in shown("deliver")


def test_the_summarys_first_page_stands_alone_however_long_the_grounds(save, take, get, seller):
    save(grounds="Брак в ремонте <b>блока</b>. " + "Очень длинное описание. " * 160 + "Конец.")
    assert [take("submit"), take("contract", **CONTRACT), take("calculate"), take("deliver")] == [""] * 4
    page = first_page(get(seller, "summary", 1))
    for words in (
        "АО «Продавец», ИНН 0000000018",
        "GUNIT001, GUNIT002",
        "Дата расчета: 06.05.2024",
        "с 15:00 30.01.2024 до 24:00 01.02.2024",
        "Брак в ремонте <b>блока</b>.",
        f"Всего по оценке: {spelled(modelled_rub(1, 2))} руб.",
        spelled(modelled_rub(2)),
        "Предполагаемое производство: 10 260 МВт·ч",
        "Расчет является оценочным",
    ):
        assert words in page
    whole = pdf_text(body_of(get(seller, "summary", 1)))
    assert "Конец." in whole and "Конец." not in page and "GUNIT002, 2024-02: " in whole
    total = next(row for row in sheet_rows(body_of(get(seller, "summary", 2))) if row[0] == "Итого")
    assert Decimal(str(total[-1])) == modelled_rub(1, 2)


def test_one_letter_and_one_contract_cover_every_request(take, get, seller):
    letter = pdf_text(body_of(get(seller, "letter")))
    assert letter.count("90 000") == len(PLAN) and "GUNIT002, март 2024 года" in letter
    assert get(seller, "extract").status_code == 404
    take("submit")
    assert "(проект)" in pdf_text(body_of(get(seller, "extract")))
    take("contract", **CONTRACT)
    extract = pdf_text(body_of(get(seller, "extract")))
    assert "Договор № УВ-7 от 06.05.2024" in extract and "(проект)" not in extract
    assert COMPANY["account"] in extract and extract.count("8, 9, 10, 12") == 6


def test_a_corrected_contract_reaches_every_report(delivered, take, get, seller):
    assert take("correct_contract", **CONTRACT | {"number": "УВ-8", "reason": "Опечатка."}) == ""
    assert set(Request.objects.values_list("contract_number", flat=True)) == {"УВ-8"}
    assert [take("calculate", reason="Номер договора."), take("deliver")] == ["", ""]
    assert all("_v2." in name for name in archive_of(get(seller, "reports")).namelist())


def test_a_request_of_a_case_takes_no_step_alone(take, seller, desk):
    take("submit")
    for client, step in ((seller, "withdraw"), (seller, "attach"), (desk, "refuse"), (desk, "contract")):
        url = reverse(f"api:lost_revenue:{step}", args=[Request.objects.first().pk])
        assert "takes its steps with case" in client.post(url, CONTRACT | {"reason": "Так."}).text
    assert take("withdraw") == ""
    assert set(Request.objects.values_list("state", flat=True)) == {"withdrawn"}


def test_a_returned_case_keeps_its_requests_numbers_and_drops_what_it_no_longer_covers(save, take, get, seller):
    take("submit")
    numbers = [each["id"] for each in get(seller, "detail").json()["parts"]]
    assert "the request's state" in str(save(grounds="Поздно."))
    take("return", reason="Март лишний.")
    save(plan=outage.pasted({when: 1000 for when in PLAN if when[1].month < 3}), capacity="2024-01 GUNIT001 95 100")
    assert take("submit") == ""
    assert [each["id"] for each in get(seller, "detail").json()["parts"]] == numbers[:4]
    assert "already claims" not in str(get(seller, "preview").json()["warnings"])
    assert set(Request.objects.filter(pk__in=numbers[4:]).values_list("state", flat=True)) == {"withdrawn"}
    assert [take("contract", **CONTRACT), take("calculate"), take("deliver")] == [""] * 3
    assert "Nothing has changed" in take("calculate", reason="Ещё раз.")


def test_data_that_is_lacking_after_the_final_stops_the_calculation(take):
    Imbalance.objects.filter(period=Period(2024, 2), gtp="GUNIT002").delete()
    assert [take("submit"), take("contract", **CONTRACT)] == ["", ""]
    assert "Not loaded for GUNIT002, 2024-02: the day-ahead imbalance" in take("calculate")


BAD_ANSWERS = [
    ("plan", "", "A value is required"),
    ("plan", "30/01/24 15-16 1000", "row 1: The row names no ГТП"),
    ("plan", "GOTHER01 30/01/24 15-16 1000", "row 1: GOTHER01 is not one of your company's"),
    ("plan", "GUNIT001 30/01/24 15-16 1\nGUNIT001 30.01.2024 15-16 2", "row 2: The hour 30/01/24 15-16 is given twice"),
    ("plan", "GUNIT001 30/01/24 15-16 1\nGUNIT001 30/01/42 15-16 1", "row 2: The month 2042-01 has not begun"),
    ("plan", "GUNIT001 30/01/14 15-16 1", "from 2014-01 to 2024-03, and the limit is 24 months"),
    ("capacity", "2024-01 GUNIT001 95", "row 1, column “Предельный объем поставки, МВт”: A value is required"),
    ("capacity", "2024-01 GUNIT001 95 100\n01.2024 gunit001 90 100", "row 2: GUNIT001, 2024-01 is given twice"),
    ("capacity", "2024-01 GUNIT001 95 100 1 2", "and no more"),
    ("capacity", "2024-01 GNOTHING 95 100", "GNOTHING sold no capacity"),
    ("capacity", "2024-01 GOTHER01 95 100", "not one of your company's"),
    ("inn", "0000000019", "check digit"),
]


def test_each_fault_is_told_at_its_field_and_stops_the_submission(case, save, take):
    for field, typed, message in BAD_ANSWERS:
        problems = save(**{field: typed})["problems"]
        assert {each["field"] for each in problems} == {field}, typed
        assert message in at(field, problems) and message in take("submit")
        case.save()


def test_item_11_may_have_hours_of_its_own(save, get, seller):
    saved = save(balancing_purchase=True, balancing_purchase_hours="30/01/24 14-15")
    assert "Start each line with the code" in at("balancing_purchase_hours", saved["problems"])
    save(balancing_purchase_hours="gunit002: с 31/01/24 23-00 по 01/02/24 00-01")
    hours = hours_between(datetime(2024, 1, 31, 23), datetime(2024, 2, 1))
    modelled = sum(outage.energy_rub("GUNIT002", hour, 0)[11] for hour in hours)
    assert Decimal(get(seller, "preview").json()["totals"]["balancing_purchase"]) == modelled


def test_the_plan_is_built_from_hours_downloaded_and_uploaded_again(save, get, seller):
    save(plan="GUNIT001 31.01.2024 23-24 5")
    for _ in range(2):
        save(add_hours=True, stopped_gtp="GUNIT001", stopped_hours="с 31/01/24 22:00 до 01/02/24 1:00", same_kwh="7")
    plan = "GUNIT001\t31/01/24\t22-23\t7\nGUNIT001\t31/01/24\t23-00\t5\nGUNIT001\t01/02/24\t00-01\t7"
    assert Case.objects.get().answers["plan"] == plan
    appendix_2 = "Код ГТП;Месяц;Объем мощности;Предел\nGUNIT001;январь 2024;9,5;10"
    files = {
        "plan_file": SimpleUploadedFile("plan.xlsx", body_of(get(seller, "plan"))),
        "capacity_file": SimpleUploadedFile("2.csv", appendix_2.encode()),
        "signed_letter": SimpleUploadedFile("letter.pdf", PDF),
    }
    assert save(plan="", **files)["problems"] == []
    answers = Case.objects.get().answers
    assert (answers["plan"], answers["capacity"]) == (plan, "2024-01\tGUNIT001\t9.5\t10")


def test_a_plan_may_have_a_column_for_each_gtp(save, get, seller):
    def estimated(plan):
        assert save(plan=plan)["problems"] == []
        return get(seller, "preview").json()["totals"]

    lines = ["GUNIT001 31.01.2024 22-23 7500", "GUNIT001 31.01.2024 23-24 8000", "GUNIT002 31.01.2024 23-24 9000"]
    across = "План\nДата\tЧас\tGUNIT001, МВт·ч\tGUNIT002, МВт·ч\n31.01.2024\t22-23\t7,5\t\n31.01.2024\t23-24\t8\t9\n"
    assert estimated(across) == estimated("\n".join(lines))
    save(plan="", plan_file=SimpleUploadedFile("plan.csv", across.replace(", МВт·ч", "").encode("cp1251")))
    assert Case.objects.get().answers["plan"].split()[3::4] == ["7.5", "8", "9"]
    assert "not one of your" in at("plan", save(plan=across.replace("GUNIT002", "GOTHER01"))["problems"])
    assert "row 4, column “GUNIT002" in at("plan", save(plan=across.replace("\t9", "\tмного"))["problems"])
    assert "UNIT2" in at("plan", save(plan=across.replace("GUNIT002", "UNIT2"))["warnings"])


def test_a_phone_shows_each_requests_total_and_not_its_first_item(case, seller):
    page = html.fromstring(seller.get(reverse("lost_revenue:case_preview", args=[case.pk])).text)
    row = page.xpath("//tbody/tr")[0]
    assert row.xpath("td[contains(@class, 'number') and not(contains(@class, 'minor'))]") == [row[-1]]


def test_a_stale_tab_submits_no_plan_that_it_did_not_show(case, save, seller):
    page = reverse("lost_revenue:case_submit", args=[case.pk])
    shown = fields_of(seller.get(page))
    save(plan=TYPED["plan"].replace("90000", "90001", 1))
    assert "changed meanwhile" in words_of(seller.post(page, shown))
    assert not Request.objects.exists()
