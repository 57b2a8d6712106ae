from settlement.capacity.models import SupplyPrice
from settlement.editions.selectors import awaiting_approval
from tests.demo.access import EVERY_PARTICIPANT, SIGNED_IN, Row, last_period


def carry(demo):
    return ["kommod.carry"]


def proposal(demo):
    return [awaiting_approval()[0].pk]


def price(state):
    prices = SupplyPrice.objects.filter(gtp="GZARYA01", run__stage="final", run__state=state)
    return lambda demo: [prices.get(period=demo.closed_periods[-1]).pk]


ROWS = [
    Row("rules:rule", SIGNED_IN, carry),
    Row("rules:assumed", SIGNED_IN, last_period),
    Row("rules:try", "operator", carry),
    Row("rules:propose", "operator", carry),
    Row("rules:try_parameter", "operator", lambda demo: ["shortfall_fine_rate"]),
    Row("rules:proposals", "operator"),
    Row("rules:approved", "operator council"),
    *(Row(f"rules:{name}", "operator", proposal) for name in ("proposal", "approve", "reject")),
    Row("rules:live_lines", f"{EVERY_PARTICIPANT} operator", last_period),
    *(Row(f"rules:{name}", "seller operator council", price("published")) for name in ("live_price", "comparison")),
    *(
        Row(f"rules:{name}", "operator", price("draft"), hidden_from=f"{EVERY_PARTICIPANT} council")
        for name in ("live_price", "comparison")
    ),
]
