"""What the form tells a participant before it submits."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from settlement.intake.models import HourlyMonth
from settlement.intake.services import load_rows
from settlement.lost_revenue import workflow
from settlement.lost_revenue.estimating import review
from settlement.lost_revenue.models import Request
from tests.lost_revenue.cases import COMPANY, EXAMPLE, TODAY, TOTALS, start
from tests.support import read_csv

pytestmark = pytest.mark.usefixtures("example")

NOON = COMPANY | {"gtp": "GOUTAGE1", "period": "2024-03", "lost_revenue_hours": "13/03/24 с 12:00 до 13:00"}


def warnings(request):
    return " ".join(map(str, review(request, TODAY).warnings))


@pytest.mark.parametrize("header", ["Дата, Час, кВт·ч", "Дата\tЧас\tкВт·ч", "дата час кВтч"])
@pytest.mark.parametrize("line", ["13/03/24\t12-13\t150000", "13/03/24 12-13 150 000"])
def test_a_plan_is_read_under_the_forms_own_hint(header, line):
    assert review(start(NOON | {"plan": f"{header}\r\n{line}"}), TODAY).answers.claim.plan_kwh == {300: 150_000}


def test_a_plan_typed_with_commas_keeps_its_line_numbers():
    plan = "Дата, Час, кВт·ч\n13/03/24, 12-13, 150000\n13/03/24, 13-14, много"
    (problem,) = review(start(NOON | {"plan": plan}), TODAY).problems
    assert "row 3" in str(problem)


def test_a_plan_in_mwh_is_warned_of_with_no_market_data():
    HourlyMonth.objects.all().delete()
    assert "looks like MWh" in warnings(start(NOON | {"plan": "13/03/24 12-13 150"}))


def test_hours_that_another_request_claims_are_named():
    first, second = start(), start(NOON | {"plan": "13/03/24 12-13 150000"})
    assert "already claims" not in warnings(second)
    workflow.submit(first, user=None, today=TODAY)
    assert f"Request № {first.pk} already claims these hours: 13/03/24 12-13." in warnings(second)
    workflow.withdraw(first, user=None)
    assert "already claims" not in warnings(second)


def test_settled_day_ahead_amounts_are_the_actual_side_where_they_are_loaded():
    before = review(start(), TODAY).estimate.figures
    sale, purchase = before.sales[0], before.purchases[0]
    row = next(
        row
        for row in read_csv(EXAMPLE / "input/generation_hours.csv")
        if (row["date"], row["hour"]) == ("2024-03-12", "15")
    )
    settled = {"sold_rub": sale.actual_rub + Decimal("0.01"), "bought_rub": purchase.actual_rub + 5}
    load_rows({"generation_hours": [row | settled]})
    after = review(start(), TODAY).estimate.figures
    assert sum(each.total_rub for each in after.sales) == Decimal(TOTALS["lost_day_ahead_revenue"]) - Decimal("0.01")
    assert sum(each.total_rub for each in after.purchases) == Decimal(TOTALS["day_ahead_purchase"]) + 5


def test_a_plan_in_stated_mwh_is_converted_and_the_form_says_so(generator):
    plan = SimpleUploadedFile("план.csv", "Дата;Час;ППП, МВт·ч\n13.03.2024;12-13;150\n".encode())
    answer = generator.post(reverse("api:lost_revenue:new"), NOON | {"plan_file": plan}).json()
    assert Request.objects.get().answers["plan"] == "13/03/24\t12-13\t150000"
    assert [each["field"] for each in answer["warnings"] if "МВт·ч" in each["message"]] == ["plan_file"]
