from settlement.runs.models import Run
from settlement.runs.models.dispute import DisputeAttachment
from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period


def attachment():
    return DisputeAttachment.objects.get(dispute__participant="LUCHSBYT")


def final_run(state):
    return lambda demo: [Run.objects.filter(stage="final", state=state).first().pk]


ROWS = [
    Row("cash:plan", EVERY_PARTICIPANT),
    Row("cash:counterparties", EVERY_PARTICIPANT),
    Row("cash:counterparty", "seller buyer", lambda demo: ["CFR"]),
    Row("cash:counterparty", "seller", lambda demo: ["BUMZAVOD"]),
    Row("cash:counterparty_unpaid", "seller buyer", lambda demo: ["CFR"]),
    Row("cash:counterparty_unpaid", "seller", lambda demo: ["BUMZAVOD"]),
    Row("month:checklist", EVERY_PARTICIPANT, last_period),
    Row("search:search", SIGNED_IN),
    Row("council:discipline", "council cfr"),
    Row("council:debtor", "council cfr", lambda demo: ["FAKELSBT"]),
    Row("council:report", "council cfr"),
    Row("home:read_notices", SIGNED_IN),
    Row("disputes:reply", "buyer operator", lambda demo: [attachment().dispute_id]),
    Row("disputes:withdraw", "buyer", lambda demo: [attachment().dispute_id]),
    Row("disputes:attachment", "buyer operator", lambda demo: [attachment().pk]),
    Row("disputes:several", EVERY_PARTICIPANT, final_run("published")),
    Row("disputes:several", "", final_run("draft"), hidden_from=EVERY_PARTICIPANT),
    Row("month:bridge", EVERY_PARTICIPANT, last_period),
    Row("home:hub", SIGNED_IN, lambda demo: ["more"]),
    Row("home:go_to_month", SIGNED_IN, status=404),
]
