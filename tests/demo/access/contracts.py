from registries.contracts.models import Scan
from settlement.capacity.models import Contract
from tests.demo.access import EVERY_PARTICIPANT, Row
from tests.demo.access.bilateral import PARTIES, first


def contract(demo):
    return ["capacity", Contract.objects.get(gtp="GZARYA01", buyer="LUCHSBYT").pk]


ROWS = [
    Row("contracts:list", f"{EVERY_PARTICIPANT} operator"),
    *(
        Row(f"contracts:{name}", "operator")
        for name in ("add", "renew", "end", "change", "correct", "register", "energy")
    ),
    Row("contracts:supply", "operator", lambda demo: ["GATOM001", "nuclear_hydro"]),
    Row("contracts:contract", PARTIES, contract),
    Row("contracts:extract", PARTIES, contract),
    Row("contracts:attach", "operator", contract),
    Row("contracts:scan", PARTIES, first(Scan)),
    Row("contracts:remove_scan", "operator", first(Scan)),
]
