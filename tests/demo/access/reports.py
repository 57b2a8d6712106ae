from registries.models import Document
from settlement.reports.models import ParticipantReport, SupplierPrice
from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period

READERS = f"{EVERY_PARTICIPANT} operator"


def report(model, participant, *more, state="published"):
    return lambda demo: [model.objects.filter(participant=participant, run__state=state).first().pk, *more]


def document(demo):
    return [Document.objects.filter(recipient="LUCHSBYT", form="REPORT_PART_MONTHLY_RESULTS").first().pk]


def both_states(route, model, participant, login, *more):
    draft = report(model, participant, *more, state="draft")
    return [
        Row(route, f"{login} operator", report(model, participant, *more)),
        Row(route, "operator", draft, hidden_from=EVERY_PARTICIPANT),
    ]


ROWS = [
    Row("reports:list", READERS, last_period),
    Row("reports:check", READERS, last_period),
    Row("reports:supply_totals", "operator", last_period),
    Row("reports:document", "buyer operator", document, status=302),
    *both_states("reports:results", ParticipantReport, "LUCHSBYT", "buyer"),
    *both_states("reports:section", ParticipantReport, "LUCHSBYT", "buyer", "kommod_purchase"),
    *both_states("reports:revenue", ParticipantReport, "ZARYAGEN", "seller"),
    *both_states("reports:weighted_price", SupplierPrice, "LUCHSBYT", "buyer"),
    *both_states("reports:planned_cost", SupplierPrice, "LUCHSBYT", "buyer"),
    Row("reports:results_pdf", "buyer operator", report(ParticipantReport, "LUCHSBYT")),
    Row("reports:revenue_pdf", "seller operator", report(ParticipantReport, "ZARYAGEN")),
    Row("reports:revenue_pdf", "", report(ParticipantReport, "ZARYAGEN", state="draft"), hidden_from=READERS),
    Row("reports:weighted_price_pdf", "buyer operator", report(SupplierPrice, "LUCHSBYT")),
    Row("reports:planned_cost_pdf", "buyer operator", report(SupplierPrice, "LUCHSBYT")),
    Row("forecast:supplies", READERS),
    Row("forecast:price", "seller operator", lambda demo: ["GZARYA01"]),
    Row("rules:list", SIGNED_IN),
    Row("rules:parameters", SIGNED_IN),
    Row("rules:change", "operator", lambda demo: ["shortfall_fine_rate"]),
]
