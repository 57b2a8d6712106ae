from registries.models import Document
from settlement.capacity.models import KommodMeasure, Line, SupplyPrice, TrueUp
from settlement.runs.models import Dispute, Job, Run
from tests.demo.access import ANYONE, EVERY_PARTICIPANT, SIGNED_IN, Row, last_period

PARTIES = "seller buyer operator"
READERS = f"{EVERY_PARTICIPANT} operator"


def document_of(recipient):
    return lambda demo: [Document.objects.filter(recipient=recipient, form__contains="_REESTR_FACT_").first().pk]


def contract_row(model, state):
    rows = model.objects.filter(run__state=state, charge__seller="ZARYAGEN", buyer="LUCHSBYT")
    return lambda demo: [rows.first().pk]


def price(state):
    return lambda demo: [SupplyPrice.objects.filter(run__state=state, seller="ZARYAGEN").first().pk]


def run(**facts):
    return lambda demo: [Run.objects.filter(stage="final", **facts).first().pk]


def dispute(demo):
    return [Dispute.objects.filter(participant="LUCHSBYT", state="open").first().pk]


ROWS = [
    Row("home:home", SIGNED_IN),
    Row("home:notices", SIGNED_IN),
    Row("home:calendar", SIGNED_IN, last_period),
    Row("home:this_month", SIGNED_IN, status=302),
    Row("home:ics", ANYONE, lambda demo: ["1.ZARYAGEN.forged:signature"], status=404),
    Row("home:api_schema", ANYONE),
    Row("home:api_docs", ANYONE),
    Row("documents:list", SIGNED_IN),
    Row("documents:period", SIGNED_IN, last_period),
    Row("documents:archive", "seller buyer operator cfr council", lambda demo: [demo.open_period]),
    Row("documents:schema", ANYONE, lambda demo: ["KOMMOD_CFR_REESTR_FACT_LIAB_XML"]),
    Row("documents:certificate", ANYONE),
    *(
        row
        for route in ("documents:detail", "documents:download", "documents:signature")
        for row in (
            Row(route, "seller operator", document_of("ZARYAGEN"), hidden_from="cfr council"),
            Row(route, "cfr operator", document_of("CFR"), hidden_from=f"{EVERY_PARTICIPANT} council"),
        )
    ),
    Row("capacity:document", "buyer operator", document_of("LUCHSBYT"), status=302),
    Row("capacity:lines", READERS, last_period),
    Row("capacity:true_ups", READERS, last_period),
    Row("capacity:prices", f"{READERS} council", last_period),
    Row("capacity:contracts", READERS),
    Row("capacity:conclude", "operator"),
    Row("capacity:line", PARTIES, contract_row(Line, "published")),
    Row("capacity:line", "operator", contract_row(Line, "draft"), hidden_from=EVERY_PARTICIPANT),
    Row("capacity:dispute_line", "seller buyer", contract_row(Line, "published")),
    Row("capacity:dispute_line", "", contract_row(Line, "draft"), hidden_from=EVERY_PARTICIPANT),
    Row("capacity:true_up", PARTIES, contract_row(TrueUp, "published")),
    Row("capacity:true_up", "operator", contract_row(TrueUp, "draft"), hidden_from=EVERY_PARTICIPANT),
    Row("capacity:price", "seller operator council", price("published")),
    Row("capacity:price", "operator", price("draft"), hidden_from=f"{EVERY_PARTICIPANT} council"),
    *(Row(f"runs:{name}", "operator", last_period) for name in ("board", "close", "reopen")),
    Row("runs:start", "operator", lambda demo: [demo.open_period, "final"]),
    Row("runs:list", "operator council"),
    Row("runs:detail", "operator council", run(state="published")),
    Row("runs:detail", "operator", run(state="draft"), hidden_from="council"),
    Row("runs:drift", "operator", run(state="published")),
    *(Row(f"runs:{name}", "operator", run(state="draft")) for name in ("approve", "publish", "reject", "accept")),
    *(
        row
        for route in ("runs:changes", "runs:input_changes")
        for row in (
            Row(route, f"{READERS} council", run(state="published", version=2)),
            Row(route, "operator", run(state="draft"), hidden_from=f"{EVERY_PARTICIPANT} council"),
        )
    ),
    Row("runs:deadlines", "operator cfr council"),
    Row("runs:jobs", "operator"),
    Row(
        "runs:job",
        "operator",
        lambda demo: [Job.objects.filter(kind="runs.calculate", requested_by__username="operator").first().pk],
        hidden_from=f"{EVERY_PARTICIPANT} cfr council",
    ),
    Row("disputes:list", READERS),
    Row("disputes:detail", "buyer operator", dispute),
    Row("disputes:answer", "operator", dispute),
    Row("council:measures", "council"),
    Row("council:confirm", "council", lambda demo: [KommodMeasure.objects.filter(confirmed_on=None).first().pk]),
    Row("council:totals", "council operator"),
]
