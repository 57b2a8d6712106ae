from datetime import date

from portal.lost_revenue.demo import DETAILS, PROFILE
from settlement.intake.reading import InputFile
from settlement.lost_revenue import drafting, workflow
from tests.support import EXAMPLES

EXAMPLE = EXAMPLES / "lost_revenue"
PLAN = EXAMPLE / "plan.csv"
TODAY = date(2024, 5, 6)
TOTALS = {"day_ahead_purchase": "910274.53", "balancing_purchase": "1657823.25", "lost_day_ahead_revenue": "4887392.87"}
HOUR_FIELDS = ("day_ahead_purchase_hours", "balancing_purchase_hours", "lost_revenue_hours")
PDF = b"%PDF-1.7 a scan"
SCAN = {"certified_copy": InputFile.from_bytes("scan.pdf", PDF)}
COMPANY = {**PROFILE, **DETAILS, "postal_address": "а/я 1", "grounds": "Брак в ремонте."}
OUTAGE = {
    **COMPANY,
    "gtp": "GOUTAGE1",
    "period": "2024-03",
    **dict.fromkeys(HOUR_FIELDS, "с 12/03/24 15-16 по 14/03/24 09-10"),
    "plan": PLAN.read_text(encoding="utf-8"),
}


def start(answers=OUTAGE, files=None, company="OUTAGEGN"):
    return drafting.start_request(company, answers, files or {}, user=None, today=TODAY)


def contracted(request):
    request = workflow.submit(request, user=None, today=TODAY)
    return workflow.record_contract(request, number="УВ-7", signed_on=TODAY, reports_due=TODAY, user=None, today=TODAY)
