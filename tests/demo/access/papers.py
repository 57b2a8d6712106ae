from registries.papers.models import Invoice, SentAct
from tests.demo.access import EVERY_PARTICIPANT, Row, last_period


def invoice(demo):
    return [Invoice.objects.earliest("pk").pk]


def act(demo):
    return [SentAct.objects.earliest("pk").pk]


ROWS = [
    Row("papers:register", EVERY_PARTICIPANT, last_period),
    Row("papers:make", EVERY_PARTICIPANT, last_period),
    Row("papers:pack", "seller", last_period),
    Row("papers:download", "seller", last_period),
    Row("papers:settings", EVERY_PARTICIPANT),
    Row("papers:invoice_xml", "seller", invoice),
    Row("papers:invoice_pdf", "seller", invoice),
    Row("papers:acts", f"{EVERY_PARTICIPANT} cfr operator"),
    Row("papers:send_act", EVERY_PARTICIPANT),
    Row("papers:act", "seller buyer operator", act, hidden_from="cfr"),
    Row("papers:act_xml", "seller", act),
    Row("papers:accept_act", "buyer", act, hidden_from="cfr"),
    Row("papers:refuse_act", "buyer", act, hidden_from="cfr"),
    Row("papers:answer_refusal", "seller", act),
    Row("papers:withdraw_act", "seller", act),
]
