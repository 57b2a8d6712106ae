from settlement.clearing.models import Arrangement, Call, Cover, Decision, Obligation, Operation, Session, StatementLine
from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period

PARTIES = f"{EVERY_PARTICIPANT} cfr"
READERS = f"{PARTIES} operator"


def first(records):
    return lambda demo: [records.earliest("pk").pk]


OBLIGATION = first(Obligation.objects.filter(debtor="LUCHSBYT", creditor="TAIGAGEN", via_cfr=True))
SESSION = first(Session.objects.filter(state="executed", payment_count__gt=0))
GUARANTEE_CALL = first(Call.objects.filter(cover__kind="guarantee"))


def rows(names, allowed, *arguments, **options):
    return [Row(f"clearing:{name}", allowed, *arguments, **options) for name in names.split()]


ROWS = [
    *rows("statement overdue deferred", READERS),
    *rows("adjustments", f"{READERS} council"),
    *rows("obligations late_fees", READERS, last_period),
    *rows("act", "buyer cfr operator", lambda demo: ["LUCHSBYT"]),
    *rows("obligation late_fee", "buyer cfr operator", OBLIGATION),
    *rows("assign waive", "cfr", OBLIGATION),
    *rows("refund", "cfr", first(Obligation.objects.filter(kind="credit"))),
    *rows("move_fees", "cfr", first(Operation.objects.filter(kind="late_fees"))),
    *rows("account", EVERY_PARTICIPANT),
    *rows("session registry", "seller buyer cfr", SESSION),
    *rows("accounts orders record execute cancel reverse_session refuse_orders", "cfr", SESSION),
    *rows("sessions new_session operations pay_outside net charge lines upload stop_fees due", "cfr"),
    *rows("new_cover call_covers change_rank details", "cfr"),
    *rows("decision", "cfr council", first(Decision.objects.filter(state="executed"))),
    *rows("approve reject", "cfr", first(Decision.objects.filter(state="waiting"))),
    *rows("entries reverse", "cfr", first(Operation.objects.all())),
    *rows("match dismiss restore", "cfr", first(StatementLine.objects.filter(state="waiting"))),
    *rows("covers", SIGNED_IN),
    *rows("change_cover withdraw_cover", "cfr", first(Cover.objects.all())),
    *rows("calls ranks", f"{PARTIES} council"),
    *rows("call", "seller cfr council", first(Call.objects.filter(cover__kind="surety"))),
    *rows("demand receive default withdraw withdraw_default", "cfr", GUARANTEE_CALL),
    *rows("debts decisions arrangements arrange", "cfr council"),
    *rows("end_arrangement", "cfr", first(Arrangement.objects.filter(kind="outside_bank")), hidden_from="council"),
]
