from registries.models import Document
from settlement.bilateral.models import Act, Application, Contract, Leg
from tests.demo.access import EVERY_PARTICIPANT, Row, last_period

READERS = f"{EVERY_PARTICIPANT} operator"
SIDES = "seller buyer"
PARTIES = f"{SIDES} operator"


def first(model, **facts):
    return lambda demo: [model.objects.filter(**facts).first().pk]


CONTRACT = first(Contract, number="DD-201")
ACT = first(Act, contract="DD-101", state="waiting")
LEG = first(Leg, contract="DD-101", run__state="published")
DRAFT_LEG = first(Leg, contract="DD-101", run__state="draft")

ROWS = [
    *(Row(f"bilateral:{name}", READERS) for name in ("contracts", "applications", "acts")),
    Row("bilateral:apply", EVERY_PARTICIPANT),
    Row("bilateral:contract", PARTIES, CONTRACT),
    Row("bilateral:contract", "buyer operator", first(Contract, number="DD-102")),  # the seller's package mate
    *(Row(f"bilateral:{name}", SIDES, CONTRACT) for name in ("change", "price_notice")),
    *(Row("bilateral:application", PARTIES, first(Application, kind=kind)) for kind in ("contract", "change")),
    *(
        Row(f"bilateral:{name}", SIDES, first(Application, state="submitted"))
        for name in ("confirm", "decline", "withdraw")
    ),
    *(Row(f"bilateral:{name}", "operator", first(Application, state="confirmed")) for name in ("register", "refuse")),
    Row("bilateral:correct", "operator", CONTRACT),
    Row("bilateral:legs", READERS, last_period),
    *(
        row
        for route in ("bilateral:leg", "bilateral:leg_hours")
        for row in (Row(route, PARTIES, LEG), Row(route, "operator", DRAFT_LEG, hidden_from=EVERY_PARTICIPANT))
    ),
    Row("bilateral:leg", "buyer operator", first(Leg, contract="DD-102", run__state="published")),
    Row("bilateral:dispute_leg", SIDES, LEG),
    Row("bilateral:dispute_leg", "", DRAFT_LEG, hidden_from=EVERY_PARTICIPANT),
    Row("bilateral:act", PARTIES, ACT),
    *(Row(f"bilateral:{name}", "buyer", ACT) for name in ("accept_act", "refuse_act")),
    Row("bilateral:answer_refusal", "seller", first(Act, state="refused")),
    *(
        Row("bilateral:document", "buyer operator", first(Document, recipient="LUCHSBYT", form=form), status=302)
        for form in ("NCZ_PART_REESTR_DD", "NCZ_PART_ACT_DD")
    ),
]
