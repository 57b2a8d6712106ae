"""The method's twelve reports (clause 6), ours for the mechanisms that came after it, and the covering summary."""

from dataclasses import dataclass

from registries.forms import Form
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.lost_revenue.claim import Part
from settlement.rules.messages import Message, say

ROUTE = "lost_revenue:of_document"
# The number after the point in appendices 7.x and 8.x.
APPENDIX_OF_MECHANISM = {"dpm": 1, "nuclear_hydro": 2, "forced": 3, "kom": 4}


@dataclass(frozen=True)
class Report:
    form: Form
    part: Part
    russian: str  # short, for the summary
    mechanism: str = ""

    @property
    def appendix(self) -> str:
        return self.form.appendix


def _form(code: str, title: Message, appendix: str = "") -> Form:
    return Form(f"LOST_REVENUE_{code}", title, appendix, route=ROUTE)


def _capacity_report(part: Part, key: str) -> Report:
    mechanism = MECHANISMS[key]
    revenue = part == Part.CAPACITY_REVENUE
    series = 7 if revenue else 8
    number = APPENDIX_OF_MECHANISM.get(key)
    name = Message(mechanism.title)
    if revenue:
        title = say("Lost capacity revenue: %(mechanism)s", mechanism=name)
        russian = "Упущенная выручка"
    else:
        title = say("Extra capacity obligations: %(mechanism)s", mechanism=name)
        russian = "Дополнительные обязательства"
    form = _form(f"{series}_{number or mechanism.form_prefix}", title, f"{series}.{number}" if number else "")
    return Report(form, part, f"{russian} по {mechanism.contracts_in_russian}", key)


SUMMARY = _form("SUMMARY", say("Lost-revenue estimate: summary"))
CASE_SUMMARY = Form(
    "LOST_REVENUE_CASE_SUMMARY", say("Lost-revenue case: summary"), route="lost_revenue:case_of_document"
)
PURCHASE = Report(
    _form("4", say("Extra day-ahead purchase"), "4"),
    Part.PURCHASE,
    "Дополнительные обязательства по покупке электроэнергии на РСВ в обеспечение РД",
)
BALANCING = Report(
    _form("5", say("Extra balancing purchase"), "5"),
    Part.BALANCING,
    "Дополнительные обязательства по покупке электроэнергии на БР",
)
SALE = Report(
    _form("6", say("Lost day-ahead revenue"), "6"), Part.SALE, "Упущенная выручка от продажи электроэнергии на РСВ"
)
FREE_CONTRACTS = Report(
    _form("9", say("Fall in supply under free contracts"), "9"),
    Part.CAPACITY_REVENUE,
    "Снижение объемов поставки мощности по свободным договорам",
)
REPORTS = (
    PURCHASE,
    BALANCING,
    SALE,
    *(
        _capacity_report(part, key)
        for part in (Part.CAPACITY_REVENUE, Part.CAPACITY_OBLIGATIONS)
        for key in dict.fromkeys([*APPENDIX_OF_MECHANISM, *MECHANISMS])
    ),
    FREE_CONTRACTS,
)
